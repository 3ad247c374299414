/* A generation: a tight engine at one size, as an array of references to bins.
 *
 *   hash      | bin | group | offset: r + 7 bits |                          highest bit first
 *
 * A group's hashes are kept as the gaps between them, in Rice's code: a gap's lowest r bits as they
 * are, and its quotient as so many zeros and a one.
 *
 *   bin       | entries in each group: a byte each | zeros in each: a byte each | entries | unary |
 *   entries   | remainder, value | remainder, value | ...
 *   unary     | 0 0 1 | 1 | 0 1 | ...
 *
 * The counts are skip points: they tell where a group starts in both streams. A search then adds up
 * gaps, several at a time.
 *
 * Bits per entry over the bound, with 60 to 120 entries in a group:
 *
 *   Rice's code, over the gaps' entropy            0.03 to 0.11
 *   the two counts                                 0.13 to 0.26
 *   reference, slot header and slot rounding       about 2% of an entry
 *
 * Invariants
 *   - A group has at most MOST_IN_TIGHT_GROUP entries.
 *   - Bins first_bin to end_bin exist. Each is a block of `bodies`, owned by its number. */
#ifndef SNUG_TIGHT_GENERATION_H
#define SNUG_TIGHT_GENERATION_H

#include "base/slabs.h"

enum { QUOTIENT_BITS = 7, MOST_IN_TIGHT_GROUP = UINT8_MAX };

/* How to add up the remainders of `length` entries in one word. */
struct stride {
    size_t length;  /* 0 if entries are too long for that */
    uint64_t evens; /* the remainders of the first, the third and so on */
    uint64_t odds;  /* the same for the others, once they are shifted down by an entry */
    uint64_t pairs; /* a 1 at the start of each pair */
    unsigned last_pair;
    uint64_t sum_mask;
};

struct tight_generation {
    unsigned remainder_bits, value_bits, entry_bits;
    unsigned group_shift, bin_shift; /* below 64 */
    size_t groups;                   /* in a bin */
    struct stride stride;
    uint64_t bins, first_bin, end_bin;
    uint64_t grow_above, shrink_below; /* entries */
    struct slabs bodies;
    uint8_t *refs;
};

/* What all of an engine's generations have in common. */
struct tight_shape {
    struct memory *memory;
    uint64_t last_hash;
    unsigned value_bits;
};

/* The remainder bits of the generation that so many entries would have grown into. */
unsigned sn_tight_fitting(const struct tight_shape *shape, uint64_t entries);

/* With no bins yet, or NULL. */
struct tight_generation *sn_tight_generation_create(const struct tight_shape *shape,
                                                    unsigned remainder_bits);
void sn_tight_generation_destroy(struct tight_generation *gen);

/* Adds the next bin, all zeros, with room for so many bits after its counts. NULL if it cannot. */
uint8_t *sn_tight_add_bin(struct tight_generation *gen, size_t bits);

/* Gives up the first bin, or the last. */
void sn_tight_drop_bin(struct tight_generation *gen, bool first);

static inline block_ref ref_of_tight_bin(const struct tight_generation *gen, uint64_t bin)
{
    ASSERT(bin >= gen->first_bin && bin < gen->end_bin);
    return load_word(gen->refs + bin * gen->bodies.ref_size) &
           low_mask(8 * (size_t)gen->bodies.ref_size);
}

static inline void refer_to_tight_bin(struct tight_generation *gen, uint64_t bin, block_ref ref)
{
    store_field(gen->refs + bin * gen->bodies.ref_size, 0, 8 * (size_t)gen->bodies.ref_size, ref);
}

static inline size_t tight_bin_size(const struct tight_generation *gen, size_t bits)
{
    return 2 * gen->groups + bytes_for_bits(bits);
}

#endif
