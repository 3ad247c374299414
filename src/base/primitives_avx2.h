/* The primitives for AVX2 with BMI2. See primitives.h. */
#ifndef SNUG_BASE_PRIMITIVES_AVX2_H
#define SNUG_BASE_PRIMITIVES_AVX2_H

#include "base/primitives_bmi2.h"

enum { LANE_BYTES = 32 };

static inline __m256i load_lane(const void *bytes)
{
    return _mm256_loadu_si256((const __m256i *)bytes);
}

static inline size_t sum_bytes(const uint8_t *bytes, size_t n)
{
    static const int64_t ones_then_zeros[8] = {-1, -1, -1, -1};
    const __m256i first_n = load_lane((const uint8_t *)ones_then_zeros + LANE_BYTES - n);
    return sum_of_vector(_mm256_and_si256(load_lane(bytes), first_n));
}

static inline uint64_t match_bytes(const uint8_t *bytes, uint8_t byte)
{
    const __m256i wanted = _mm256_set1_epi8((char)byte);
    const uint64_t low =
        (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(load_lane(bytes), wanted));
    const uint64_t high =
        (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(load_lane(bytes + 32), wanted));
    return low | high << 32;
}

static inline void shift_lane(uint8_t *to, const uint8_t *from, size_t bits)
{
    const __m256i low = _mm256_srlv_epi64(load_lane(from), _mm256_set1_epi64x((long long)bits));
    const __m256i high =
        _mm256_sllv_epi64(load_lane(from + 1), _mm256_set1_epi64x(8 - (long long)bits));
    _mm256_storeu_si256((__m256i *)to, _mm256_or_si256(low, high));
}

#endif
