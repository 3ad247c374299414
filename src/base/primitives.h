/* The few operations that differ between CPU kernels, and what is built directly on them.
 *
 * Each kernel's header supplies:
 *
 *   count_ones(word)
 *   select_one(word, rank)      the position of the one that has `rank` ones below it
 *   sum_bytes(bytes, n)         for n up to MAX_SUMMED_BYTES, all of which may be read
 *   match_bytes(bytes, byte)    a bit for each of 64 bytes: whether it is that one
 *   match_8_words(words, word)  the same for 32-bit words; match_32_words is optional
 *   LANE_BYTES                  how many bytes shift_lane moves
 *   shift_lane(to, from, bits)  to[i] = from[i] >> bits | from[i + 1] << (8 - bits), reading all
 *                               before writing any
 *   shift_part(to, from, bits, n)  the same for n < LANE_BYTES; optional
 *   rank_among(fields, wanted)  how many of the sorted fields are less than `wanted`, and whether
 *                               one equals it; with no branch on their contents, if they are few
 *
 * Kernels differ only in speed: they leave the same bits in memory. */
#ifndef SNUG_BASE_PRIMITIVES_H
#define SNUG_BASE_PRIMITIVES_H

#include "base/bits.h"
#include "base/compiler.h"

enum { MAX_SUMMED_BYTES = 32 };

/* Evenly spaced fields of at most SHORT_FIELD_BITS bits, in rising order. */
struct fields {
    const uint8_t *array;
    size_t bit;
    size_t stride;
    size_t count;
    uint64_t mask;
};

struct position {
    size_t index;
    bool found;
};

ALWAYS_INLINE struct position rank_by_scanning(struct fields fields, uint64_t wanted)
{
    for (size_t i = 0; i < fields.count; i++) {
        const uint64_t field =
            peek_short(fields.array, fields.bit + i * fields.stride) & fields.mask;
        if (field >= wanted)
            return (struct position){i, field == wanted};
    }
    return (struct position){fields.count, false};
}

#if defined(KERNEL_IS_avx512)
#include "base/primitives_avx512.h"
#elif defined(KERNEL_IS_avx2)
#include "base/primitives_avx2.h"
#elif defined(KERNEL_IS_neon)
#include "base/primitives_neon.h"
#else
#include "base/primitives_portable.h"
#endif

#ifndef HAS_MATCH_32_WORDS
static inline uint32_t match_32_words(const void *words, uint32_t word)
{
    uint32_t matches = 0;
    for (size_t i = 0; i < 32; i += 8)
        matches |= match_8_words((const uint32_t *)words + i, word) << i;
    return matches;
}
#endif

enum { SELECT_OVERRUN = 24 };

/* The position of the one that has `rank` ones between `start` and it. There must be such a one.
 * Branches here would be guessed wrong while the words are still on their way from memory, so the
 * first three words are always read, and chosen among by arithmetic. */
ALWAYS_INLINE size_t select_from(const uint8_t *array, size_t start, size_t rank)
{
    const uint8_t *words = array + start / 8;
    const uint64_t first = load_word(words);
    rank += count_ones(first & low_mask(start % 8));
    const size_t in_one = count_ones(first);
    const size_t in_two = in_one + count_ones(load_word(words + 8));
    size_t skipped = rank >= in_one ? in_one : 0;
    skipped = rank >= in_two ? in_two : skipped;
    words += 8 * ((size_t)(rank >= in_one) + (rank >= in_two));
    rank -= skipped;
    for (; UNLIKELY(rank >= count_ones(load_word(words))); words += 8)
        rank -= count_ones(load_word(words));
    return (size_t)(words - array) * 8 + select_one(load_word(words), rank);
}

ALWAYS_INLINE size_t ones_between(const uint8_t *array, size_t first, size_t end)
{
    size_t ones = 0;
    for (; first < end; first += 64)
        ones += count_ones(load_field(array, first, end - first));
    return ones;
}

/* The position of the zero that has `rank` zeros before it. There must be such a zero. */
ALWAYS_INLINE size_t select_zero(const uint8_t *array, size_t rank)
{
    const uint8_t *words = array;
    for (; rank >= count_ones(~load_word(words)); words += 8)
        rank -= count_ones(~load_word(words));
    return (size_t)(words - array) * 8 + select_one(~load_word(words), rank);
}

/* shift_lane for up to 8 bytes. */
ALWAYS_INLINE void shift_few(uint8_t *to, const uint8_t *from, size_t bits, size_t n)
{
    const uint64_t mask = low_mask(8 * n);
    store_word(to, (load_word(to) & ~mask) | (peek_word(from, bits) & mask));
}

/* shift_lane for any length, working from the last byte, so `to` may lie above `from`. */
ALWAYS_INLINE void shift_bytes_up(uint8_t *to, const uint8_t *from, size_t bits, size_t n)
{
    for (; n >= LANE_BYTES; n -= LANE_BYTES)
        shift_lane(to + n - LANE_BYTES, from + n - LANE_BYTES, bits);
#ifdef HAS_SHIFT_PART
    shift_part(to, from, bits, n);
#else
    for (; n >= 8; n -= 8)
        store_word(to + n - 8, peek_word(from + n - 8, bits));
    shift_few(to, from, bits, n);
#endif
}

/* The same from the first byte, so `to` may lie at or below `from`. */
ALWAYS_INLINE void shift_bytes_down(uint8_t *to, const uint8_t *from, size_t bits, size_t n)
{
    for (; n >= LANE_BYTES; n -= LANE_BYTES, to += LANE_BYTES, from += LANE_BYTES)
        shift_lane(to, from, bits);
#ifdef HAS_SHIFT_PART
    shift_part(to, from, bits, n);
#else
    for (; n >= 8; n -= 8, to += 8, from += 8)
        store_word(to, peek_word(from, bits));
    shift_few(to, from, bits, n);
#endif
}

/* Writes to `to` the `length` bits of `from`, with `width` undefined bits put in before bit `at`.
 * The arrays are either one and the same, or apart. The byte before `from` must be readable. */
ALWAYS_INLINE void open_gap(uint8_t *to, const uint8_t *from, size_t length, size_t at,
                            size_t width)
{
    const uint8_t shared = from[at / 8];
    const size_t first = (at + width) / 8;
    if (to != from)
        memcpy(to, from, at / 8 + 1);
    shift_bytes_up(to + first, from + first - bytes_for_bits(width), -width % 8,
                   bytes_for_bits(length + width) - first);
    const uint64_t below = low_mask(at % 8);
    if (width < 8)
        to[at / 8] = (uint8_t)((shared & below) | (to[at / 8] & ~below));
}

/* Writes to `to` the `length` bits of `from`, less the `width` bits from bit `at` on. */
ALWAYS_INLINE void close_gap(uint8_t *to, const uint8_t *from, size_t length, size_t at,
                             size_t width)
{
    const uint8_t shared = from[at / 8];
    const size_t first = at / 8;
    if (to != from)
        memcpy(to, from, first);
    shift_bytes_down(to + first, from + first + width / 8, width % 8,
                     bytes_for_bits(length - width) - first);
    const uint64_t below = low_mask(at % 8);
    to[first] = (uint8_t)((shared & below) | (to[first] & ~below));
}

#endif
