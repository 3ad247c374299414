/* Iteration over an engine that keeps its entries in order of hash.
 *
 * A cursor holds the next hash to look at, so it means the same whatever has become of the bins.
 * But entries must not come out in order of hash: a table with the same seed, filled from them,
 * would get them all in its first bin. So the hashes are cut into segments of a few dozen entries,
 * and those are visited in bit-reversed order, which spreads evenly over a table of any size. */
#include "engine/ordered.h"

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

static void prefetch_segments(const struct engine *engine, unsigned shift, uint64_t hash)
{
    if (!engine->calls->ordered->prefetch_seeks || !next_segment(engine->key_bits, shift, &hash))
        return;
    uint64_t later = hash;
    next_segment(engine->key_bits, shift, &later);
    engine->calls->ordered->prefetch_seeks(engine, hash, later);
}

static bool next_outside_spill(const struct engine *engine, uint64_t *state, uint64_t *key,
                               uint64_t *value)
{
    if (state[CURSOR_SEGMENTS] == 0)
        state[CURSOR_SEGMENTS] =
            max_u64(1, bit_length(count_outside_spill(engine) / 2 / SEGMENT_ENTRIES));
    while (count_outside_spill(engine) > 0 && state[CURSOR_SEGMENTS] <= engine->key_bits) {
        const unsigned shift = engine->key_bits - (unsigned)state[CURSOR_SEGMENTS];
        uint64_t hash = state[CURSOR_HASH] & engine->mixer.mask;
        const uint64_t last = hash | low_mask(shift);
        const bool found = engine->calls->ordered->seek(engine, &hash, last, value);
        if (found && hash < last)
            state[CURSOR_HASH] = hash + 1;
        else if (next_segment(engine->key_bits, shift, &state[CURSOR_HASH]))
            prefetch_segments(engine, shift, state[CURSOR_HASH]);
        else
            state[CURSOR_SEGMENTS] = UINT64_MAX;
        if (found && key)
            *key = unmix(&engine->mixer, hash);
        if (found)
            return true;
    }
    return false;
}

bool sn_engine_walk(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                    uint64_t *value)
{
    uint64_t *state = cursor->state;
    for (uint64_t depth = 0; engine; engine = engine->spill, depth++) {
        if (depth < state[CURSOR_DEPTH])
            continue;
        if (next_outside_spill(engine, state, key, value))
            return true;
        state[CURSOR_DEPTH] = depth + 1;
        state[CURSOR_SEGMENTS] = state[CURSOR_HASH] = 0;
    }
    return false;
}
