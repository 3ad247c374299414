/* The primitives for AVX-512, whose masks make a partial lane one step. See primitives.h. */
#ifndef SNUG_BASE_PRIMITIVES_AVX512_H
#define SNUG_BASE_PRIMITIVES_AVX512_H

#include "base/primitives_bmi2.h"

typedef __m512i lane;
enum { LANE_BYTES = sizeof(lane) };

static inline size_t sum_bytes(const uint8_t *bytes, size_t n)
{
    return sum_of_vector(_mm256_maskz_loadu_epi8(_bzhi_u32(UINT32_MAX, (unsigned)n), bytes));
}

static inline uint64_t match_bytes(const uint8_t *bytes, uint8_t byte)
{
    return _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(bytes), _mm512_set1_epi8((char)byte));
}

#define HAS_MATCH_32_WORDS
static inline uint32_t match_32_words(const void *words, uint32_t word)
{
    const __m512i wanted = _mm512_set1_epi32((int)word);
    const __mmask16 low = _mm512_cmpeq_epi32_mask(_mm512_loadu_si512(words), wanted);
    const __mmask16 high =
        _mm512_cmpeq_epi32_mask(_mm512_loadu_si512((const uint32_t *)words + 16), wanted);
    return _mm512_kunpackw(high, low);
}

static inline __m512i funnel(__m512i low, __m512i high, size_t bits)
{
    return _mm512_or_si512(_mm512_srlv_epi64(low, _mm512_set1_epi64((long long)bits)),
                           _mm512_sllv_epi64(high, _mm512_set1_epi64(8 - (long long)bits)));
}

static inline lane shifted_lane(const uint8_t *from, size_t bits)
{
    return funnel(_mm512_loadu_si512(from), _mm512_loadu_si512(from + 1), bits);
}

static inline void store_lane(uint8_t *to, lane bytes)
{
    _mm512_storeu_si512(to, bytes);
}

static inline void shift_part(uint8_t *to, const uint8_t *from, size_t bits, size_t n)
{
    const __mmask64 part = _bzhi_u64(UINT64_MAX, (unsigned)n);
    const __m512i low = _mm512_maskz_loadu_epi8(part, from);
    const __m512i high = _mm512_maskz_loadu_epi8(part, from + 1);
    _mm512_mask_storeu_epi8(to, part, funnel(low, high, bits));
}

#endif
