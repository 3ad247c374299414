/* The primitives in plain C, on 64-bit words. See primitives.h. */
#ifndef SNUG_BASE_PRIMITIVES_PORTABLE_H
#define SNUG_BASE_PRIMITIVES_PORTABLE_H

#include "base/primitives_word.h"

typedef uint64_t lane;
enum { LANE_BYTES = sizeof(lane) };

static inline size_t count_ones(uint64_t word)
{
    return (size_t)(running_ones(word) >> 56);
}

static inline size_t sum_bytes(const uint8_t *bytes, size_t n)
{
    const uint64_t even = UINT64_C(0x00ff00ff00ff00ff);
    uint64_t pairs = 0;
    for (size_t i = 0; i < n; i += 8) {
        const uint64_t word = load_word(bytes + i) & low_mask(8 * (n - i));
        pairs += (word & even) + (word >> 8 & even);
    }
    return (size_t)(pairs * UINT64_C(0x0001000100010001) >> 48);
}

static inline uint64_t match_bytes(const uint8_t *bytes, uint8_t byte)
{
    uint64_t matches = 0;
    for (size_t i = 0; i < 64; i += 8) {
        const uint64_t word = load_word(bytes + i) ^ byte * EACH_BYTE;
        const uint64_t zeros =
            ~(((word & 0x7f * EACH_BYTE) + 0x7f * EACH_BYTE) | word) >> 7 & EACH_BYTE;
        matches |= zeros * UINT64_C(0x0102040810204080) >> 56 << i;
    }
    return matches;
}

static inline uint32_t match_8_words(const void *words, uint32_t word)
{
    uint32_t matches = 0;
    for (size_t i = 0; i < 8; i++)
        matches |= (uint32_t)(((const uint32_t *)words)[i] == word) << i;
    return matches;
}

static inline lane shifted_lane(const uint8_t *from, size_t bits)
{
    return peek_word(from, bits);
}

static inline void store_lane(uint8_t *to, lane bytes)
{
    store_word(to, bytes);
}

static inline void shift_part(uint8_t *to, const uint8_t *from, size_t bits, size_t n)
{
    const uint64_t part = low_mask(8 * n);
    store_lane(to, (load_word(to) & ~part) | (shifted_lane(from, bits) & part));
}

ALWAYS_INLINE struct position rank_among(struct fields fields, uint64_t wanted)
{
    return rank_by_scanning(fields, wanted);
}

#endif
