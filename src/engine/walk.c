#include "engine/walk.h"

#include "engine/batch.h"

enum { SEGMENT_ENTRIES = 16 }; /* at least, on average, and under twice that */

enum { ROUND_BITS = 4, TWIST_SHIFT = 8 };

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
static void prefetch_segments(const struct engine *engine, unsigned shift, uint64_t hash,
                              uint64_t twist)
{
    const struct ordered_calls *ordered = engine->calls->ordered;
    if (!ordered->prefetch_read || shift + ROUND_BITS > engine->key_bits)
        return;
    const unsigned round_shift = engine->key_bits - ROUND_BITS;
    if (hash >> round_shift != 0)
        return;
    for (uint64_t i = 0; i >> ROUND_BITS == 0; i++)
        ordered->prefetch_read(engine, (i << round_shift | hash) ^ twist, TO_ENTRIES);
    next_segment(round_shift, shift, &hash);
    for (uint64_t i = 0; i >> ROUND_BITS == 0; i++)
        ordered->prefetch_read(engine, (i << round_shift | hash) ^ twist, TO_DIRECTORY);
}

static bool has_any(const struct engine *engine, uint64_t last)
{
    uint64_t hash;
    return engine->calls->ordered->read(engine, 0, last, &hash, NULL, 1) > 0;
}

/* As CURSOR_SEGMENTS has it. The first segment is empty only if the entries that came first were
 * erased. Whoever does that may do it again and again, so each count then starts elsewhere. */
static uint64_t plan_segments(const struct engine *engine)
{
    const uint64_t entries = engine->spill ? count_outside_spill(engine) : engine_count(engine);
    const unsigned bits = (unsigned)max_u64(1, bit_length(entries / 2 / SEGMENT_ENTRIES));
    if (bits == 1 || bits > min_u64(engine->key_bits, 64 - TWIST_SHIFT) ||
        has_any(engine, low_mask(engine->key_bits - bits)))
        return bits;
    return mix_word(&engine->mixer, entries) >> (64 - bits) << TWIST_SHIFT | bits;
}

size_t sn_walk_in_order(const struct engine *engine, snug_cursor *cursor, uint64_t *keys,
                        uint64_t *values, size_t n)
{
    uint64_t *state = cursor->state;
    if (state[CURSOR_SEGMENTS] == 0)
        state[CURSOR_SEGMENTS] = plan_segments(engine);
    size_t given = 0;
    while (given < n && (uint8_t)state[CURSOR_SEGMENTS] - 1U < engine->key_bits) {
        const unsigned shift = engine->key_bits - (uint8_t)state[CURSOR_SEGMENTS];
        const uint64_t twist = state[CURSOR_SEGMENTS] >> TWIST_SHIFT << shift & engine->mixer.mask;
        const uint64_t first = (state[CURSOR_HASH] ^ twist) & engine->mixer.mask;
        const uint64_t last = first | low_mask(shift);
        given += engine->calls->ordered->read(engine, first, last, keys + given,
                                              values ? values + given * value_words(engine) : NULL,
                                              n - given);
        if (given == n && keys[n - 1] < last)
            state[CURSOR_HASH] = (keys[n - 1] + 1) ^ twist;
        else if (next_segment(engine->key_bits, shift, &state[CURSOR_HASH]))
            prefetch_segments(engine, shift, state[CURSOR_HASH], twist);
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
    return (cursor->state[CURSOR_DEPTH] == 0 &&
            sn_walk_in_order(engine, cursor, key ? key : &unwanted, value, 1)) ||
           (engine->spill && engine_next(engine->spill, cursor, key, value));
}

size_t sn_engine_next_many(const struct engine *engine, snug_cursor *cursor, uint64_t *keys,
                           uint64_t *values, size_t n)
{
    if (engine->calls->batches && engine->calls->batches->next_many)
        return engine->calls->batches->next_many(engine, cursor, keys, values, n);
    size_t given = engine->calls->ordered && cursor->state[CURSOR_DEPTH] == 0
                       ? sn_walk_in_order(engine, cursor, keys, values, n)
                       : 0;
    while (given < n && engine_next(engine, cursor, keys + given,
                                    values ? values + given * value_words(engine) : NULL))
        given++;
    return given;
}
