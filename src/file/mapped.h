/* A section of a mapped file, as a read-only engine. format.h draws it.
 *
 * Invariant: the index agrees with the code, and the code with the count. So every position that
 * they lead to is inside the section, whatever the entries hold. */
#ifndef SNUG_FILE_MAPPED_H
#define SNUG_FILE_MAPPED_H

#include "base/kernel.h"
#include "base/primitives.h"
#include "engine/batch.h"
#include "engine/walk.h"
#include "file/file.h"

_Static_assert((int)SELECT_OVERRUN <= (int)TRAILER_SIZE, "a select reads past the last section");

struct mapped {
    struct engine engine; /* its mixer is the section's permutation */
    struct mapping mapping;
    const uint8_t *index, *code, *entries;
    uint64_t last_hash;
    size_t remainder_bits, entry_bits;
};

KERNEL_DECLARE(struct engine_calls, sn_mapped_calls);

/* Steps through the entries in order. */
struct mapped_reader {
    size_t entry;
    size_t code_bit; /* no later than the entry's */
    size_t skipped;  /* entries before those that `entries` points at */
};

/* Every eighth entry starts a byte. Counting bits from there keeps them within a 32-bit size_t. */
ALWAYS_INLINE size_t byte_of_eight(const struct mapped *mapped, size_t entry)
{
    return entry / 8 * mapped->entry_bits;
}

ALWAYS_INLINE uint64_t mapped_remainder(const struct mapped *mapped, size_t entry)
{
    return load_field(mapped->entries + byte_of_eight(mapped, entry),
                      entry % 8 * mapped->entry_bits, mapped->remainder_bits);
}

/* Leaves *value alone if `value` is NULL. */
ALWAYS_INLINE void mapped_value(const struct mapped *mapped, size_t entry, uint64_t *value)
{
    if (value)
        load_long_field(mapped->entries + byte_of_eight(mapped, entry),
                        entry % 8 * mapped->entry_bits + mapped->remainder_bits,
                        mapped->engine.value_bits, value);
}

/* There must be an entry left. Returns its hash. */
ALWAYS_INLINE uint64_t read_mapped(const struct mapped *mapped, struct mapped_reader *reader,
                                   uint64_t *value)
{
    const size_t entry = reader->entry++;
    const bool dense = mapped->remainder_bits == 0;
    const size_t bit = dense ? next_one(mapped->code, reader->code_bit)
                             : next_zero(mapped->code, reader->code_bit);
    reader->code_bit = bit + 1;
    mapped_value(mapped, entry - reader->skipped, value);
    return (uint64_t)(dense ? bit : bit - entry - 1) << mapped->remainder_bits |
           mapped_remainder(mapped, entry - reader->skipped);
}

/* What reading a file and reading a stream share. The first two fill in the reader's header and its
 * section, from their bytes, and check them. */
int sn_take_header(struct file_reader *reader, const uint8_t *bytes, enum table_kind kind);
int sn_take_section(struct file_reader *reader, const uint8_t *bytes);

/* The reader's section, with its index at `index`. False if that disagrees with the code. */
bool sn_map_section(struct mapped *mapped, const struct file_reader *reader, const uint8_t *index,
                    struct memory *memory);

struct section_copy {
    struct mapped_reader reader;
    uint64_t previous; /* hash */
};

/* Checks the order of the entries up to `end`, and copies them if there is somewhere to. That must
 * be of the right size, and so fills one hot bin after another. */
int sn_copy_entries(struct engine *into, const struct mapped *mapped, struct section_copy *copy,
                    uint64_t end);

/* Whether the hashes rise, and stay in range. */
bool sn_mapped_valid(const struct engine *engine);

#endif
