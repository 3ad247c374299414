/* The primitives in plain C, on 64-bit words. See primitives.h. */
#ifndef SNUG_BASE_PRIMITIVES_PORTABLE_H
#define SNUG_BASE_PRIMITIVES_PORTABLE_H

#include "base/primitives_word.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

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

/* The CPUs that get this kernel cannot have many lines on their way at once. */
enum { LOOKUPS_READ_AHEAD = false };

#ifdef __SSE2__ /* which every x86-64 has */
ALWAYS_INLINE uint32_t match_16_tags(const uint8_t *tags, __m128i mask, __m128i wanted)
{
    const __m128i low = _mm_loadu_si128((const __m128i *)(const void *)tags);
    const __m128i high = _mm_loadu_si128((const __m128i *)(const void *)(tags + 16));
    return (uint32_t)_mm_movemask_epi8(
        _mm_packs_epi16(_mm_cmpeq_epi16(low & mask, wanted), _mm_cmpeq_epi16(high & mask, wanted)));
}
#endif

ALWAYS_INLINE uint32_t match_masked_tags(const uint8_t *tags, uint16_t mask, uint16_t wanted)
{
#ifdef __SSE2__
    return match_16_tags(tags, _mm_set1_epi16((short)mask), _mm_set1_epi16((short)wanted));
#else
    uint16_t all[16];
    memcpy(all, tags, sizeof all);
    uint32_t matches = 0;
    for (size_t i = 0; i < 16; i++)
        matches |= (uint32_t)((all[i] & mask) == wanted) << i;
    return matches;
#endif
}

ALWAYS_INLINE uint32_t match_tag_pair(const uint8_t *first, const uint8_t *second, uint16_t tag,
                                      uint16_t flipped)
{
#ifdef __SSE2__
    const __m128i all = _mm_set1_epi16(-1);
    const __m128i wanted = _mm_set1_epi16((short)tag);
    return match_16_tags(first, all, wanted) |
           match_16_tags(second, all, wanted ^ _mm_set1_epi16((short)flipped)) << 16;
#else
    return match_masked_tags(first, UINT16_MAX, tag) |
           match_masked_tags(second, UINT16_MAX, tag ^ flipped) << 16;
#endif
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
