/* Drawing a node's rotation, or in a budget trie working out its a_s and b_s. */
#ifndef SNUG_TRIE_NODES_H
#define SNUG_TRIE_NODES_H

#include "base/compiler.h"
#include "trie/generation.h"

static inline uint32_t draw_rotation(struct trie_generation *gen)
{
    struct trie_randomness *randomness = gen->randomness;
    randomness->bits_drawn += bit_length(gen->bin_count - 1);
    return (uint32_t)multiply_high(next_random(&randomness->state) & randomness->mask,
                                   gen->bin_count);
}

ALWAYS_INLINE struct node budget_node(const struct trie_generation *gen, uint32_t source,
                                      const struct proxy *proxy)
{
    return (struct node){source, (uint32_t)(proxy->offset * gen->group_size >> OFFSET_BITS),
                         proxy->group_shift};
}

/* The proxy's share of the work of making its node. */
static inline void prepare_node(const struct trie_generation *gen, uint32_t source,
                                struct proxy *proxy)
{
    const struct trie_randomness *randomness = gen->randomness;
    if (proxy->count < OFFSET_PIECES)
        proxy->offset |=
            sn_offset_piece(randomness->seeds, source, proxy->count) & (uint32_t)randomness->mask;
    else
        proxy->group_shift =
            (uint16_t)(group_shift_of(randomness->seeds, source, UINT64_C(1) << gen->digit_bits) &
                       randomness->mask);
}

#endif
