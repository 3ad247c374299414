/* A generation: a kick engine as it was planned for one number of buckets.
 *
 *   hash       | facility | bin | bucket in bin: 7 bits | remainder |          highest bit first
 *
 * A facility has some thousands of entries, in tiers of cubbies. tiers.h says how many in each.
 *
 *   slots      |  tier k: a k-kick tree  | 1-kick trees ... | small | small | ... | tail |
 *
 * Each tier above 0 is one cubby, which was sized to be full. New entries go to the tail, and a
 * full tail stays on as a small cubby. Those are too small for depth to save anything, so they are
 * 0-kick trees, and together simply an array with no gaps. A hole anywhere is refilled from the
 * tail's end.
 *
 * The router says where each entry is. It has a bin of records for each 128 buckets:
 *
 *   bin        | ends | level of each record | tag, position | tag, position | ...
 *   ends       for each bucket a 1, then a 0 for each of its records; and a closing 1
 *   level      which depth of which tree. Depth 0 of all of them is one level, called far.
 *   position   if far, the slot's number, which names its cubby too; otherwise its place in the
 *              tree bin that its hash leads to. So the deeper a record, the shorter.
 *   tag        the remainder's upper bits, so that a lookup goes straight to the right slot
 *
 *   slot       | rest of remainder | value |          if far: | bin | a shorter rest | value |
 *
 * To move an entry, its record must be found from its slot. A deep slot is near its hash's home,
 * which tells the bucket closely enough. A far one names its bin, and its tag makes up for the
 * bits.
 *
 * Invariants
 *   - Records are in order of hash, and each has a slot of its own whose rank is 1 + its depth.
 *   - A facility has holes only if its small cubbies are empty.
 *   - A bin with no records has no block. Facilities first_facility to end_facility exist. */
#ifndef SNUG_KICK_GENERATION_H
#define SNUG_KICK_GENERATION_H

#include "base/slabs.h"
#include "kick/tree.h"

enum {
    BIN_BITS = 7,
    COUNT_BYTES = 2,
    MOST_RECORDS = 4 << BIN_BITS, /* in a bin */
    /* Larger facilities spread their tail's empty slots thinner, but far records cost more. */
    MOST_FACILITY_BITS = 13,
    MOST_IN_FACILITY = MOST_RECORDS << (MOST_FACILITY_BITS - BIN_BITS),
    FAR = 0,
    LEVELS = 4,
    MOST_RUNGS = 6
};

_Static_assert(2 * MOST_IN_FACILITY <= UINT16_MAX + 1, "16 bits name a slot of either sort");

/* Slots are stored in blocks of two sizes. The trees' lie end to end, in the larger. A small cubby
 * is one of the smaller. */
enum store { TREES, SMALL, STORES };

/* One depth of one tree. The first few are a level each. If there are more they share the last
 * level, where the upper bits of a position tell them apart. */
struct rung {
    uint8_t cubby, depth, level;
    uint8_t name;        /* those bits */
    uint16_t start_mask; /* takes a slot's number to the first of its tree bin, or if far to 0 */
};

struct facility {
    uint8_t *refs[STORES];
    uint8_t position_bits[LEVELS];
    uint8_t payload_bits[LEVELS]; /* tag and position */
    uint16_t in_trees;            /* slots */
    uint16_t first_slot[MOST_K];
    struct kick_tree trees[MOST_K];
    uint16_t holes;
    uint16_t in_small; /* entries in the small cubbies and the tail */
    uint16_t merge_above, most_in_small;
    uint32_t size;
    bool filling;        /* it was reserved, and has not yet had its entries */
    uint8_t directory[]; /* for each bin its count of records, and its reference */
};

struct kick_generation {
    uint8_t k;
    uint8_t cubbies; /* that are trees, in a facility */
    uint8_t level_bits;
    uint8_t remainder_bits;
    uint8_t bin_bits;       /* log2 of a bin's buckets */
    uint8_t facility_bits;  /* and of a facility's */
    uint8_t short_tag_bits; /* of a record that is not far */
    uint8_t long_tag_bits;
    uint8_t slot_key_bits;
    uint8_t block_bits[STORES]; /* log2 of a block's slots */
    uint8_t rung_count;
    uint8_t name_shifts[LEVELS];
    struct rung rungs[MOST_RUNGS];
    uint32_t value_bits;
    uint32_t slot_bits;
    uint32_t facility_count, first_facility, end_facility;
    uint32_t reserved_each; /* entries for each facility, or 0 */
    uint64_t holes;
    uint64_t grow_above, shrink_below; /* entries */
    void *scratch;                     /* for laying out */
    size_t scratch_size;
    struct slabs bins, blocks[STORES];
    struct facility *facilities[];
};

struct kick_shape {
    struct memory *memory;
    unsigned key_bits, value_bits, k;
};

/* The fewest that serve so many entries. */
unsigned sn_kick_bucket_bits(const struct kick_shape *shape, uint64_t entries);

/* With no facilities yet, or NULL. The `reserved` entries may all come before any is merged. */
struct kick_generation *sn_kick_generation_create(const struct kick_shape *shape,
                                                  unsigned bucket_bits, uint64_t reserved);
void sn_kick_generation_destroy(struct kick_generation *gen);

/* Adds the next facility, which is empty and has no trees. */
int sn_kick_open_facility(struct kick_generation *gen, uint32_t most_in_small);

/* Gives up the first or the last. */
void sn_kick_close_facility(struct kick_generation *gen, uint32_t number);

/* Moves a facility's struct to one with references and ranks for so many slots. */
int sn_kick_refit_facility(struct kick_generation *gen, uint32_t number, uint32_t in_trees,
                           uint32_t in_small);

/* Works out the rest of a facility's struct from its trees' sizes and its most_in_small. */
void sn_kick_measure_facility(const struct kick_generation *gen, struct facility *facility);

/* Changes how many blocks a facility holds, to suit a number of slots. Its references must have
 * room. Nothing changes after an error. */
int sn_kick_hold_slots(struct kick_generation *gen, uint32_t number, enum store store,
                       uint32_t from, uint32_t to);

/* An array of references, each as short as its slabs allow. */
static inline block_ref load_ref(const struct slabs *slabs, const uint8_t *refs, size_t index)
{
    return load_word(refs + index * slabs->ref_size) & low_mask(8 * slabs->ref_size);
}

static inline void store_ref(const struct slabs *slabs, uint8_t *refs, size_t index, block_ref ref)
{
    store_field(refs + index * slabs->ref_size, 0, 8 * slabs->ref_size, ref);
}

static inline uint8_t *directory_entry(const struct kick_generation *gen, struct facility *facility,
                                       size_t bin)
{
    return facility->directory + bin * (COUNT_BYTES + gen->bins.ref_size);
}

static inline unsigned bin_number_bits(const struct kick_generation *gen)
{
    return gen->facility_bits - gen->bin_bits;
}

static inline unsigned tag_bits(const struct kick_generation *gen, unsigned level)
{
    return level == FAR ? gen->long_tag_bits : gen->short_tag_bits;
}

static inline size_t blocks_for(const struct kick_generation *gen, enum store store, uint32_t slots)
{
    return (slots + low_mask(gen->block_bits[store])) >> gen->block_bits[store];
}

static inline uint32_t entries_in(const struct facility *facility)
{
    return (uint32_t)facility->in_trees - facility->holes + facility->in_small;
}

/* In any facility. */
static inline uint32_t most_in_small(const struct kick_generation *gen)
{
    return (uint32_t)(MOST_RECORDS << bin_number_bits(gen)) - 1;
}

static inline uint32_t facility_of(const struct kick_generation *gen, uint64_t hash)
{
    return (uint32_t)(hash >> gen->remainder_bits >> gen->facility_bits);
}

static inline uint64_t last_hash_of_span(const struct kick_generation *gen, unsigned bucket_bits,
                                         uint64_t hash)
{
    return hash | low_mask(gen->remainder_bits + bucket_bits);
}

static inline const struct rung *rung_for(const struct kick_generation *gen, unsigned cubby,
                                          unsigned depth)
{
    const struct rung *rung = gen->rungs;
    while (depth > 0 && (rung->cubby != cubby || rung->depth != depth))
        rung++;
    return rung;
}

/* For a slot of the trees. */
static inline unsigned cubby_of_slot(const struct facility *facility, uint32_t number)
{
    unsigned cubby = 0;
    while (number - facility->first_slot[cubby] >= facility->trees[cubby].slots)
        cubby++;
    return cubby;
}

#endif
