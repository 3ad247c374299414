#include "engine/walk.h"

enum { SEGMENT_ENTRIES = 16 }; /* at least, on average, and under twice that */

enum { ROUND_BITS = 4 };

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

/* Segments are loaded a round at a time, since misses of the TLB overlap best when packed together.
 * Those of a round differ only in their highest bits. Its directory was loaded in the round before.
 */
static void prefetch_segments(const struct engine *engine, unsigned shift, uint64_t hash)
{
    const struct ordered_calls *ordered = engine->calls->ordered;
    if (!ordered->prefetch_read || shift + ROUND_BITS > engine->key_bits)
        return;
    const unsigned round_shift = engine->key_bits - ROUND_BITS;
    if (hash >> round_shift != 0)
        return;
    for (uint64_t i = 0; i >> ROUND_BITS == 0; i++)
        ordered->prefetch_read(engine, i << round_shift | hash, TO_ENTRIES);
    next_segment(round_shift, shift, &hash);
    for (uint64_t i = 0; i >> ROUND_BITS == 0; i++)
        ordered->prefetch_read(engine, i << round_shift | hash, TO_DIRECTORY);
}

size_t sn_walk_in_order(const struct engine *engine, snug_cursor *cursor, uint64_t *keys,
                        uint64_t *values, size_t n)
{
    uint64_t *state = cursor->state;
    if (state[CURSOR_SEGMENTS] == 0) {
        const uint64_t entries = engine->spill ? count_outside_spill(engine) : engine_count(engine);
        state[CURSOR_SEGMENTS] = max_u64(1, bit_length(entries / 2 / SEGMENT_ENTRIES));
    }
    size_t given = 0;
    while (given < n && state[CURSOR_SEGMENTS] <= engine->key_bits) {
        const unsigned shift = engine->key_bits - (unsigned)state[CURSOR_SEGMENTS];
        const uint64_t first = state[CURSOR_HASH] & engine->mixer.mask;
        const uint64_t last = first | low_mask(shift);
        given += engine->calls->ordered->read(engine, first, last, keys + given,
                                              values ? values + given * value_words(engine) : NULL,
                                              n - given);
        if (given == n && keys[n - 1] < last)
            state[CURSOR_HASH] = keys[n - 1] + 1;
        else if (next_segment(engine->key_bits, shift, &state[CURSOR_HASH]))
            prefetch_segments(engine, shift, state[CURSOR_HASH]);
        else
            state[CURSOR_SEGMENTS] = UINT64_MAX;
    }
    const struct mixer mixer = engine->mixer;
    for (size_t i = 0; i < given; i++)
        keys[i] = unmix(&mixer, keys[i]);
    if (given < n) {
        state[CURSOR_DEPTH]++;
        state[CURSOR_SEGMENTS] = state[CURSOR_HASH] = 0;
    }
    return given;
}

bool sn_engine_walk(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                    uint64_t *value)
{
    uint64_t unwanted;
    for (uint64_t depth = 0; engine; engine = engine->spill, depth++)
        if (depth == cursor->state[CURSOR_DEPTH] &&
            sn_walk_in_order(engine, cursor, key ? key : &unwanted, value, 1))
            return true;
    return false;
}

size_t sn_engine_next_many(const struct engine *engine, snug_cursor *cursor, uint64_t *keys,
                           uint64_t *values, size_t n)
{
    size_t given = engine->calls->ordered && cursor->state[CURSOR_DEPTH] == 0
                       ? sn_walk_in_order(engine, cursor, keys, values, n)
                       : 0;
    while (given < n && engine_next(engine, cursor, keys + given,
                                    values ? values + given * value_words(engine) : NULL))
        given++;
    return given;
}
