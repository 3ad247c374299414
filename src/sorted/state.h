/* A sorted engine: a tree of nodes, with leaves (leaf.h) under the lowest.
 *
 *   node    for each child: the base of its first leaf, where it is, and how many keys it has
 *
 * A place belongs to the last leaf whose base is not above it. Most updates edit that leaf in
 * place. It is coded afresh (build.h) when it has no way to hold a key, and when it has had enough
 * edits to pay for that. It may then split, or join a neighbour.
 *
 * Invariants
 *   - All leaves are equally deep, no node is empty, and the root has two children or is a leaf.
 *   - A leaf's places are below the next one's base.
 *   - A leaf's values have the engine's width, unless it `widens`. */
#ifndef SNUG_SORTED_STATE_H
#define SNUG_SORTED_STATE_H

#include "base/kernel.h"
#include "base/stacks.h"
#include "engine/batch.h"
#include "sorted/leaf.h"
#include "sorted/sorted.h"

enum {
    FANOUT = 32,
    MOST_HEIGHT = 17, /* to gain a level takes sixteen times as many new leaves */
    FULL_UNITS = 40,  /* a leaf that would outgrow so many is split */
    LARGEST_UNITS = 48
};

struct node {
    uint64_t bases[FANOUT]; /* then all ones */
    void *children[FANOUT];
    uint64_t counts[FANOUT];
    size_t size;
};

struct tree {
    struct engine engine;
    void *root; /* a leaf if the height is 0; NULL if there is none */
    struct stacks *stacks;
    uint64_t leaves;
    uint64_t run_leaves;  /* whose code is EDGES */
    uint64_t stacked;     /* leaves */
    uint64_t bytes;       /* of all leaves */
    uint64_t highest;     /* no place or base is above it, so a higher one needs no search */
    struct range overdue; /* where leaves may be out of patience; none if first > last */
    uint16_t unit;        /* of a leaf's size */
    uint8_t height;
    uint8_t least_bits; /* that statistics report, if it widens */
    bool widens;
    bool codes_runs;
    bool is_borrowed; /* its leaves lie in a file */
};

KERNEL_DECLARE(struct engine_calls, sn_sorted_calls);
KERNEL_DECLARE(struct engine_calls, sn_spill_calls);

static inline bool has_values(const struct tree *tree)
{
    return tree->engine.value_bits > 0;
}

/* ---- Going down ------------------------------------------------------------------------------ */

/* The last child whose base is not above the place, or else the first. There is no branch to guess
 * wrong. */
ALWAYS_INLINE size_t child_for(const struct node *node, uint64_t place)
{
    _Static_assert(FANOUT == 32, "four quarters of two halves of four");
    if (UNLIKELY(place == UINT64_MAX))
        return node->size - 1;
    const uint64_t *bases = node->bases;
    size_t at = 8 * ((size_t)(bases[8] <= place) + (bases[16] <= place) + (bases[24] <= place));
    at += 4 * (size_t)(bases[at + 4] <= place);
    return at + (bases[at + 1] <= place) + (bases[at + 2] <= place) + (bases[at + 3] <= place);
}

/* The tree has a leaf. */
ALWAYS_INLINE struct leaf *leaf_for(const struct tree *tree, uint64_t place)
{
    void *child = tree->root;
    for (size_t level = tree->height; level > 0; level--)
        child = ((struct node *)child)->children[child_for(child, place)];
    return child;
}

/* The way to a leaf, lowest node first. It is good until a leaf comes, goes or is released. */
struct path {
    struct leaf *leaf;
    struct node *nodes[MOST_HEIGHT];
    uint8_t turns[MOST_HEIGHT];
};

ALWAYS_INLINE struct leaf *descend(const struct tree *tree, uint64_t place, struct path *path)
{
    void *child = tree->root;
    for (size_t level = tree->height; level-- > 0;) {
        path->nodes[level] = child;
        path->turns[level] = (uint8_t)child_for(child, place);
        child = path->nodes[level]->children[path->turns[level]];
    }
    return path->leaf = child;
}

ALWAYS_INLINE struct leaf *descend_to_last(const struct tree *tree, struct path *path)
{
    return descend(tree, UINT64_MAX, path);
}

/* The highest place that belongs to the leaf. */
ALWAYS_INLINE uint64_t end_of(const struct tree *tree, const struct path *path)
{
    for (size_t level = 0; level < tree->height; level++)
        if (path->turns[level] + 1U < path->nodes[level]->size)
            return path->nodes[level]->bases[path->turns[level] + 1] - 1;
    return UINT64_MAX;
}

static inline uint64_t keys_in_leaf(const struct tree *tree, const struct path *path)
{
    return tree->height ? path->nodes[0]->counts[path->turns[0]] : tree->engine.count;
}

/* `change` may be negative, modulo 2^64. */
ALWAYS_INLINE void count_keys(struct tree *tree, const struct path *path, uint64_t change)
{
    for (size_t level = 0; level < tree->height; level++)
        path->nodes[level]->counts[path->turns[level]] += change;
    tree->engine.count += change;
}

static inline void point_at(struct tree *tree, struct path *path, struct leaf *leaf)
{
    *(tree->height ? &path->nodes[0]->children[path->turns[0]] : &tree->root) = path->leaf = leaf;
}

/* ---- Going along ----------------------------------------------------------------------------- */

/* The leaves to which a range's places belong. The tree may change between steps. */
struct leaf_walk {
    struct path path;
    struct range left; /* to be walked */
    struct range own;  /* the places of that range that belong to this leaf */
};

static inline void start_walk(struct leaf_walk *walk, struct range range)
{
    walk->left = range;
}

static inline struct leaf *next_leaf(const struct tree *tree, struct leaf_walk *walk)
{
    if (!tree->root || walk->left.first > walk->left.last)
        return NULL;
    descend(tree, walk->left.first, &walk->path);
    walk->own =
        (struct range){walk->left.first, min_u64(walk->left.last, end_of(tree, &walk->path))};
    walk->left = walk->own.last < walk->left.last
                     ? (struct range){walk->own.last + 1, walk->left.last}
                     : NO_PLACES;
    return walk->path.leaf;
}

#endif
