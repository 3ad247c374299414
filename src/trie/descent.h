/* Going down a key's path, a node at a time. */
#ifndef SNUG_TRIE_DESCENT_H
#define SNUG_TRIE_DESCENT_H

#include "trie/balls.h"

struct descent {
    uint64_t path; /* the digits that are left, at the top */
    struct node node;
    unsigned depth;
};

ALWAYS_INLINE uint64_t path_of(const struct trie_generation *gen, uint64_t key)
{
    return (gen->modulus ? key % gen->modulus : key) << gen->path_shift;
}

ALWAYS_INLINE struct descent start_descent(const struct trie_generation *gen, uint64_t key)
{
    return (struct descent){path_of(gen, key), gen->root, 0};
}

ALWAYS_INLINE uint64_t first_digit(const struct trie_generation *gen, uint64_t path)
{
    return path >> (64 - gen->digit_bits);
}

ALWAYS_INLINE struct ball next_ball(const struct trie_generation *gen, const struct descent *at)
{
    return find_ball(gen, at->node, first_digit(gen, at->path));
}

ALWAYS_INLINE struct proxy *proxy_of(const struct trie_generation *gen, struct ball ball)
{
    return gen->kind == BUDGET_TRIE ? pool_item(&gen->proxies, *ball.pointer - NODE_FLAG) : NULL;
}

ALWAYS_INLINE struct shortcut *shortcut_of(const struct trie_generation *gen, struct ball ball)
{
    return gen->kind != BUDGET_TRIE && *ball.pointer >= SHORTCUT_FLAGS
               ? pool_item(&gen->shortcuts, *ball.pointer - SHORTCUT_FLAGS)
               : NULL;
}

/* To the node that the ball points to. The digits that a shortcut passes over are not compared. */
ALWAYS_INLINE void descend(const struct trie_generation *gen, struct descent *at, struct ball ball)
{
    const struct proxy *proxy = proxy_of(gen, ball);
    const struct shortcut *shortcut = shortcut_of(gen, ball);
    const uint32_t pointer = *ball.pointer - NODE_FLAG;
    const unsigned digits = shortcut ? shortcut->depth - at->depth : 1;
    at->node = proxy      ? budget_node(gen, pointer + 1, proxy)
               : shortcut ? (struct node){~(*ball.pointer - SHORTCUT_FLAGS), shortcut->rotation, 0}
                          : (struct node){ball.name, pointer, 0};
    at->path <<= digits * gen->digit_bits;
    at->depth += digits;
}

#endif
