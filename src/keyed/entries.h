/* The bytes of a short key's entry and of a long key's record. state.h draws them. */
#ifndef SNUG_KEYED_ENTRIES_H
#define SNUG_KEYED_ENTRIES_H

#include "keyed/state.h"

/* ---- Short keys ------------------------------------------------------------------------------ */

/* The last word ends with the key, and so is loaded from bytes that start before it. */
ALWAYS_INLINE uint64_t word_of_rest(const struct probe *probe, size_t word)
{
    const size_t size = min_u64(8, probe->size - STEM_SIZE - 8 * word);
    return load_word(probe->key + 8 * word + size) >> (64 - 8 * size);
}

ALWAYS_INLINE void put_narrow(uint64_t *words, size_t rest, uint64_t narrow)
{
    const size_t shift = 8 * (rest % 8);
    words[rest / 8] = (shift ? words[rest / 8] & ((UINT64_C(1) << shift) - 1) : 0) | narrow
                                                                                         << shift;
    words[rest / 8 + 1] = narrow >> 1 >> (63 - shift);
}

ALWAYS_INLINE uint64_t narrow_in(const struct keyed *keyed, const uint64_t *words, size_t rest)
{
    const size_t shift = 8 * (rest % 8);
    const uint64_t low = keyed->narrow_bits > 0 ? words[rest / 8] >> shift : 0;
    /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): 0 + 64 is not over 64 */
    return shift + keyed->narrow_bits > 64 ? low | words[rest / 8 + 1] << (64 - shift) : low;
}

ALWAYS_INLINE void pack_entry(const struct probe *probe, uint64_t narrow, uint64_t *words)
{
    const size_t rest = rest_of_size(probe->size);
    for (size_t word = 0; 8 * word < rest; word++)
        words[word] = word_of_rest(probe, word);
    put_narrow(words, rest, narrow);
}

ALWAYS_INLINE bool entry_matches(const struct probe *probe, const uint64_t *words)
{
    const size_t rest = rest_of_size(probe->size);
    uint64_t difference = 0;
    for (size_t word = 0; word < rest / 8; word++)
        difference |= words[word] ^ load_word(probe->key + STEM_SIZE + 8 * word);
    if (rest % 8)
        difference |= words[rest / 8] << (64 - 8 * (rest % 8)) ^
                      (load_word(probe->key + rest) & UINT64_MAX << (64 - 8 * (rest % 8)));
    return difference == 0;
}

/* An entry with a long value, between words that travel lowest bit first and bytes in order. */
ALWAYS_INLINE uint8_t *reorder(const struct keyed *keyed, uint64_t *words, size_t rest)
{
    for (size_t i = 0; 8 * i < rest + keyed->narrow_bits / 8U; i++)
        words[i] = little_endian(words[i]);
    return (uint8_t *)words;
}

ALWAYS_INLINE void pack_long_value(const struct keyed *keyed, const struct probe *probe,
                                   const void *value, uint64_t *words)
{
    const size_t rest = rest_of_size(probe->size);
    const size_t size = keyed->narrow_bits / 8U;
    words[(rest + size - 1) / 8] = 0;
    memcpy(words, probe->key + probe->size - rest, rest);
    if (value)
        memcpy((uint8_t *)words + rest, value, size);
    else
        memset((uint8_t *)words + rest, 0, size);
    reorder(keyed, words, rest);
}

/* ---- Long keys ------------------------------------------------------------------------------- */

enum { SIZE_FOLLOWS = UINT8_MAX, LONG_SIZE_BYTES = 4, LONGEST_SIZE = 1 + LONG_SIZE_BYTES };

/* Sizes are written less the least that they can be. Returns the byte after. */
static inline uint8_t *put_size(uint8_t *bytes, size_t size)
{
    *bytes = (uint8_t)min_u64(size, SIZE_FOLLOWS);
    if (size < SIZE_FOLLOWS)
        return bytes + 1;
    store_few_bytes(bytes + 1, LONG_SIZE_BYTES, size);
    return bytes + LONGEST_SIZE;
}

static inline size_t size_in(const uint8_t *bytes)
{
    return LIKELY(*bytes < SIZE_FOLLOWS) ? *bytes
                                         : (size_t)load_few_bytes(bytes + 1, LONG_SIZE_BYTES);
}

static inline size_t size_of_size(size_t size)
{
    return size < SIZE_FOLLOWS ? 1 : LONGEST_SIZE;
}

static inline size_t narrow_size(const struct keyed *keyed)
{
    return bytes_for_bits(keyed->narrow_bits);
}

static inline size_t record_size(const struct keyed *keyed, size_t key_size)
{
    const size_t size =
        size_of_size(key_size - LONG_PART) + narrow_size(keyed) + (key_size - STEM_SIZE);
    return size > LARGEST_SMALL_RECORD ? size + STEM_SIZE : size;
}

struct record {
    size_t key_size, size;
    uint8_t *narrow, *rest;
};

ALWAYS_INLINE struct record record_for(const struct keyed *keyed, uint8_t *bytes, size_t key_size)
{
    const size_t size = record_size(keyed, key_size);
    return (struct record){key_size, size, bytes + size_of_size(key_size - LONG_PART),
                           bytes + size - (key_size - STEM_SIZE)};
}

ALWAYS_INLINE struct record read_record(const struct keyed *keyed, uint8_t *bytes)
{
    return record_for(keyed, bytes, size_in(bytes) + LONG_PART);
}

static inline void write_record(const struct keyed *keyed, uint8_t *bytes,
                                const struct probe *probe, uint64_t narrow)
{
    const struct record record = record_for(keyed, bytes, probe->size);
    const size_t skipped = record.size > LARGEST_SMALL_RECORD ? 0 : STEM_SIZE;
    put_size(bytes, probe->size - LONG_PART);
    store_few_bytes(record.narrow, narrow_size(keyed), narrow);
    memcpy(record.rest - STEM_SIZE + skipped, probe->key + skipped, probe->size - skipped);
}

ALWAYS_INLINE bool record_matches(const struct probe *probe, struct record record)
{
    return record.key_size == probe->size &&
           memcmp(record.rest, probe->key + STEM_SIZE, probe->size - STEM_SIZE) == 0;
}

/* ---- Either ---------------------------------------------------------------------------------- */

ALWAYS_INLINE uint64_t whole_value(const struct keyed *keyed, const struct part *part,
                                   uint64_t stem, uint64_t narrow)
{
    const struct engine *excess = part->excess;
    if (UNLIKELY(excess) && narrow == largest_narrow(keyed))
        engine_get(excess, stem, &narrow);
    return narrow;
}

/* Whether what the part's engine has under the stem is this key's. If so, and values are numbers,
 * sets *narrow. */
ALWAYS_INLINE bool is_entry_of(const struct keyed *keyed, const struct layer *layer,
                               const struct probe *probe, const uint64_t *words, uint64_t *narrow)
{
    if (probe->part != LONG_PART) {
        *narrow = holds_numbers(keyed) ? narrow_in(keyed, words, rest_of_size(probe->size)) : 0;
        return entry_matches(probe, words);
    }
    const struct record record =
        read_record(keyed, record_at(strip_of(layer, probe->stem), *words));
    *narrow = load_few_bytes(record.narrow, narrow_size(keyed));
    return record_matches(probe, record);
}

/* The words of a long value are spent. */
ALWAYS_INLINE void copy_out(const struct keyed *keyed, const struct probe *probe, uint64_t *words,
                            uint64_t number, void *value)
{
    const size_t rest = rest_of_size(probe->size);
    if (value && holds_numbers(keyed))
        *(uint64_t *)value = number;
    else if (value)
        memcpy(value, reorder(keyed, words, rest) + rest, keyed->narrow_bits / 8U);
}

/* As is_entry_of, and copies out the whole value. */
ALWAYS_INLINE bool read_entry(const struct keyed *keyed, const struct layer *layer,
                              const struct probe *probe, uint64_t *words, void *value)
{
    uint64_t narrow;
    if (!is_entry_of(keyed, layer, probe, words, &narrow))
        return false;
    if (value)
        copy_out(keyed, probe, words,
                 whole_value(keyed, &layer->parts[probe->part], probe->stem, narrow), value);
    return true;
}

/* ---- A caller's arrays of numbers, with a size as in a batch --------------------------------- */

ALWAYS_INLINE uint64_t load_number(const void *array, size_t size, size_t i)
{
    return size ? load_few_bytes((const uint8_t *)array + i * size, size)
                : ((const uint64_t *)array)[i];
}

ALWAYS_INLINE void store_number(void *array, size_t size, size_t i, uint64_t number)
{
    if (size)
        store_few_bytes((uint8_t *)array + i * size, size, number);
    else
        ((uint64_t *)array)[i] = number;
}

#endif
