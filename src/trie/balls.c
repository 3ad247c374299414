/* The balls that have overflowed their bins. */
#include "trie/balls.h"

/* The slot of Q for a ball, which holds 1 + its number among the overflow balls, or 0. NULL if the
 * way there has a gap, unless `error` is given: then gaps are filled, and NULL means that there was
 * no memory to. */
static uint32_t *slot_in_q(struct trie_generation *gen, uint32_t source, uint64_t child, int *error)
{
    const uint64_t name = (uint64_t)source << gen->digit_bits | child;
    const unsigned bits = gen->q_digit_bits;
    uint32_t *slot = &gen->q_root;
    for (uint64_t digit = divide_up(32 + gen->digit_bits, bits); digit-- > 0;) {
        if (*slot == 0 && (!error || (*error = pool_reserve(&gen->q_nodes, gen->memory)) != 0))
            return NULL;
        if (*slot == 0)
            *slot = (uint32_t)++gen->q_nodes.count;
        slot = (uint32_t *)pool_item(&gen->q_nodes, *slot - 1) +
               (name >> digit * bits & low_mask(bits));
    }
    return slot;
}

static inline struct ball overflow_ball(const struct trie_generation *gen, uint32_t link)
{
    struct overflow_ball *ball = pool_item(&gen->overflow, link - 1);
    return (struct ball){&ball->pointer, (uint32_t)(32 * gen->bin_count + link)};
}

struct ball sn_trie_find_overflow(const struct trie_generation *gen, uint32_t link, uint32_t source,
                                  uint64_t child)
{
    if (gen->kind == AMPLIFIED_TRIE) {
        const uint32_t *slot = slot_in_q((struct trie_generation *)gen, source, child, NULL);
        return slot && *slot ? overflow_ball(gen, *slot) : (struct ball){0};
    }
    for (const struct overflow_ball *ball; link; link = ball->next) {
        ball = pool_item(&gen->overflow, link - 1);
        if (ball->source == source)
            return overflow_ball(gen, link);
    }
    return (struct ball){0};
}

int sn_trie_add_overflow(struct trie_generation *gen, struct trie_bin *bin, uint32_t source,
                         uint64_t child, uint32_t pointer)
{
    int error = pool_reserve(&gen->overflow, gen->memory);
    uint32_t *slot = !error && gen->kind == AMPLIFIED_TRIE ? slot_in_q(gen, source, child, &error)
                                                           : &bin->overflow;
    if (error)
        return error;
    *(struct overflow_ball *)pool_item(&gen->overflow, gen->overflow.count) =
        (struct overflow_ball){source, pointer, *slot};
    *slot = (uint32_t)++gen->overflow.count;
    bin->overflow += gen->kind == AMPLIFIED_TRIE;
    return 0;
}

uint64_t sn_trie_balls_in(const struct trie_generation *gen, const struct trie_bin *bin)
{
    if (gen->kind == AMPLIFIED_TRIE)
        return bin->count + bin->overflow;
    uint64_t balls = bin->count;
    for (uint32_t link = bin->overflow; link; balls++)
        link = ((const struct overflow_ball *)pool_item(&gen->overflow, link - 1))->next;
    return balls;
}
