/* Following a key's path, to find its leaf or to add one. Compiled once for each kernel. */
#include "engine/engine.h"
#include "trie/balls.h"
#include "trie/nodes.h"

/* ---- Paths ----------------------------------------------------------------------------------- */

struct descent {
    uint64_t path; /* the digits that are left, at the top */
    struct node node;
    unsigned depth;
};

ALWAYS_INLINE uint64_t path_of(const struct trie_phase *phase, uint64_t key)
{
    return (phase->modulus ? key % phase->modulus : key) << phase->path_shift;
}

ALWAYS_INLINE struct descent start_descent(const struct trie_phase *phase, uint64_t key)
{
    return (struct descent){path_of(phase, key), phase->root, 0};
}

ALWAYS_INLINE uint64_t first_digit(const struct trie_phase *phase, uint64_t path)
{
    return path >> (64 - phase->digit_bits);
}

ALWAYS_INLINE struct ball next_ball(const struct trie_phase *phase, const struct descent *at)
{
    return find_ball(phase, at->node, first_digit(phase, at->path));
}

ALWAYS_INLINE struct proxy *proxy_of(const struct trie_phase *phase, struct ball ball)
{
    return phase->kind == BUDGET_TRIE ? pool_item(&phase->proxies, *ball.pointer - NODE_FLAG)
                                      : NULL;
}

/* To the node that the ball points to. */
ALWAYS_INLINE void descend(const struct trie_phase *phase, struct descent *at, struct ball ball)
{
    const struct proxy *proxy = proxy_of(phase, ball);
    const uint32_t pointer = *ball.pointer - NODE_FLAG;
    at->node =
        proxy ? budget_node(phase, pointer + 1, proxy) : (struct node){ball.name, pointer, 0};
    at->path <<= phase->digit_bits;
    at->depth++;
}

ALWAYS_INLINE uint32_t sketch_of(uint64_t key)
{
    return (uint32_t)(key ^ key >> 32);
}

ALWAYS_INLINE uint32_t search_proxy(const struct trie_phase *phase, const struct proxy *proxy,
                                    uint64_t key)
{
    for (uint64_t matches = match_8_words(proxy, sketch_of(key)) & low_mask(proxy->count % 8);
         matches; matches &= matches - 1)
        if (leaf_at(phase, proxy->leaves[lowest_one(matches)])->key == key)
            return proxy->leaves[lowest_one(matches)];
    return NO_LEAF;
}

static uint32_t find_leaf(const struct trie_phase *phase, uint64_t key)
{
    for (struct descent at = start_descent(phase, key);;) {
        const struct ball ball = next_ball(phase, &at);
        if (!ball.pointer)
            return NO_LEAF;
        if (*ball.pointer < NODE_FLAG)
            return leaf_at(phase, *ball.pointer)->key == key ? *ball.pointer : NO_LEAF;
        const struct proxy *proxy = proxy_of(phase, ball);
        const uint32_t leaf = proxy ? search_proxy(phase, proxy, key) : NO_LEAF;
        if (leaf != NO_LEAF || (proxy && proxy->count < PROXY_KEYS))
            return leaf;
        descend(phase, &at, ball);
    }
}

/* All the keys go down together, a level at a time. */
static void prefetch_paths(const struct trie_phase *phase, const uint64_t *keys, size_t n)
{
    struct descent descents[READ_BLOCK];
    struct ball balls[READ_BLOCK];
    for (size_t i = 0; i < n; i++)
        descents[i] = start_descent(phase, keys[i]);
    for (size_t going; n > 0; n = going) {
        for (size_t i = 0; i < n; i++) {
            const uint8_t *bin =
                pool_item(&phase->bins,
                          bin_for(phase, descents[i].node, first_digit(phase, descents[i].path)));
            prefetch_span(span_in(bin, 0, sizeof(struct trie_bin) - CACHE_LINE));
        }
        for (size_t i = 0; i < n; i++)
            balls[i] = next_ball(phase, &descents[i]);
        for (size_t i = 0; i < n; i++)
            if (balls[i].pointer)
                prefetch(*balls[i].pointer < NODE_FLAG ? (void *)leaf_at(phase, *balls[i].pointer)
                                                       : proxy_of(phase, balls[i]));
        going = 0;
        for (size_t i = 0; i < n; i++) {
            if (!balls[i].pointer || *balls[i].pointer < NODE_FLAG ||
                (phase->kind == BUDGET_TRIE && proxy_of(phase, balls[i])->count < PROXY_KEYS))
                continue;
            descents[going] = descents[i];
            descend(phase, &descents[going++], balls[i]);
        }
    }
}

/* ---- Insertion ------------------------------------------------------------------------------- */

static void add_to_proxy(const struct trie_phase *phase, struct ball ball, uint32_t leaf)
{
    struct proxy *proxy = proxy_of(phase, ball);
    prepare_node(phase, *ball.pointer - NODE_FLAG + 1, proxy);
    proxy->sketches[proxy->count] = sketch_of(leaf_at(phase, leaf)->key);
    proxy->leaves[proxy->count++] = leaf;
}

/* Puts a proxy or a node between a ball and its leaf. */
static int push_leaf_down(struct trie_phase *phase, const struct descent *at, struct ball ball)
{
    const uint32_t leaf = *ball.pointer;
    if (phase->kind == BUDGET_TRIE) {
        const int error = pool_reserve(&phase->proxies, phase->memory);
        if (!error) {
            *ball.pointer = NODE_FLAG + (uint32_t)phase->proxies.count++;
            add_to_proxy(phase, ball, leaf);
        }
        return error;
    }
    const struct node node = {ball.name, draw_rotation(phase), 0};
    const uint64_t path = path_of(phase, leaf_at(phase, leaf)->key)
                          << (at->depth + 1) * phase->digit_bits;
    const int error = add_ball(phase, node, first_digit(phase, path), leaf);
    if (!error)
        *ball.pointer = NODE_FLAG + node.rotation;
    return error;
}

static int link_leaf(struct trie_phase *phase, uint32_t leaf)
{
    for (struct descent at = start_descent(phase, leaf_at(phase, leaf)->key);;) {
        const struct ball ball = next_ball(phase, &at);
        if (!ball.pointer)
            return add_ball(phase, at.node, first_digit(phase, at.path), leaf);
        const int error = *ball.pointer < NODE_FLAG ? push_leaf_down(phase, &at, ball) : 0;
        if (error)
            return error;
        if (phase->kind == BUDGET_TRIE && proxy_of(phase, ball)->count < PROXY_KEYS) {
            add_to_proxy(phase, ball, leaf);
            return 0;
        }
        descend(phase, &at, ball);
    }
}

static int add_leaf(struct trie_phase *phase, uint64_t key, uint64_t value)
{
    const uint64_t leaf = phase->leaves.count;
    phase->deleted.count = leaf / 64;
    int error = max_u64(leaf, phase->balls) < NODE_FLAG - 64
                    ? pool_reserve(&phase->leaves, phase->memory)
                    : SNUG_ENOMEM;
    error = error ? error : pool_reserve(&phase->deleted, phase->memory);
    if (error)
        return error;
    *leaf_at(phase, leaf) = (struct leaf){key, value};
    error = link_leaf(phase, (uint32_t)leaf);
    phase->leaves.count += !error;
    return error;
}

const struct trie_ops KERNEL_NAME(sn_trie_ops) = {find_leaf, add_leaf, prefetch_paths};
