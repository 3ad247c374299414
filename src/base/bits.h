/* Arithmetic on words, and fields of any width in arrays of bits.
 *
 * Bit i of an array is bit i % 8 of byte i / 8, on every CPU. Fields are reached through whole
 * words, so an array must be followed by FIELD_OVERRUN bytes that may be read and rewritten. */
#ifndef SNUG_BASE_BITS_H
#define SNUG_BASE_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/assert.h"
#include "base/compiler.h"

enum {
    FIELD_OVERRUN = 9,
    SHORT_FIELD_BITS = 57 /* what one 8-byte load is sure to hold */
};

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint64_t divide_up(uint64_t amount, uint64_t unit)
{
    return amount / unit + (amount % unit != 0);
}

static inline size_t bytes_for_bits(size_t bits)
{
    return (bits + 7) / 8;
}

static inline size_t words_for_bits(size_t bits)
{
    return (bits + 63) / 64;
}

/* The lowest 0 to 64 bits. */
static inline uint64_t low_mask(size_t width)
{
    return width >= 64 ? UINT64_MAX : (UINT64_C(1) << width) - 1;
}

/* The position of the lowest one. The word must not be 0. */
static inline unsigned lowest_one(uint64_t word)
{
    ASSERT(word != 0);
    return (unsigned)__builtin_ctzll(word);
}

/* How many bits it takes to write the word: 0 for 0. */
static inline unsigned bit_length(uint64_t word)
{
    return word ? 64 - (unsigned)__builtin_clzll(word) : 0;
}

/* Rounded down, of a number below 2^62. */
static inline uint64_t square_root(uint64_t number)
{
    uint64_t root = 0;
    for (uint64_t bit = UINT64_C(1) << bit_length(number) / 2; bit; bit /= 2)
        root += (root + bit) * (root + bit) <= number ? bit : 0;
    return root;
}

/* The upper 64 bits of the product. */
static inline uint64_t multiply_high(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
    return (uint64_t)((__uint128_t)a * b >> 64);
#else
    const uint64_t low = (a >> 32) * (uint32_t)b + ((uint64_t)(uint32_t)a * (uint32_t)b >> 32);
    const uint64_t middle = (b >> 32) * (uint32_t)a + (uint32_t)low;
    return (a >> 32) * (b >> 32) + (low >> 32) + (middle >> 32);
#endif
}

static inline uint64_t little_endian(uint64_t word)
{
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    return __builtin_bswap64(word);
#else
    return word;
#endif
}

static inline uint64_t load_word(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return little_endian(word);
}

static inline void store_word(uint8_t *bytes, uint64_t word)
{
    word = little_endian(word);
    memcpy(bytes, &word, sizeof word);
}

/* A number of up to 8 bytes, lowest first. No other byte is touched. */
ALWAYS_INLINE uint64_t load_few_bytes(const uint8_t *bytes, size_t size)
{
    uint8_t low[8] = {0};
    uint8_t high[8] = {0};
    if (size < 4)
        return size ? *bytes | (uint64_t)bytes[size / 2] << size / 2 * 8 |
                          (uint64_t)bytes[size - 1] << (size - 1) * 8
                    : 0;
    memcpy(low, bytes, 4);
    memcpy(high, bytes + size - 4, 4);
    return load_word(low) | load_word(high) << (size - 4) * 8;
}

ALWAYS_INLINE void store_few_bytes(uint8_t *bytes, size_t size, uint64_t number)
{
    if (size >= 4) {
        const uint64_t low = little_endian(number);
        const uint64_t high = little_endian(number >> (size - 4) * 8);
        memcpy(bytes, &low, 4);
        memcpy(bytes + size - 4, &high, 4);
    } else if (size > 0) {
        *bytes = (uint8_t)number;
        bytes[size / 2] = (uint8_t)(number >> size / 2 * 8);
        bytes[size - 1] = (uint8_t)(number >> (size - 1) * 8);
    }
}

static inline bool test_bit(const uint8_t *array, size_t bit)
{
    return (array[bit / 8] >> bit % 8) & 1;
}

static inline void set_bit(uint8_t *array, size_t bit)
{
    array[bit / 8] |= (uint8_t)(1U << bit % 8);
}

static inline void clear_bit(uint8_t *array, size_t bit)
{
    array[bit / 8] &= (uint8_t) ~(1U << bit % 8);
}

/* At least SHORT_FIELD_BITS bits from `bit` on, and zeros above those that the load held. */
static inline uint64_t peek_short(const uint8_t *array, size_t bit)
{
    return load_word(array + bit / 8) >> bit % 8;
}

/* The 64 bits from `bit` on. */
static inline uint64_t peek_word(const uint8_t *array, size_t bit)
{
    /* The two loads agree where they overlap. */
    return peek_short(array, bit) | load_word(array + bit / 8 + 1) << (8 - bit % 8);
}

static inline uint64_t load_field(const uint8_t *array, size_t bit, size_t width)
{
    return peek_word(array, bit) & low_mask(width);
}

/* The value must fit the width, which is at most 64. */
static inline void store_field(uint8_t *array, size_t bit, size_t width, uint64_t value)
{
    uint8_t *bytes = array + bit / 8;
    const size_t shift = bit % 8;
    const uint64_t mask = low_mask(width);
    ASSERT(width <= 64 && value <= mask);
    store_word(bytes, (load_word(bytes) & ~(mask << shift)) | value << shift);
    if (width > SHORT_FIELD_BITS)
        bytes[8] =
            (uint8_t)((bytes[8] & ~(mask >> 1 >> (63 - shift))) | value >> 1 >> (63 - shift));
}

/* Stores a field of 1 to SHORT_FIELD_BITS bits and one of up to 64 after it. Two store_fields would
 * stall, since the second loads part of what the first has just stored. Needs 16 bytes of room. */
static inline void store_pair(uint8_t *array, size_t bit, size_t width, uint64_t first,
                              uint64_t second_mask, uint64_t second)
{
    uint8_t *bytes = array + bit / 8;
    const size_t shift = bit % 8;
    const size_t end = shift + width;
    const uint64_t low = (((UINT64_C(1) << width) - 1) << shift) | second_mask << 1 << (end - 1);
    const uint64_t high = load_word(bytes + 8) & ~(second_mask >> (64 - end));
    store_word(bytes, (load_word(bytes) & ~low) | first << shift | second << 1 << (end - 1));
    store_word(bytes + 8, high | second >> (64 - end));
}

/* A long field has any width, and travels as words, lowest first. It always takes at least one. */
static inline void load_long_field(const uint8_t *array, size_t bit, size_t width, uint64_t *words)
{
    for (; width > 64; width -= 64, bit += 64)
        *words++ = peek_word(array, bit);
    *words = load_field(array, bit, width);
}

static inline void store_long_field(uint8_t *array, size_t bit, size_t width, const uint64_t *words)
{
    if (width > 64) {
        /* Whole words are only stored, since to load one just stored would stall. */
        const size_t shift = bit % 8;
        uint64_t carry = array[bit / 8] & low_mask(shift);
        for (; width > 64; width -= 64, bit += 64, words++) {
            store_word(array + bit / 8, carry | *words << shift);
            carry = *words >> 1 >> (63 - shift);
        }
        array[bit / 8] = (uint8_t)((array[bit / 8] & ~low_mask(shift)) | carry);
    }
    if (width > 0)
        store_field(array, bit, width, *words);
}

/* The position of the first one, or zero, at or after `bit`. There must be one. */
static inline size_t next_one(const uint8_t *array, size_t bit)
{
    while (UNLIKELY(peek_short(array, bit) == 0))
        bit += SHORT_FIELD_BITS;
    return bit + lowest_one(peek_short(array, bit));
}

static inline size_t next_zero(const uint8_t *array, size_t bit)
{
    while (peek_word(array, bit) == UINT64_MAX)
        bit += 64;
    return bit + lowest_one(~peek_word(array, bit));
}

/* Fills an array from its start. Unlike store_field, it touches no byte past the last bit. */
struct bit_writer {
    uint8_t *next;
    uint64_t pending;
    size_t pending_bits; /* below 64 */
};

static inline void write_field(struct bit_writer *writer, size_t width, uint64_t value)
{
    writer->pending |= value << writer->pending_bits;
    if (writer->pending_bits + width >= 64) {
        store_word(writer->next, writer->pending);
        writer->next += 8;
        writer->pending = value >> 1 >> (63 - writer->pending_bits);
    }
    writer->pending_bits = (writer->pending_bits + width) % 64;
}

static inline void write_copy(struct bit_writer *writer, const uint8_t *array, size_t bit,
                              size_t width)
{
    for (; width > 64; width -= 64, bit += 64)
        write_field(writer, 64, peek_word(array, bit));
    write_field(writer, width, load_field(array, bit, width));
}

static inline void finish_writing(const struct bit_writer *writer)
{
    for (size_t i = 0; i < bytes_for_bits(writer->pending_bits); i++)
        writer->next[i] = (uint8_t)(writer->pending >> 8 * i);
}

#endif
