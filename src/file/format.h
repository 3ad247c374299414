/* The file format, which docs/format.md specifies. Released files must open for ever.
 *
 *   file      | header | section | section | ... | tail: of a dict or sorted map | trailer |
 *   section   | description | index | code | entries |          one engine's worth of entries
 *
 * A section is an Elias-Fano code of its keys' hashes, in order:
 *
 *   hash      | bucket | remainder |
 *   index     for each 256 buckets, how many entries come before them
 *   code      for each bucket a 1, then a 0 for each of its entries; and a closing 1
 *             or, if there are no remainder bits, a bitmap of the hashes present
 *   entries   | remainder, value | remainder, value | ... */
#ifndef SNUG_FILE_FORMAT_H
#define SNUG_FILE_FORMAT_H

#include "base/bits.h"
#include "file/kind.h"

#define FILE_MAGIC UINT64_C(0x1a0a0d47554e5389)

enum { INDEX_STEP = 256, TRAILER_SIZE = 32, SORTED_VERSION = 3 };

/* Each kind is written in the oldest version that can hold it. Only a sorted map needs a newer one.
 */
static inline uint64_t version_of_kind(uint64_t kind)
{
    return kind == DICT_TABLE ? 2 : 1;
}

/* These two are stored field by field, as little-endian words. */
struct file_header {
    uint64_t magic, version;
    uint64_t required_flags, optional_flags;
    uint64_t kind;
    uint64_t size;
    uint64_t sections;
    uint64_t key_bits, value_bits;
    uint64_t count;
    uint64_t seed;
    uint64_t tag;
    uint64_t capacity;
    uint64_t rate; /* a binary64 */
    uint64_t reserved;
    uint64_t checksum;
};

struct section {
    uint64_t role;
    uint64_t key_bits, value_bits;
    uint64_t count;
    uint64_t seed;
    uint64_t permutation_seed;
    uint64_t last_hash;
    uint64_t remainder_bits;
};

_Static_assert(sizeof(struct file_header) == 128 && sizeof(struct section) == 64, "no padding");

/* Copies words between a struct and a file, in either direction. */
static inline void copy_words(void *to, const void *from, size_t size)
{
    for (size_t at = 0; at < size; at += 8) {
        const uint64_t word = load_word((const uint8_t *)from + at);
        memcpy((uint8_t *)to + at, &word, sizeof word);
    }
}

static inline uint64_t bucket_count(const struct section *section)
{
    return (section->last_hash >> section->remainder_bits) + 1;
}

static inline uint64_t code_length(const struct section *section)
{
    return bucket_count(section) + (section->remainder_bits ? section->count + 1 : 0);
}

/* Where a section's parts start, in bytes from its own start. */
struct section_layout {
    uint64_t index, code, entries, end;
};

static inline struct section_layout layout_of(const struct section *section)
{
    struct section_layout layout = {.index = sizeof *section};
    layout.code = layout.index + 8 * divide_up(bucket_count(section), INDEX_STEP);
    layout.entries = layout.code + 8 * divide_up(code_length(section), 64);
    layout.end =
        layout.entries +
        8 * divide_up(section->count * (section->remainder_bits + section->value_bits), 64);
    return layout;
}

#endif
