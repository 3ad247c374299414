/* Finding and adding a trie's balls, in their bins or beyond. Part of ops.c. */
#ifndef SNUG_TRIE_BALLS_H
#define SNUG_TRIE_BALLS_H

#include "base/primitives.h"
#include "trie/phase.h"

struct ball {
    uint32_t *pointer; /* NULL if there is none */
    uint32_t name;     /* for the node that it may point to; never the root's, which is 0 */
};

/* phi(s, c), or psi(s, c). */
ALWAYS_INLINE uint64_t bin_for(const struct trie_phase *phase, struct node node, uint64_t child)
{
    if (phase->kind == BUDGET_TRIE)
        return ((child + node.group_shift) & low_mask(phase->digit_bits)) * phase->group_size +
               node.rotation;
    const uint64_t bin = child + node.rotation;
    return bin < phase->bin_count ? bin : bin - phase->bin_count;
}

/* ---- Overflow -------------------------------------------------------------------------------- */

/* The slot of Q for a ball, which holds 1 + its number among the overflow balls, or 0. NULL if the
 * way there has a gap, unless `error` is given: then gaps are filled, and NULL means that there was
 * no memory to. */
static uint32_t *slot_in_q(struct trie_phase *phase, uint32_t source, uint64_t child, int *error)
{
    const uint64_t name = (uint64_t)source << phase->digit_bits | child;
    const unsigned bits = phase->q_digit_bits;
    uint32_t *slot = &phase->q_root;
    for (uint64_t level = divide_up(32 + phase->digit_bits, bits); level-- > 0;) {
        if (*slot == 0 && (!error || (*error = pool_reserve(&phase->q_nodes, phase->memory)) != 0))
            return NULL;
        if (*slot == 0)
            *slot = (uint32_t)++phase->q_nodes.count;
        slot = (uint32_t *)pool_item(&phase->q_nodes, *slot - 1) +
               (name >> level * bits & low_mask(bits));
    }
    return slot;
}

static inline struct ball overflow_ball(const struct trie_phase *phase, uint32_t link)
{
    struct overflow_ball *ball = pool_item(&phase->overflow, link - 1);
    return (struct ball){&ball->pointer, (uint32_t)(32 * phase->bin_count + link)};
}

NEVER_INLINE struct ball find_overflow(const struct trie_phase *phase, uint32_t link,
                                       uint32_t source, uint64_t child)
{
    if (phase->kind == AMPLIFIED_TRIE) {
        const uint32_t *slot = slot_in_q((struct trie_phase *)phase, source, child, NULL);
        return slot && *slot ? overflow_ball(phase, *slot) : (struct ball){0};
    }
    for (const struct overflow_ball *ball; link; link = ball->next) {
        ball = pool_item(&phase->overflow, link - 1);
        if (ball->source == source)
            return overflow_ball(phase, link);
    }
    return (struct ball){0};
}

static int add_overflow(struct trie_phase *phase, struct trie_bin *bin, uint32_t source,
                        uint64_t child, uint32_t pointer)
{
    int error = pool_reserve(&phase->overflow, phase->memory);
    uint32_t *slot = !error && phase->kind == AMPLIFIED_TRIE
                         ? slot_in_q(phase, source, child, &error)
                         : &bin->overflow;
    if (error)
        return error;
    *(struct overflow_ball *)pool_item(&phase->overflow, phase->overflow.count) =
        (struct overflow_ball){source, pointer, *slot};
    *slot = bin->overflow = (uint32_t)++phase->overflow.count;
    return 0;
}

/* ---- Any ball -------------------------------------------------------------------------------- */

ALWAYS_INLINE struct ball find_ball(const struct trie_phase *phase, struct node node,
                                    uint64_t child)
{
    const uint64_t number = bin_for(phase, node, child);
    struct trie_bin *bin = pool_item(&phase->bins, number);
    prefetch(bin->pointers);
    prefetch(&bin->overflow);
    const uint64_t matches = match_32_words(bin, node.source) & low_mask(bin->count % 32);
    if (LIKELY(matches))
        return (struct ball){&bin->pointers[lowest_one(matches)],
                             (uint32_t)(32 * number + 1 + lowest_one(matches))};
    return UNLIKELY(bin->overflow) ? find_overflow(phase, bin->overflow, node.source, child)
                                   : (struct ball){0};
}

static int add_ball(struct trie_phase *phase, struct node node, uint64_t child, uint32_t pointer)
{
    struct trie_bin *bin = pool_item(&phase->bins, bin_for(phase, node, child));
    if (bin->count == BIN_BALLS) {
        const int error = add_overflow(phase, bin, node.source, child, pointer);
        if (error)
            return error;
    } else {
        bin->sources[bin->count] = node.source;
        bin->pointers[bin->count++] = pointer;
    }
    phase->balls++;
    return 0;
}

#endif
