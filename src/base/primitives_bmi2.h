/* What the AVX2 and AVX-512 kernels share. */
#ifndef SNUG_BASE_PRIMITIVES_BMI2_H
#define SNUG_BASE_PRIMITIVES_BMI2_H

#include <immintrin.h>

#include "base/fields.h"
#include "base/window.h"

static inline size_t count_ones(uint64_t word)
{
    return (size_t)_mm_popcnt_u64(word);
}

static inline size_t select_one(uint64_t word, size_t rank)
{
    return _tzcnt_u64(_pdep_u64(UINT64_C(1) << rank, word));
}

/* Selects in the word at that byte. A single pdep finds both the one and the next. */
ALWAYS_INLINE struct selected_one select_in_word(const uint8_t *bytes, size_t byte, size_t rank)
{
    const uint64_t both = _pdep_u64(UINT64_C(3) << rank, load_word(bytes + byte));
    const size_t bit = _tzcnt_u64(both);
    return (struct selected_one){8 * byte + bit, (both >> bit % 64 >> 1) - 1};
}

static inline uint64_t open_holes(uint64_t word, uint64_t holes)
{
    return _pdep_u64(word, ~holes);
}

static inline uint64_t gather_bits(uint64_t word, uint64_t mask)
{
    return _pext_u64(word, mask);
}

static inline uint64_t scatter_bits(uint64_t word, uint64_t mask)
{
    return _pdep_u64(word, mask);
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

static inline __m128i load_two(const uint8_t *low, const uint8_t *high)
{
    return _mm_insert_epi64(_mm_loadu_si64(low), (long long)load_word(high), 1);
}

/* A bit for each of the first `count` words of a comparison. */
static inline uint32_t first_bits(__m256i words, size_t count)
{
    return _bzhi_u32((uint32_t)_mm256_movemask_pd(_mm256_castsi256_pd(words)), (uint32_t)count);
}

/* Four plain loads beat a gather, which is slow on AMD, and on Intel under its Downfall fix. */
ALWAYS_INLINE struct position rank_among(struct fields fields, uint64_t wanted)
{
    static const uint8_t no_fields[CACHE_LINE];
    const uint8_t *first =
        either(fields.count > 0, (uintptr_t)fields.array + fields.bit / 8, no_fields);
    const size_t bit = fields.bit % 8;
    const size_t stride = fields.stride;
    const __m256i words =
        _mm256_setr_m128i(load_two(first, first + (bit + stride) / 8),
                          load_two(first + (bit + 2 * stride) / 8, first + (bit + 3 * stride) / 8));
    const __m256i steps =
        _mm256_mul_epu32(_mm256_setr_epi64x(0, 1, 2, 3), _mm256_set1_epi64x((long long)stride));
    const __m256i bits = _mm256_and_si256(
        _mm256_add_epi64(steps, _mm256_set1_epi64x((long long)bit)), _mm256_set1_epi64x(7));
    const __m256i four = _mm256_and_si256(_mm256_srlv_epi64(words, bits),
                                          _mm256_set1_epi64x((long long)fields.mask));
    const __m256i key = _mm256_set1_epi64x((long long)wanted);
    const size_t less = count_ones(first_bits(_mm256_cmpgt_epi64(key, four), fields.count));
    if (UNLIKELY(less == RANKED_AT_ONCE))
        return rank_by_scanning(fields, wanted);
    return (struct position){less, first_bits(_mm256_cmpeq_epi64(key, four), fields.count) != 0};
}

enum { LOOKUPS_READ_AHEAD = true };

ALWAYS_INLINE __m256i load_tags(const uint8_t *tags)
{
    return _mm256_loadu_si256((const __m256i *)(const void *)tags);
}

/* Packing works in each half of a vector, so the quarters are then put in order. */
ALWAYS_INLINE uint32_t bits_of_matches(__m256i first, __m256i second)
{
    return (uint32_t)_mm256_movemask_epi8(
        _mm256_permute4x64_epi64(_mm256_packs_epi16(first, second), 0xd8));
}

ALWAYS_INLINE uint32_t match_tag_pair(const uint8_t *first, const uint8_t *second, uint16_t tag,
                                      uint16_t flipped)
{
    const __m256i wanted = _mm256_set1_epi16((short)tag);
    const __m256i other = _mm256_set1_epi16((short)(tag ^ flipped));
    return bits_of_matches(_mm256_cmpeq_epi16(load_tags(first), wanted),
                           _mm256_cmpeq_epi16(load_tags(second), other));
}

/* Both sets of tags are rewritten, so that no store's address waits for `number`. */
#define HAS_SET_ONE_TAG
ALWAYS_INLINE void set_one_tag(uint8_t *first, uint8_t *second, uint32_t number, uint16_t tag)
{
    const __m256i numbers = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    const __m256i tags = _mm256_set1_epi16((short)tag);
    const __m256i in_first = _mm256_cmpeq_epi16(numbers, _mm256_set1_epi16((short)number));
    const __m256i in_second = _mm256_cmpeq_epi16(numbers, _mm256_set1_epi16((short)(number - 16)));
    _mm256_storeu_si256((__m256i *)(void *)first,
                        _mm256_blendv_epi8(load_tags(first), tags, in_first));
    _mm256_storeu_si256((__m256i *)(void *)second,
                        _mm256_blendv_epi8(load_tags(second), tags, in_second));
}

ALWAYS_INLINE uint32_t match_masked_tags(const uint8_t *tags, uint16_t mask, uint16_t wanted)
{
    const __m256i masked = _mm256_and_si256(load_tags(tags), _mm256_set1_epi16((short)mask));
    return bits_of_matches(_mm256_cmpeq_epi16(masked, _mm256_set1_epi16((short)wanted)),
                           _mm256_setzero_si256());
}

#endif
