/* The bytes of a short key's entry and of a long key's record. state.h draws them. */
#ifndef SNUG_DICT_ENTRIES_H
#define SNUG_DICT_ENTRIES_H

#include "dict/state.h"

/* ---- Short keys ------------------------------------------------------------------------------ */

/* The last word ends with the key, and so is loaded from bytes that start before it. */
ALWAYS_INLINE uint64_t word_of_rest(const struct probe *probe, size_t word)
{
    const size_t size = min_u64(8, probe->size - DICT_HEAD - 8 * word);
    return load_word(probe->key + 8 * word + size) >> (64 - 8 * size);
}

ALWAYS_INLINE void put_narrow(uint64_t *words, size_t rest, uint64_t narrow)
{
    const size_t shift = 8 * (rest % 8);
    words[rest / 8] = (shift ? words[rest / 8] & ((UINT64_C(1) << shift) - 1) : 0) | narrow
                                                                                         << shift;
    words[rest / 8 + 1] = narrow >> 1 >> (63 - shift);
}

ALWAYS_INLINE uint64_t narrow_in(const struct dict *dict, const uint64_t *words, size_t rest)
{
    const size_t shift = 8 * (rest % 8);
    const uint64_t low = dict->narrow_bits > 0 ? words[rest / 8] >> shift : 0;
    /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): 0 + 64 is not over 64 */
    return shift + dict->narrow_bits > 64 ? low | words[rest / 8 + 1] << (64 - shift) : low;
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
    for (size_t word = 0; 8 * word < rest; word++)
        difference |= (words[word] & low_mask(8 * (rest - 8 * word))) ^ word_of_rest(probe, word);
    return difference == 0;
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

static inline size_t narrow_size(const struct dict *dict)
{
    return bytes_for_bits(dict->narrow_bits);
}

static inline size_t record_size(const struct dict *dict, size_t key_size)
{
    const size_t size =
        size_of_size(key_size - LONG_PART) + narrow_size(dict) + (key_size - DICT_HEAD);
    return size > LARGEST_SMALL_RECORD ? size + DICT_HEAD : size;
}

struct record {
    size_t key_size, size;
    uint8_t *narrow, *rest;
};

ALWAYS_INLINE struct record record_for(const struct dict *dict, uint8_t *bytes, size_t key_size)
{
    const size_t size = record_size(dict, key_size);
    return (struct record){key_size, size, bytes + size_of_size(key_size - LONG_PART),
                           bytes + size - (key_size - DICT_HEAD)};
}

ALWAYS_INLINE struct record read_record(const struct dict *dict, uint8_t *bytes)
{
    return record_for(dict, bytes, size_in(bytes) + LONG_PART);
}

static inline void write_record(const struct dict *dict, uint8_t *bytes, const struct probe *probe,
                                uint64_t narrow)
{
    const struct record record = record_for(dict, bytes, probe->size);
    const size_t skipped = record.size > LARGEST_SMALL_RECORD ? 0 : DICT_HEAD;
    put_size(bytes, probe->size - LONG_PART);
    store_few_bytes(record.narrow, narrow_size(dict), narrow);
    memcpy(record.rest - DICT_HEAD + skipped, probe->key + skipped, probe->size - skipped);
}

ALWAYS_INLINE bool record_matches(const struct probe *probe, struct record record)
{
    return record.key_size == probe->size &&
           memcmp(record.rest, probe->key + DICT_HEAD, probe->size - DICT_HEAD) == 0;
}

/* ---- Either ---------------------------------------------------------------------------------- */

ALWAYS_INLINE uint64_t whole_value(const struct dict *dict, const struct part *part, uint64_t head,
                                   uint64_t narrow)
{
    const struct engine *excess = part->excess;
    if (UNLIKELY(excess) && narrow == largest_narrow(dict))
        engine_get(excess, head, &narrow);
    return narrow;
}

/* Whether what the part's engine has under the head is this key's. If so, sets *narrow. */
ALWAYS_INLINE bool is_entry_of(const struct dict *dict, const struct layer *layer,
                               const struct probe *probe, const uint64_t *words, uint64_t *narrow)
{
    if (probe->size <= LONGEST_SHORT_KEY) {
        *narrow = narrow_in(dict, words, rest_of_size(probe->size));
        return entry_matches(probe, words);
    }
    const struct record record = read_record(dict, record_at(lane_of(layer, probe->head), *words));
    *narrow = load_few_bytes(record.narrow, narrow_size(dict));
    return record_matches(probe, record);
}

#endif
