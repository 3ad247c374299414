/* The few operations that differ between CPU kernels, and what is built directly on them.
 *
 * Each kernel's header supplies:
 *
 *   count_ones(word)
 *   select_one(word, rank)      the position of the one that has `rank` ones below it
 *   open_holes(word, holes)     the word's bits, moved up to leave a zero at each of the holes
 *   gather_bits(word, mask)     its bits under the mask, side by side; scatter_bits undoes that
 *   sum_bytes(bytes, n)         for n up to MAX_SUMMED_BYTES, all of which may be read
 *   match_bytes(bytes, byte)    a bit for each of 64 bytes: whether it is that one
 *   match_8_words(words, word)  the same for 32-bit words; match_32_words is optional
 *   match_masked_tags(tags, mask, tag)  the same for 16 halfwords, less their bits outside `mask`
 *   match_tag_pair(a, b, tag, flipped)  the 16 at `a` that are `tag`, then those at `b` that are
 *                               tag ^ flipped. Neither call needs alignment.
 *   set_one_tag(a, b, number, tag)  optional: the one for that bit. It may rewrite the others.
 *   LOOKUPS_READ_AHEAD          whether a lookup gains by loading lines that it may not need
 *   lane, LANE_BYTES            a vector, or a word, and its size
 *   shifted_lane(from, bits)    whose byte i is from[i] >> bits | from[i + 1] << (8 - bits)
 *   store_lane(to, lane)
 *   shift_part(to, from, bits, n)  stores n < LANE_BYTES such bytes
 *   rank_among(fields, wanted)  how many of the sorted fields are less than `wanted`, and whether
 *                               one equals it; with no branch on their contents, if they are few
 *
 * Some also supply the searches of window.h.
 *
 * A shift may read LANE_OVERRUN bytes past its end, and rewrite them unchanged.
 *
 * Kernels differ only in speed: they leave the same bits in memory. */
#ifndef SNUG_BASE_PRIMITIVES_H
#define SNUG_BASE_PRIMITIVES_H

#include "base/fields.h"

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

#ifndef HAS_SET_ONE_TAG
ALWAYS_INLINE void set_one_tag(uint8_t *first, uint8_t *second, uint32_t number, uint16_t tag)
{
    uint8_t *tags = (uint8_t *)either(number < 16, (uintptr_t)first, second);
    memcpy(tags + sizeof tag * (number % 16), &tag, sizeof tag);
}
#endif

enum { SELECT_OVERRUN = 24 };

/* As select_from, in the array XORed with `flip`. Branches here would be guessed wrong while the
 * words are still on their way from memory, so the first three words are always read, and chosen
 * among by arithmetic. */
ALWAYS_INLINE size_t select_flipped(const uint8_t *array, size_t start, size_t rank, uint64_t flip)
{
    const uint8_t *words = array + start / 8;
    const uint64_t first = load_word(words) ^ flip;
    rank += count_ones(first & low_mask(start % 8));
    const size_t in_first = count_ones(first);
    const size_t in_second = count_ones(load_word(words + 8) ^ flip);
    rank -= in_first;
    const ptrdiff_t short_of_second = (ptrdiff_t)rank >> (8 * sizeof rank - 1); /* 0 or -1 */
    rank -= in_second;
    const ptrdiff_t short_of_third = (ptrdiff_t)rank >> (8 * sizeof rank - 1);
    rank += (in_first & (size_t)short_of_second) + (in_second & (size_t)short_of_third);
    size_t byte = start / 8 + (size_t)(8 * (2 + short_of_second + short_of_third));
    for (; UNLIKELY(rank >= count_ones(load_word(array + byte) ^ flip)); byte += 8)
        rank -= count_ones(load_word(array + byte) ^ flip);
    return 8 * byte + select_one(load_word(array + byte) ^ flip, rank);
}

/* The position of the one that has `rank` ones between `start` and it. There must be such a one. */
ALWAYS_INLINE size_t select_from(const uint8_t *array, size_t start, size_t rank)
{
    return select_flipped(array, start, rank, 0);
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

/* Stores any number of shifted bytes, working from the last, so `to` may lie above `from`. The two
 * ends are lanes that overlap the rest, which can then be aligned. */
ALWAYS_INLINE void shift_bytes_up(uint8_t *to, const uint8_t *from, size_t bits, size_t n)
{
    if (n < LANE_BYTES) {
        shift_part(to, from, bits, n);
        return;
    }
    const lane first = shifted_lane(from, bits);
    const lane last = shifted_lane(from + n - LANE_BYTES, bits);
    for (size_t end = n - (uintptr_t)(to + n) % LANE_BYTES; end > LANE_BYTES; end -= LANE_BYTES)
        store_lane(to + end - LANE_BYTES, shifted_lane(from + end - LANE_BYTES, bits));
    store_lane(to + n - LANE_BYTES, last);
    store_lane(to, first);
}

/* The same from the first byte, so `to` may lie at or below `from`. */
ALWAYS_INLINE void shift_bytes_down(uint8_t *to, const uint8_t *from, size_t bits, size_t n)
{
    if (n < LANE_BYTES) {
        shift_part(to, from, bits, n);
        return;
    }
    const lane first = shifted_lane(from, bits);
    const lane last = shifted_lane(from + n - LANE_BYTES, bits);
    for (size_t at = -(uintptr_t)to % LANE_BYTES; at < n - LANE_BYTES; at += LANE_BYTES)
        store_lane(to + at, shifted_lane(from + at, bits));
    store_lane(to + n - LANE_BYTES, last);
    store_lane(to, first);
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

/* Between fields that do not overlap. */
ALWAYS_INLINE void copy_long_field(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit,
                                   size_t width)
{
    if (width <= 64) {
        store_field(to, to_bit, width, load_field(from, from_bit, width));
        return;
    }
    const size_t head = -to_bit % 8;
    const size_t tail = (to_bit + width) % 8;
    uint8_t *first = to + (to_bit + head) / 8;
    uint8_t *end = to + (to_bit + width) / 8;
    if (head > 0)
        first[-1] =
            (uint8_t)((first[-1] & 0xffU >> head) | peek_short(from, from_bit) << (8 - head));
    *end ^= (uint8_t)((*end ^ peek_short(from, from_bit + width - tail)) & ((1U << tail) - 1));
    shift_bytes_down(first, from + (from_bit + head) / 8, (from_bit + head) % 8,
                     (size_t)(end - first));
}

#endif
