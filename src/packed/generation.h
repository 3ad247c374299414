/* A generation: a packed engine at one size, as a directory of bins.
 *
 * A key's hash is a permutation of it. The hash's upper bits name a bucket, and are never stored:
 *
 *   hash    | bin | group | bucket in group: 6 bits | remainder |        highest bit first
 *
 * A bin has a head, in the directory, and a body, in a slab:
 *
 *   head    | reference to body | entries in each group: a byte each | code |
 *   code    for each bucket a 1, then a 0 for each of its entries; and a closing 1
 *   body    | remainder, value | remainder, value | ...                  no padding, no gaps
 *
 * So the zeros before a bucket's 1 count the entries before its own, which are its run. A lookup
 * reads the head, which is small and so likely cached, and then the run.
 *
 * Once the keys fill 3/8 of their universe, remainders are not worth their code. The generation is
 * then dense: every possible key has a bucket, and the code is a bitmap of those present.
 *
 * Heads differ in length but must be found by arithmetic, so they stand on shelves. Each shelf
 * spaces its heads by a stride of its own, which is enough for the longest.
 *
 * Bits per entry over the bound, with 3/4 to 3/2 entries in a bucket:
 *
 *   the code, less the log2 e that the bound allows for it          0.5 to 0.8
 *   group counts, and shelf space behind the shorter heads          0.2 to 0.6
 *   reference, slot header and slot rounding                        about 2% of an entry
 *
 * Invariants
 *   - Entries are in order of hash, within a body and so across the generation.
 *   - A group has at most MOST_IN_GROUP entries, and a bin at most `most_in_bin`.
 *   - A body of no bits is no block. Any other is a block of `bodies`, owned by the bin's number.
 *   - Shelves first_shelf to end_shelf exist. A head not in use has no entries and no body. */
#ifndef SNUG_PACKED_GENERATION_H
#define SNUG_PACKED_GENERATION_H

#include "base/assert.h"
#include "base/bits.h"
#include "base/slabs.h"
#include "base/window.h"

enum {
    GROUP_BITS = 6,
    GROUP_BUCKETS = 1 << GROUP_BITS,
    MOST_GROUPS = 32,
    MOST_IN_GROUP = UINT8_MAX,
    LONGEST_CODE = MOST_GROUPS * (GROUP_BUCKETS + MOST_IN_GROUP) / 8 + 1, /* bytes */
    LONGEST_BODY = 16 << 10 /* of entries with values of one word */
};

struct shelf {
    uint8_t *heads;
    uint32_t stride;
    uint32_t removals; /* since the stride was last fitted */
};

/* What a large generation has worked out ahead, to shorten a lookup. It lies just before it. */
struct guide {
    struct window_lanes remainders, values;
    uint64_t whole_entries; /* a bit for each that a window holds */
};

struct generation {
    uint64_t remainder_mask;
    uint64_t value_mask; /* of a word-sized generation */
    uint64_t ref_mask;
    uint16_t bucket_mask; /* a bin's buckets, less one */
    uint16_t shelf_mask;  /* a shelf's bins, less one */
    uint32_t entry_bits;
    uint8_t remainder_bits;
    uint8_t bin_shift;   /* hash >> bin_shift is the bin; below 64 */
    uint8_t shelf_shift; /* bin >> shelf_shift is the shelf */
    uint8_t groups;
    uint8_t code_offset; /* in a head */
    bool dense;
    bool word_sized; /* not dense, and remainders and values each take one load */
    bool guided;     /* word-sized, with a guide, and a window may start in any head or body */
    uint16_t most_in_bin;
    uint16_t stamp; /* never 0, and not that of another generation of the same engine */

    uint32_t first_shelf, end_shelf;
    uint32_t bins;
    uint64_t grow_above;   /* entries */
    uint64_t shrink_below; /* entries */
    struct slabs bodies;
    struct slabs heads;     /* a block is a shelf's heads */
    struct shelf shelves[]; /* followed by a block_ref for each */
};

/* What all of an engine's generations have in common. */
struct generation_shape {
    struct memory *memory;
    uint64_t last_hash;
    unsigned value_bits;
};

/* A generation is known by its remainder bits. These give those of the generation that so many
 * entries would have grown into, and of the next size. */
unsigned sn_generation_fitting(const struct generation_shape *shape, uint64_t entries);
unsigned sn_generation_larger(const struct generation *gen);
unsigned sn_generation_smaller(const struct generation *gen);

/* A generation with no shelves yet, or NULL. */
struct generation *sn_generation_create(const struct generation_shape *shape,
                                        unsigned remainder_bits);
void sn_generation_destroy(struct generation *gen);

/* Makes sure that the bin's head has room for `entries` entries. This may move heads. The bin's
 * shelf must exist, or be the next. */
int sn_generation_make_room(struct generation *gen, uint64_t bin, size_t entries);

/* Now and then narrows the bin's shelf, which may move heads. */
void sn_generation_note_removals(struct generation *gen, uint64_t bin, size_t n);

/* Undoes the building of a bin. */
void sn_generation_clear_bin(struct generation *gen, uint64_t bin);

/* Gives up a bin for good. Bins must go in order, and each shelf goes with its last. */
void sn_generation_retire_bin(struct generation *gen, uint64_t bin);

static inline const struct guide *guide_of(const struct generation *gen)
{
    ASSERT(gen->guided);
    return (const struct guide *)gen - 1;
}

static inline const struct shelf *shelf_of(const struct generation *gen, uint64_t bin)
{
    ASSERT(bin >> gen->shelf_shift >= gen->first_shelf && bin >> gen->shelf_shift < gen->end_shelf);
    return &gen->shelves[bin >> gen->shelf_shift];
}

static inline uint8_t *head_of(const struct generation *gen, uint64_t bin)
{
    const struct shelf *shelf = shelf_of(gen, bin);
    return shelf->heads + (bin & gen->shelf_mask) * shelf->stride;
}

static inline block_ref body_ref(const struct generation *gen, const uint8_t *head)
{
    return load_word(head) & gen->ref_mask;
}

static inline uint8_t *body_of(const struct generation *gen, const uint8_t *head)
{
    return block_at(&gen->bodies, body_ref(gen, head));
}

static inline void set_body(const struct generation *gen, uint8_t *head, block_ref body)
{
    /* A wider store would have to wait for the bytes around it. */
    for (size_t i = 0, size = gen->bodies.ref_size; i < size; i++)
        head[i] = (uint8_t)(body >> 8 * i);
}

static inline unsigned value_bits_of(const struct generation *gen)
{
    return gen->entry_bits - gen->remainder_bits;
}

static inline size_t counts_offset(const struct generation *gen)
{
    return gen->bodies.ref_size;
}

ALWAYS_INLINE size_t entries_in_bin(const struct generation *gen, const uint8_t *head)
{
    return sum_bytes(head + counts_offset(gen), gen->groups);
}

static inline size_t code_bits(const struct generation *gen, size_t entries)
{
    return (size_t)gen->bucket_mask + 1 + (gen->dense ? 0 : entries + 1);
}

static inline size_t head_size(const struct generation *gen, size_t entries)
{
    return gen->code_offset + bytes_for_bits(code_bits(gen, entries));
}

static inline size_t body_size(const struct generation *gen, size_t entries)
{
    return bytes_for_bits(entries * gen->entry_bits);
}

static inline bool head_has_room(const struct generation *gen, uint64_t bin, size_t entries)
{
    return head_size(gen, entries) <= shelf_of(gen, bin)->stride;
}

#endif
