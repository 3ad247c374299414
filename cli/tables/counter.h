/* Exact 64-bit counts in a few bits each.
 *
 * A key's count is its value in `low`, which is narrow, plus its value in `excess`, which holds
 * only the keys that have overflowed. When those cost more than wider values would, `low` is
 * widened.
 *
 * Invariant: every key of `excess` is in `low`. */
#ifndef SNUG_CLI_TABLES_COUNTER_H
#define SNUG_CLI_TABLES_COUNTER_H

#include "cli/tables/building.h"

enum { FIRST_COUNT_BITS = 3 };

struct counter {
    snug_map *low;
    snug_map *excess;
    struct shape shape; /* of `low` */
};

struct counter open_counter(struct shape shape);
void close_counter(struct counter *counter);
size_t counter_bytes(const struct counter *counter);

/* NULL deltas mean 1. Fails if a count would pass 2^64 - 1. */
void count_keys(struct counter *counter, const uint64_t *keys, size_t n, const uint64_t *deltas);

bool next_count(const struct counter *counter, snug_cursor *cursor, uint64_t *key, uint64_t *count);

uint64_t largest_count(const struct counter *counter);

/* Rebuilds `low`, unless it has that shape. Every key must fit. */
void reshape_counter(struct counter *counter, struct shape shape);

/* Its own shape, with values wide enough to hold every count whole. */
struct shape flat_shape(const struct counter *counter);

/* Ends the counter, and gives the counts as a map of that shape, which they must fit. */
struct table table_of_counter(struct counter *counter, struct shape shape);

#endif
