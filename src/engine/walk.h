/* Iteration over an engine that keeps its entries in order of hash.
 *
 * A cursor holds the next hash to look at, so it means the same whatever has become of the bins.
 * But entries must not come out in order of hash: a table with the same seed, filled from them,
 * would get them all in its first bin. So the hashes are cut into segments of a few dozen entries,
 * and those are visited in bit-reversed order, which spreads evenly over a table of any size. */
#ifndef SNUG_ENGINE_WALK_H
#define SNUG_ENGINE_WALK_H

#include "engine/ordered.h"

/* The meaning of snug_cursor.state. */
enum {
    CURSOR_DEPTH,    /* 0 in the bins, and 1 in the spill, which then has the other two words */
    CURSOR_SEGMENTS, /* | what is XORed into their numbers | log2 of how many: 8 bits |; 0 at first
                      */
    CURSOR_HASH
};

/* Up to n entries, leaving out those in a spill. Fewer mean that the cursor has gone on to
 * that. */
size_t sn_walk_in_order(const struct engine *engine, snug_cursor *cursor, uint64_t *keys,
                        uint64_t *values, size_t n);

/* `next`, for an engine that is ordered. */
bool sn_engine_walk(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                    uint64_t *value);

/* What n calls of `next` would give, from any engine. Only `values` may be NULL. */
size_t sn_engine_next_many(const struct engine *engine, snug_cursor *cursor, uint64_t *keys,
                           uint64_t *values, size_t n);

#endif
