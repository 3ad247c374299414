/* Iteration. Part of ops.c.
 *
 * A cursor holds the next hash to look at, so it means the same whatever has become of the bins.
 * But entries must not come out in order of hash: a table with the same seed, filled from them,
 * would get them all in its first bin. So the hashes are cut into segments of a few dozen entries,
 * and those are visited in bit-reversed order, which spreads evenly over a table of any size. */
#ifndef SNUG_PACKED_WALK_H
#define SNUG_PACKED_WALK_H

#include "packed/resize.h"

enum { SEGMENT_ENTRIES = 16 }; /* at least, on average, and under twice that */

/* The meaning of snug_cursor.state. */
enum {
    CURSOR_DEPTH,    /* how many spills down */
    CURSOR_SEGMENTS, /* log2 of their number; 0 before the first, UINT64_MAX after the last */
    CURSOR_HASH
};

/* Moves `hash` to the start of the segment that comes after its own. False after the last. */
static inline bool next_segment(unsigned hash_bits, unsigned segment_shift, uint64_t *hash)
{
    /* Adding one in reverse: the highest zero becomes a one, and the ones above it become zeros. */
    const uint64_t zeros = ~*hash & low_mask(hash_bits) & ~low_mask(segment_shift);
    if (zeros == 0)
        return false;
    const unsigned carry = bit_length(zeros) - 1;
    *hash = (*hash & low_mask(carry) & ~low_mask(segment_shift)) | UINT64_C(1) << carry;
    return true;
}

/* Starts to load the body of the segment after this one, and the head of the one after that. */
ALWAYS_INLINE void prefetch_segments(const struct packed *table, unsigned shift, uint64_t hash)
{
    if (next_segment(table->engine.key_bits, shift, &hash) && hash <= table->last_hash) {
        const struct place place = place_in(level_for(table, hash), hash);
        const size_t first = run_of(&place).first;
        const size_t left = entries_in_bin(place.level, place.head) - first;
        prefetch_span(
            span_of_run(&place, (struct run){first, min_u64(left, (size_t)2 * SEGMENT_ENTRIES)}));
    }
    if (next_segment(table->engine.key_bits, shift, &hash) && hash <= table->last_hash)
        prefetch(place_in(level_for(table, hash), hash).head);
}

/* Finds the entry with the lowest hash from *hash to `last`. */
ALWAYS_INLINE bool seek(const struct packed *table, uint64_t *hash, uint64_t last, uint64_t *value)
{
    for (uint64_t first = *hash; first <= last;) {
        const struct place place = place_in(level_for(table, first), first);
        struct bin_reader reader = read_from(&place);
        if (reader.index < reader.end) {
            const uint64_t found = read_hash(&reader);
            if (found > last)
                return false;
            *hash = found;
            read_value(place.level, reader.body, reader.index - 1, value);
            return true;
        }
        first |= low_mask(place.level->bin_shift);
        if (first++ == UINT64_MAX)
            break;
    }
    return false;
}

/* The next entry of the table's own bins, leaving the spill aside. */
static bool next_in_bins(const struct packed *table, uint64_t *state, uint64_t *key,
                         uint64_t *value)
{
    const unsigned hash_bits = table->engine.key_bits;
    if (state[CURSOR_SEGMENTS] == 0)
        state[CURSOR_SEGMENTS] =
            max_u64(1, bit_length(entries_in_bins(table) / 2 / SEGMENT_ENTRIES));
    while (table->current && state[CURSOR_SEGMENTS] <= hash_bits) {
        const unsigned shift = hash_bits - (unsigned)state[CURSOR_SEGMENTS];
        const uint64_t last = min_u64(table->last_hash, state[CURSOR_HASH] | low_mask(shift));
        uint64_t hash = state[CURSOR_HASH];
        const bool found = seek(table, &hash, last, value);
        if (found && hash < last)
            state[CURSOR_HASH] = hash + 1;
        else if (next_segment(hash_bits, shift, &state[CURSOR_HASH]))
            prefetch_segments(table, shift, state[CURSOR_HASH]);
        else
            state[CURSOR_SEGMENTS] = UINT64_MAX;
        if (found) {
            *key = unmix(&table->mixer, hash);
            return true;
        }
    }
    return false;
}

static bool packed_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                        uint64_t *value)
{
    uint64_t unwanted;
    for (uint64_t depth = 0; engine; engine = ((const struct packed *)engine)->spill, depth++) {
        if (depth < cursor->state[CURSOR_DEPTH])
            continue;
        if (next_in_bins((const struct packed *)engine, cursor->state, key ? key : &unwanted,
                         value))
            return true;
        *cursor = (snug_cursor){.state[CURSOR_DEPTH] = depth + 1};
    }
    return false;
}

#endif
