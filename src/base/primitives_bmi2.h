/* What the AVX2 and AVX-512 kernels share. */
#ifndef SNUG_BASE_PRIMITIVES_BMI2_H
#define SNUG_BASE_PRIMITIVES_BMI2_H

#include <immintrin.h>

#include "base/bits.h"

static inline size_t count_ones(uint64_t word)
{
    return (size_t)_mm_popcnt_u64(word);
}

static inline size_t select_one(uint64_t word, size_t rank)
{
    return _tzcnt_u64(_pdep_u64(UINT64_C(1) << rank, word));
}

static inline size_t sum_of_vector(__m256i bytes)
{
    const __m256i four = _mm256_sad_epu8(bytes, _mm256_setzero_si256());
    const __m128i two =
        _mm_add_epi64(_mm256_castsi256_si128(four), _mm256_extracti128_si256(four, 1));
    return (size_t)_mm_cvtsi128_si64(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two)));
}

#endif
