/* The permutations of "Backyard Cuckoo Hashing", sections 5.2 to 5.4.
 *
 *   key     | left | right |
 *   hash    | left xor f(right) | pi(right) |
 *
 * One Feistel round deals the keys evenly into about sqrt(n) outer bins. Within each, the
 * Naor-Reingold permutation pi is close to truly random on that many keys. All the functions are
 * Dietzfelbinger and Woelfel's, which on any fixed set of so many keys are, with high probability,
 * fully random. */
#ifndef SNUG_HASH_PROVEN_H
#define SNUG_HASH_PROVEN_H

#include "hash/families.h"

enum { DW_INDEPENDENCE = 4 };

/* f(x) + T1[h1(x)] + T2[h2(x)], where hi(x) = fi(x) + zi[g(x)]. Sums are exclusive ors. */
struct dw_function {
    uint64_t f[DW_INDEPENDENCE], g[DW_INDEPENDENCE], fi[2][DW_INDEPENDENCE];
    uint32_t *tables[2], *displacements[2];
    unsigned table_bits;
};

/* Two Feistel rounds between two affine permutations. */
struct naor_reingold {
    struct dw_function rounds[2];
    uint64_t multipliers[2], inverses[2], addends[2];
    unsigned bits;
};

struct proven_permutation {
    struct dw_function feistel;
    struct naor_reingold inner;
    unsigned outer_bits;
};

/* The bytes of tables that a permutation for so many keys needs. */
size_t sn_proven_size(uint64_t keys);

/* `tables` is aligned for uint32_t. */
void sn_proven_draw(struct proven_permutation *permutation, unsigned bits, uint64_t keys,
                    void *tables, uint64_t *random);

uint64_t sn_proven_permute(const struct proven_permutation *permutation, uint64_t key);
uint64_t sn_proven_restore(const struct proven_permutation *permutation, uint64_t hash);

#endif
