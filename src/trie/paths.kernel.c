/* Following a key's path, to find its leaf or to add one.  */
#include "engine/batch.h"
#include "trie/descent.h"

/* ---- Lookups --------------------------------------------------------------------------------- */

ALWAYS_INLINE uint32_t sketch_of(uint64_t key)
{
    return (uint32_t)(key ^ key >> 32);
}

ALWAYS_INLINE uint32_t search_proxy(const struct trie_generation *gen, const struct proxy *proxy,
                                    uint64_t key)
{
    for (uint64_t matches = match_8_words(proxy, sketch_of(key)) & low_mask(proxy->count % 8);
         matches; matches &= matches - 1)
        if (leaf_at(gen, proxy->leaves[lowest_one(matches)])->key == key)
            return proxy->leaves[lowest_one(matches)];
    return NO_LEAF;
}

static uint32_t find_leaf(const struct trie_generation *gen, uint64_t key)
{
    for (struct descent at = start_descent(gen, key);;) {
        const struct ball ball = next_ball(gen, &at);
        if (!ball.pointer)
            return NO_LEAF;
        if (*ball.pointer < NODE_FLAG)
            return leaf_at(gen, *ball.pointer)->key == key ? *ball.pointer : NO_LEAF;
        const struct proxy *proxy = proxy_of(gen, ball);
        const uint32_t leaf = proxy ? search_proxy(gen, proxy, key) : NO_LEAF;
        if (leaf != NO_LEAF || (proxy && proxy->count < PROXY_KEYS))
            return leaf;
        descend(gen, &at, ball);
    }
}

/* All the keys go down together, a digit at a time. */
static void prefetch_paths(const struct trie_generation *gen, const uint64_t *keys, size_t n)
{
    struct descent descents[READ_BLOCK];
    struct ball balls[READ_BLOCK];
    for (size_t i = 0; i < n; i++)
        descents[i] = start_descent(gen, keys[i]);
    for (size_t going; n > 0; n = going) {
        for (size_t i = 0; i < n; i++) {
            const uint8_t *bin = pool_item(
                &gen->bins, bin_for(gen, descents[i].node, first_digit(gen, descents[i].path)));
            prefetch_span(span_in(bin, 0, sizeof(struct trie_bin) - CACHE_LINE));
        }
        for (size_t i = 0; i < n; i++)
            balls[i] = next_ball(gen, &descents[i]);
        for (size_t i = 0; i < n; i++)
            if (balls[i].pointer)
                prefetch(*balls[i].pointer < NODE_FLAG ? (void *)leaf_at(gen, *balls[i].pointer)
                                                       : proxy_of(gen, balls[i]));
        going = 0;
        for (size_t i = 0; i < n; i++) {
            if (!balls[i].pointer || *balls[i].pointer < NODE_FLAG ||
                (gen->kind == BUDGET_TRIE && proxy_of(gen, balls[i])->count < PROXY_KEYS))
                continue;
            descents[going] = descents[i];
            descend(gen, &descents[going++], balls[i]);
        }
    }
}

/* ---- Insertion ------------------------------------------------------------------------------- */

static void add_to_proxy(const struct trie_generation *gen, struct ball ball, uint32_t leaf)
{
    struct proxy *proxy = proxy_of(gen, ball);
    prepare_node(gen, *ball.pointer - NODE_FLAG + 1, proxy);
    proxy->sketches[proxy->count] = sketch_of(leaf_at(gen, leaf)->key);
    proxy->leaves[proxy->count++] = leaf;
}

static int put_proxy_above(struct trie_generation *gen, struct ball ball)
{
    const uint32_t leaf = *ball.pointer;
    const int error = pool_reserve(&gen->proxies, gen->memory);
    if (!error) {
        *ball.pointer = NODE_FLAG + (uint32_t)gen->proxies.count++;
        add_to_proxy(gen, ball, leaf);
    }
    return error;
}

/* If the path parts from that of the ball's leaf or shortcut above where that leads, puts a node
 * there. */
static int put_node_at_fork(struct trie_generation *gen, const struct descent *at, struct ball ball,
                            uint64_t path)
{
    const struct shortcut *below = shortcut_of(gen, ball);
    const uint64_t other = below ? below->path : path_of(gen, leaf_at(gen, *ball.pointer)->key);
    const unsigned depth = (64 - bit_length(path ^ other)) / gen->digit_bits;
    if (below && depth >= below->depth)
        return 0;
    const bool is_next = depth == at->depth + 1;
    const uint32_t number = (uint32_t)gen->shortcuts.count;
    int error = is_next ? 0 : pool_reserve(&gen->shortcuts, gen->memory);
    const struct node node = {is_next ? ball.name : ~number, draw_rotation(gen), 0};
    error = error ? error
                  : add_ball(gen, node, first_digit(gen, other << depth * gen->digit_bits),
                             *ball.pointer);
    if (error)
        return error;
    if (!is_next)
        *(struct shortcut *)pool_item(&gen->shortcuts, gen->shortcuts.count++) =
            (struct shortcut){path, node.rotation, depth};
    *ball.pointer = is_next ? NODE_FLAG + node.rotation : SHORTCUT_FLAGS + number;
    return 0;
}

static int link_leaf(struct trie_generation *gen, uint32_t leaf)
{
    const uint64_t key = leaf_at(gen, leaf)->key;
    for (struct descent at = start_descent(gen, key);;) {
        const struct ball ball = next_ball(gen, &at);
        if (!ball.pointer)
            return add_ball(gen, at.node, first_digit(gen, at.path), leaf);
        const bool has_leaf = *ball.pointer < NODE_FLAG;
        int error = 0;
        if (gen->kind == BUDGET_TRIE)
            error = has_leaf ? put_proxy_above(gen, ball) : 0;
        else if (has_leaf || shortcut_of(gen, ball))
            error = put_node_at_fork(gen, &at, ball, path_of(gen, key));
        if (error)
            return error;
        if (gen->kind == BUDGET_TRIE && proxy_of(gen, ball)->count < PROXY_KEYS) {
            add_to_proxy(gen, ball, leaf);
            return 0;
        }
        descend(gen, &at, ball);
    }
}

static int add_leaf(struct trie_generation *gen, uint64_t key, uint64_t value)
{
    const uint64_t leaf = gen->leaves.count;
    gen->deleted.count = leaf / 64;
    int error = leaf < MOST_BALLS && gen->balls < 3 * MOST_BALLS / 2
                    ? pool_reserve(&gen->leaves, gen->memory)
                    : SNUG_ENOMEM;
    error = error ? error : pool_reserve(&gen->deleted, gen->memory);
    if (error)
        return error;
    *leaf_at(gen, leaf) = (struct leaf){key, value};
    error = link_leaf(gen, (uint32_t)leaf);
    gen->leaves.count += !error;
    return error;
}

const struct path_calls KERNEL_NAME(sn_trie_path_calls) = {find_leaf, add_leaf, prefetch_paths};
