/* A generation: a kick engine as it was planned for one number of entries.
 *
 *   hash       | facility | bin | bucket in bin: 7 bits | remainder |          highest bit first
 *
 * A facility has some thousands of entries, in a list of cubbies:
 *
 *   slots      |      main cubby: a k-kick tree      | small | small | ... | tail   |
 *
 * The main cubby was sized to be full. What it cannot hold goes to the tail, and a full tail stays
 * on as a small cubby. Those are too small for depth to save anything, so they are 0-kick trees,
 * and together simply an array with no gaps. A hole anywhere is refilled from the tail's end.
 *
 * The router says where each entry is. It has a bin of records for each 128 buckets:
 *
 *   bin        | code | depth of each record | tag, position | tag, position | ...
 *   code       for each bucket a 1, then a 0 for each of its records; and a closing 1
 *   position   at depth 0 the slot's number, which names its cubby too; deeper, its place in the
 *              tree bin that its hash leads to. So the deeper a record, the shorter.
 *   tag        the remainder's upper bits, so that a lookup goes straight to the right slot
 *
 *   slot       | rest of remainder | value |          at depth 0: | bin | a shorter rest | value |
 *
 * To move an entry, its record must be found from its slot. A deep slot is near its hash's home,
 * which tells the bucket closely enough. One of depth 0 names its bin, and its tag makes up for the
 * bits.
 *
 * Invariants
 *   - Records are in order of hash, and each has a slot of its own whose rank is 1 + its depth.
 *   - A bin with no records has no block. Facilities first_facility to end_facility exist. */
#ifndef SNUG_KICK_GENERATION_H
#define SNUG_KICK_GENERATION_H

#include "base/slabs.h"
#include "kick/tree.h"

enum { BIN_BITS = 7, COUNT_BYTES = 2 };

struct facility {
    struct kick_tree main;
    uint32_t in_small; /* entries in the small cubbies and the tail */
    uint32_t most_in_small;
    uint32_t
        owed_to_small; /* while main is first filled: the entries that it will have no room for */
    uint8_t position_bits[MOST_K + 1]; /* by depth */
    uint8_t payload_bits[MOST_K + 1];  /* tag and position */
    uint8_t *main_refs;                /* the main cubby is stored in blocks of equal size */
    uint8_t *small_refs;
    size_t size;
    uint8_t directory[]; /* for each bin its count of records, and its reference */
};

struct kick_generation {
    uint8_t k;
    uint8_t depth_bits;
    uint8_t remainder_bits;
    uint8_t bin_bits;       /* log2 of a bin's buckets */
    uint8_t facility_bits;  /* and of a facility's */
    uint8_t short_tag_bits; /* below depth 0 */
    uint8_t long_tag_bits;
    uint8_t typical_payload_bits;
    uint8_t slot_key_bits;
    uint8_t main_block_bits; /* log2 of its slots */
    uint8_t small_bits;
    bool shrinking; /* so more entries start in small cubbies, which can be given up one by one */
    uint32_t value_bits;
    uint32_t slot_bits;
    uint32_t largest_bin; /* bytes */
    uint32_t most_in_main;
    uint32_t most_small_cubbies;
    uint32_t facility_count, first_facility, end_facility;
    uint64_t holes;
    uint64_t grow_above, shrink_below; /* entries */
    struct slabs bins, main_blocks, small_cubbies;
    struct facility *facilities[];
};

struct kick_shape {
    struct memory *memory;
    unsigned key_bits, value_bits, k;
};

/* With no facilities yet, or NULL. `previous` may be NULL. */
struct kick_generation *sn_kick_generation_create(const struct kick_shape *shape,
                                                  const struct kick_generation *previous,
                                                  uint64_t entries);
void sn_kick_generation_destroy(struct kick_generation *gen);

/* Adds the next facility, for about so many entries. */
int sn_kick_open_facility(struct kick_generation *gen, uint64_t entries);

/* Gives up the first. */
void sn_kick_retire_facility(struct kick_generation *gen);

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

static inline unsigned tag_bits(const struct kick_generation *gen, unsigned depth)
{
    return depth == 0 ? gen->long_tag_bits : gen->short_tag_bits;
}

static inline uint64_t last_hash_of_span(const struct kick_generation *gen, unsigned bucket_bits,
                                         uint64_t hash)
{
    return hash | low_mask(gen->remainder_bits + bucket_bits);
}

static inline size_t cubby_size(const struct kick_generation *gen, unsigned slots_bits)
{
    return max_u64(sizeof(block_ref), bytes_for_bits((size_t)gen->slot_bits << slots_bits));
}

#endif
