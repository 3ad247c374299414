/* The primitives for AVX2 with BMI2. See primitives.h. */
#ifndef SNUG_BASE_PRIMITIVES_AVX2_H
#define SNUG_BASE_PRIMITIVES_AVX2_H

#include "base/primitives_bmi2.h"

typedef __m256i lane;
enum { LANE_BYTES = sizeof(lane) };

static inline lane load_lane(const void *bytes)
{
    return _mm256_loadu_si256((const __m256i *)bytes);
}

static inline size_t sum_bytes(const uint8_t *bytes, size_t n)
{
    return sum_of_vector(_mm256_and_si256(load_lane(bytes), load_lane(mask_of_first(n))));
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

static inline lane shifted_lane(const uint8_t *from, size_t bits)
{
    return _mm256_or_si256(
        _mm256_srlv_epi64(load_lane(from), _mm256_set1_epi64x((long long)bits)),
        _mm256_sllv_epi64(load_lane(from + 1), _mm256_set1_epi64x(8 - (long long)bits)));
}

static inline void store_lane(uint8_t *to, lane bytes)
{
    _mm256_storeu_si256((__m256i *)to, bytes);
}

static inline void shift_part(uint8_t *to, const uint8_t *from, size_t bits, size_t n)
{
    store_lane(to, _mm256_blendv_epi8(load_lane(to), shifted_lane(from, bits),
                                      load_lane(mask_of_first(n))));
}

#endif
