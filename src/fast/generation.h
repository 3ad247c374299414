/* A generation: a fast engine with one number of bins, as a directory of shelves.
 *
 * A key's hash is a permutation of it. Its upper bits name its home bin, and need not be stored:
 *
 *   hash     | shelf | home | rest | 14 bits |                    highest bit first
 *   shelf    | bin | bin | ...                                    usually 256, with equal slots
 *   bin      | ... | entry 1 | entry 0 | tag 0 | tag 1 | ... |    a bin's address is its tags'
 *   tag      | AT_HOME or AWAY | the hash's 14 bits |             16 bits; 0 for an empty slot
 *   entry    | rest | value |                                     each in whole bytes
 *
 * A key lies at home, or away in one other bin of its shelf, so every line that a lookup may need
 * is known from the hash. Its tag says how far that bin is, so an entry can move without its key.
 * There are only DISTANCES of those, so the keys of one home are soon found, and with them any
 * stretch of hashes.
 *
 * A shelf takes one more slot in each bin whenever it is nearly full. Once bins hold about 11 on
 * average, the next generation has twice as many.
 *
 * The last entry that was written may still be on its way: see write_entry in bins.h.
 *
 * Invariants
 *   - Shelves first_shelf to end_shelf exist. Each is a block of the pool, owned by its number.
 *   - A shelf's `count` is the number of its tags that are not 0.
 *   - Where a rest has room for bits of the home too, they are the hash's. */
#ifndef SNUG_FAST_GENERATION_H
#define SNUG_FAST_GENERATION_H

#include "base/bits.h"
#include "fast/pool.h"

enum {
    TAG_BITS = 14,
    AT_HOME = 2 << TAG_BITS,
    AWAY = 1 << TAG_BITS,
    DISTANCES = 8,
    LONGEST_WORD_ENTRY = 16,
    MOST_SLOTS_IN_BIN = MOST_UNITS,
    AWAY_BIT = 16, /* in a word with a bit for each slot of two bins, where the second starts */
    MOST_BINS_ON_SHELF = 256
};

struct fast_shelf {
    uint8_t *bins;
    uint32_t live; /* a bit for each slot, in each half of the word */
    uint16_t count;
    uint16_t stride; /* from bin to bin */
};

ALWAYS_INLINE uint32_t slots_of(const struct fast_shelf *shelf)
{
    return (uint32_t)__builtin_ctz(~shelf->live);
}

struct fast_generation {
    uint64_t rest_mask, value_mask;
    uint32_t bin_mask; /* a shelf's bins, less one */
    uint32_t shift;    /* hash >> shift is the home, counted through all shelves; below 64 */
    uint32_t bin_bits; /* and that >> bin_bits is the shelf */
    uint32_t value_bits;
    size_t rest_size, entry_size;
    uint32_t value_size, slot_size;
    uint32_t far_reach; /* how far below its tags most of a bin's entries lie, up to two lines */
    uint32_t shelf_count, first_shelf, end_shelf;
    uint8_t *delayed_at; /* the entry whose bytes are really these, or NULL */
    uint8_t delayed[LONGEST_WORD_ENTRY];
    uint64_t grow_above, shrink_below; /* entries */
    struct pool pool;
};

/* The directory follows it. */
ALWAYS_INLINE struct fast_shelf *shelves_of(const struct fast_generation *gen)
{
    return (struct fast_shelf *)(gen + 1);
}

/* What is needed to plan one. */
struct fast_shape {
    struct memory *memory;
    uint64_t last_hash;
    unsigned value_bits;
};

/* The shift of the generation that so many entries would have grown into. */
unsigned sn_fast_fitting(const struct fast_shape *shape, uint64_t entries);

/* With no shelves yet, or NULL. */
struct fast_generation *sn_fast_generation_create(const struct fast_shape *shape, unsigned shift);
void sn_fast_generation_destroy(struct fast_generation *gen);

/* A shelf with no entries, which is not yet in the directory. False if there is no memory. */
bool sn_make_shelf(struct fast_generation *gen, uint64_t number, size_t slots,
                   struct fast_shelf *shelf);

/* This may move any shelf that is in the directory. */
void sn_release_shelf(struct fast_generation *gen, struct fast_shelf shelf);

/* Gives each of a shelf's bins one more slot. False if there is no memory. */
bool sn_add_slots(struct fast_generation *gen, uint64_t number);

/* The entries at which a shelf of so many slots should take more. Past that, most new keys would
 * have to move others. */
static inline size_t shelf_limit(const struct fast_generation *gen, size_t slots)
{
    return (8 * slots - 5) << gen->bin_bits >> 3;
}

ALWAYS_INLINE bool is_nearly_full(const struct fast_generation *gen, const struct fast_shelf *shelf)
{
    return shelf->count >= shelf_limit(gen, slots_of(shelf));
}

static inline size_t slots_for(const struct fast_generation *gen, uint64_t entries)
{
    return (size_t)min_u64(MOST_SLOTS_IN_BIN, ((8 * entries >> gen->bin_bits) + 5) / 8 + 1);
}

static inline unsigned shelf_shift_of(const struct fast_generation *gen)
{
    return gen->shift + gen->bin_bits;
}

/* ---- Bins and their slots -------------------------------------------------------------------- */

/* From a tag's home to its other bin. Any few steps of these, either way, lead to different bins,
 * so that a crowd spreads as well as it would at random. */
ALWAYS_INLINE uint32_t distance_for(uint64_t tag)
{
    const uint64_t distances = 0x74563d25170a0301; /* 1, 3, 10, 23, 37, 61, 86 and 116 */
    return (uint8_t)(distances >> 8 * (tag % DISTANCES));
}

/* The other bin of the tag that lies in `bin`. */
ALWAYS_INLINE uint32_t other_bin(const struct fast_generation *gen, uint32_t bin, uint32_t tag)
{
    return (tag & AT_HOME ? bin + distance_for(tag) : bin - distance_for(tag)) & gen->bin_mask;
}

ALWAYS_INLINE uint8_t *bin_of(const struct fast_shelf *shelf, uint32_t bin)
{
    return shelf->bins + bin * shelf->stride;
}

ALWAYS_INLINE uint16_t tag_in(const uint8_t *bin, uint32_t slot)
{
    uint16_t tag;
    memcpy(&tag, bin + sizeof tag * slot, sizeof tag);
    return tag;
}

ALWAYS_INLINE void set_tag(uint8_t *bin, uint32_t slot, uint32_t tag)
{
    memcpy(bin + sizeof(uint16_t) * slot, &(uint16_t){(uint16_t)tag}, sizeof(uint16_t));
}

ALWAYS_INLINE uint8_t *entry_in(const struct fast_generation *gen, uint8_t *bin, uint32_t slot)
{
    return bin - (slot + (size_t)1) * gen->entry_size;
}

/* To read an entry, unless no store is delayed. */
ALWAYS_INLINE const uint8_t *bytes_of_entry(const struct fast_generation *gen, const uint8_t *entry)
{
    return entry == gen->delayed_at ? gen->delayed : entry;
}

/* `home` counts through all shelves. */
ALWAYS_INLINE uint64_t hash_of_entry(const struct fast_generation *gen, uint64_t home, uint32_t tag,
                                     const uint8_t *entry)
{
    return home << gen->shift | (load_word(entry) & gen->rest_mask) << TAG_BITS |
           (tag & low_mask(TAG_BITS));
}

/* memcpy, but a few bytes cost no call. */
ALWAYS_INLINE void copy_few_bytes(uint8_t *to, const uint8_t *from, size_t size)
{
    if (size - 8 <= 8) {
        memcpy(to, from, 8);
        memcpy(to + size - 8, from + size - 8, 8);
    } else if (size < 8) {
        store_few_bytes(to, size, load_word(from));
    } else {
        memcpy(to, from, size);
    }
}

/* Before anything else in the generation changes. */
ALWAYS_INLINE void finish_delayed(struct fast_generation *gen)
{
    if (gen->delayed_at) {
        copy_few_bytes(gen->delayed_at, gen->delayed, gen->entry_size);
        gen->delayed_at = NULL;
    }
}

#endif
