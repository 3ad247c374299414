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

static inline uint32_t match_8_words(const void *words, uint32_t word)
{
    const __m256i equal = _mm256_cmpeq_epi32(_mm256_loadu_si256((const __m256i *)words),
                                             _mm256_set1_epi32((int)word));
    return (uint32_t)_mm256_movemask_ps(_mm256_castsi256_ps(equal));
}

/* A gather beats one wide load and a permutation: even masked off, a load fetches the next line. */
ALWAYS_INLINE struct position rank_among(struct fields fields, uint64_t wanted)
{
    if (UNLIKELY(fields.count > 4))
        return rank_by_scanning(fields, wanted);
    const __m256i lanes = _mm256_setr_epi64x(0, 1, 2, 3);
    const __m256i used = _mm256_cmpgt_epi64(_mm256_set1_epi64x((long long)fields.count), lanes);
    const __m256i bits =
        _mm256_add_epi64(_mm256_set1_epi64x((long long)fields.bit),
                         _mm256_mul_epu32(lanes, _mm256_set1_epi64x((long long)fields.stride)));
    const __m256i words = _mm256_mask_i64gather_epi64(
        lanes, (const long long *)(const void *)fields.array, _mm256_srli_epi64(bits, 3), used, 1);
    const __m256i shifted = _mm256_srlv_epi64(words, _mm256_and_si256(bits, _mm256_set1_epi64x(7)));
    const __m256i found = _mm256_and_si256(shifted, _mm256_set1_epi64x((long long)fields.mask));
    const __m256i key = _mm256_set1_epi64x((long long)wanted);
    const __m256i less = _mm256_and_si256(used, _mm256_cmpgt_epi64(key, found));
    return (struct position){count_ones((unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(less))),
                             !_mm256_testz_si256(used, _mm256_cmpeq_epi64(key, found))};
}

#endif
