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

#define HAS_WINDOWS
enum { SELECTED_BITS = 3 * 8 * ONES_STEP, MATCHED_LANES = 4 };

ALWAYS_INLINE bool select_in_window(const uint8_t *bytes, size_t rank, struct selected_one *one)
{
    const uint64_t in_second = rank - count_ones(load_word(bytes) << 8);
    const uint64_t in_third = in_second - count_ones(load_word(bytes + ONES_STEP) << 8);
    /* A rank that has gone below 0 is huge. */
    rank = min_u64(min_u64(rank, in_second), in_third);
    const size_t byte = ONES_STEP * (2 - (in_second >> 63) - (in_third >> 63));
    if (UNLIKELY(rank >= 8 * ONES_STEP))
        return false;
    *one = select_in_word(bytes, byte, rank);
    return one->bit < SELECTED_BITS;
}

ALWAYS_INLINE uint32_t match_in_window(struct window window, const struct window_lanes *lanes,
                                       uint64_t wanted, uint64_t mask, uint32_t among)
{
    const uint8_t *bytes = window.bytes;
    const __m256i words =
        _mm256_setr_m128i(load_two(bytes + lanes->bytes[0][0], bytes + lanes->bytes[1][0]),
                          load_two(bytes + lanes->bytes[2][0], bytes + lanes->bytes[3][0]));
    const __m256i shifts =
        _mm256_add_epi64(load_lane(lanes->shifts), _mm256_set1_epi64x((long long)window.phase));
    const __m256i fields =
        _mm256_and_si256(_mm256_srlv_epi64(words, shifts), _mm256_set1_epi64x((long long)mask));
    const __m256i equal =
        _mm256_cmpeq_epi64(fields, _mm256_set1_epi64x((long long)(wanted & mask)));
    return (uint32_t)_mm256_movemask_pd(_mm256_castsi256_pd(equal)) & among;
}

ALWAYS_INLINE uint64_t word_in_window(struct window window, const struct window_lanes *lanes,
                                      uint32_t chosen)
{
    const size_t field = lowest_one(chosen);
    return peek_word(window.bytes + lanes->bytes[field][0], lanes->shifts[field] + window.phase);
}

#endif
