/* All the randomness of a budget trie (section V and the appendix). It is drawn once: rebuilds draw
 * none. */
#ifndef SNUG_TRIE_SEEDS_H
#define SNUG_TRIE_SEEDS_H

#include "hash/families.h"

enum {
    GROUP_INDEPENDENCE = 4,
    OFFSET_PIECES = 6,
    OFFSET_BITS = 22,
    OFFSET_COEFFICIENTS = 45,
    PRIMES = 4
};

struct budget_seeds {
    uint64_t group[GROUP_INDEPENDENCE];   /* g, which gives a_s */
    uint64_t offset[OFFSET_COEFFICIENTS]; /* h, which gives b_s */
    uint16_t primes[PRIMES];
    uint32_t bits_drawn;
};

void sn_draw_budget_seeds(struct budget_seeds *seeds, uint64_t *random);

/* a_s, below the fan-out. */
static inline uint32_t group_shift_of(const struct budget_seeds *seeds, uint64_t node,
                                      uint64_t fan_out)
{
    return (uint32_t)field_scale(polynomial_at(seeds->group, GROUP_INDEPENDENCE, node), fan_out);
}

/* b_s has OFFSET_BITS bits, in pieces that are ever shorter and ever more independent. Returns one
 * in its place, so that the work can be spread. */
uint32_t sn_offset_piece(const struct budget_seeds *seeds, uint64_t node, unsigned piece);

/* A product of the primes that is large enough for collisions among so many keys to be rare. */
uint64_t sn_reduction_modulus(const struct budget_seeds *seeds, uint64_t keys);

#endif
