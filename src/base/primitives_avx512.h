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

#define HAS_WINDOWS
enum { SELECTED_BITS = WINDOW_LANES * 8 * ONES_STEP, MATCHED_LANES = WINDOW_LANES };

static inline __m512i gather_bytes(const void *numbers, __m512i bytes)
{
    return _mm512_permutexvar_epi8(_mm512_loadu_si512(numbers), bytes);
}

static inline uint64_t first_chosen(uint32_t chosen, __m512i words)
{
    return (uint64_t)_mm_cvtsi128_si64(
        _mm512_castsi512_si128(_mm512_maskz_compress_epi64((__mmask8)chosen, words)));
}

ALWAYS_INLINE bool select_in_window(const uint8_t *bytes, size_t rank, struct selected_one *one)
{
    /* Lane i takes the i-th 7 bytes. */
    static const uint64_t steps[] = {0x06050403020100, 0x0d0c0b0a090807, 0x14131211100f0e,
                                     0x1b1a1918171615, 0x2221201f1e1d1c, 0x29282726252423,
                                     0x302f2e2d2c2b2a, 0x37363534333231};
    /* Lane i takes the lowest byte of each earlier lane. Byte 63 of the counts is a zero. */
    static const uint64_t earlier[] = {0x3f3f3f3f3f3f3f3f, 0x3f3f3f3f3f3f3f00, 0x3f3f3f3f3f3f0800,
                                       0x3f3f3f3f3f100800, 0x3f3f3f3f18100800, 0x3f3f3f2018100800,
                                       0x3f3f282018100800, 0x3f30282018100800};
    const __m512i counts =
        _mm512_popcnt_epi64(_mm512_slli_epi64(gather_bytes(steps, _mm512_loadu_si512(bytes)), 8));
    const __m512i before = _mm512_sad_epu8(gather_bytes(earlier, counts), _mm512_setzero_si512());
    const __m512i ranks = _mm512_sub_epi64(_mm512_set1_epi64((long long)rank), before);
    const uint32_t here = _mm512_cmplt_epu64_mask(ranks, counts);
    if (UNLIKELY(!here))
        return false;
    *one = select_in_word(bytes, (size_t)ONES_STEP * lowest_one(here), first_chosen(here, ranks));
    return true;
}

static inline __m512i shifts_in_window(struct window window, const struct window_lanes *lanes)
{
    return _mm512_add_epi64(_mm512_loadu_si512(lanes->shifts),
                            _mm512_set1_epi64((long long)window.phase));
}

ALWAYS_INLINE uint32_t match_in_window(struct window window, const struct window_lanes *lanes,
                                       uint64_t wanted, uint64_t mask, uint32_t among)
{
    const __m512i fields =
        _mm512_srlv_epi64(gather_bytes(lanes->bytes, _mm512_loadu_si512(window.bytes)),
                          shifts_in_window(window, lanes));
    return _mm512_mask_testn_epi64_mask(
        (__mmask8)among, _mm512_xor_si512(fields, _mm512_set1_epi64((long long)wanted)),
        _mm512_set1_epi64((long long)mask));
}

ALWAYS_INLINE uint64_t word_in_window(struct window window, const struct window_lanes *lanes,
                                      uint32_t chosen)
{
    const __m512i bytes = _mm512_loadu_si512(window.bytes);
    return first_chosen(chosen, _mm512_shrdv_epi64(gather_bytes(lanes->bytes, bytes),
                                                   gather_bytes(lanes->later_bytes, bytes),
                                                   shifts_in_window(window, lanes)));
}

#endif
