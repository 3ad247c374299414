/* Finding and adding a trie's balls, in their bins or beyond. */
#ifndef SNUG_TRIE_BALLS_H
#define SNUG_TRIE_BALLS_H

#include "base/primitives.h"
#include "trie/generation.h"

struct ball {
    uint32_t *pointer; /* NULL if there is none */
    uint32_t name;     /* for the node that it may point to; never the root's, which is 0 */
};

/* phi(s, c), or psi(s, c). */
ALWAYS_INLINE uint64_t bin_for(const struct trie_generation *gen, struct node node, uint64_t child)
{
    if (gen->kind == BUDGET_TRIE)
        return ((child + node.group_shift) & low_mask(gen->digit_bits)) * gen->group_size +
               node.rotation;
    const uint64_t bin = child + node.rotation;
    return bin < gen->bin_count ? bin : bin - gen->bin_count;
}

/* For a ball whose bin is full. `link` is the bin's `overflow`. */
struct ball sn_trie_find_overflow(const struct trie_generation *gen, uint32_t link, uint32_t source,
                                  uint64_t child);
int sn_trie_add_overflow(struct trie_generation *gen, struct trie_bin *bin, uint32_t source,
                         uint64_t child, uint32_t pointer);

/* Those that have overflowed it included. */
uint64_t sn_trie_balls_in(const struct trie_generation *gen, const struct trie_bin *bin);

ALWAYS_INLINE struct ball find_ball(const struct trie_generation *gen, struct node node,
                                    uint64_t child)
{
    const uint64_t number = bin_for(gen, node, child);
    struct trie_bin *bin = pool_item(&gen->bins, number);
    prefetch(bin->pointers);
    prefetch(&bin->overflow);
    const uint64_t matches = match_32_words(bin, node.source) & low_mask(bin->count % 32);
    if (LIKELY(matches))
        return (struct ball){&bin->pointers[lowest_one(matches)],
                             (uint32_t)(32 * number + 1 + lowest_one(matches))};
    return UNLIKELY(bin->overflow) ? sn_trie_find_overflow(gen, bin->overflow, node.source, child)
                                   : (struct ball){0};
}

static inline int add_ball(struct trie_generation *gen, struct node node, uint64_t child,
                           uint32_t pointer)
{
    struct trie_bin *bin = pool_item(&gen->bins, bin_for(gen, node, child));
    if (bin->count == BIN_BALLS) {
        const int error = sn_trie_add_overflow(gen, bin, node.source, child, pointer);
        if (error)
            return error;
    } else {
        bin->sources[bin->count] = node.source;
        bin->pointers[bin->count++] = pointer;
    }
    gen->balls++;
    return 0;
}

#endif
