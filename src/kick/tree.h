/* The k-kick tree (section 3.1): n balls in n slots, with at most k + 1 moves an insertion.
 *
 *   depth 0   |                       one bin of all the slots                      |
 *   depth 1   |     bin     |     bin     |     bin     |     bin     |     ...     |
 *   depth k   |  |  |  |  | |  |  |  |  | | ...
 *
 * Each ball has a random home slot, and so one bin at each depth: the paper's g_i(x). A ball of
 * depth i lies somewhere in that bin, so the deeper it is, the fewer bits say where. Depth is also
 * priority: a ball may evict a shallower one, which keeps its depth and moves within its own bin.
 *
 * The tree knows each slot's rank, 0 if free and otherwise 1 + depth, and nothing of the balls.
 * Ranks are held in bit planes, so one word operation compares those of a whole bin.
 *
 * Invariants
 *   - The number of slots is a multiple of 64, and no bin below the root is larger than that.
 *   - `free` slots are free, and none lies before word first_free. */
#ifndef SNUG_KICK_TREE_H
#define SNUG_KICK_TREE_H

#include "base/bits.h"

enum { MOST_K = 3 };

struct kick_tree {
    uint64_t *planes; /* for each 64 slots, a word for each bit of their ranks */
    uint32_t slots;
    uint32_t free;
    uint16_t first_free;
    uint8_t k;
};

/* The new ball goes to slots[0], and the ball that was in slots[i] to slots[i + 1]. */
struct kick_path {
    unsigned moves;
    uint32_t slots[MOST_K + 1];
};

/* log2 of the size of a bin below the root. The paper's (log^(i) n)^6 would exceed n at any real
 * size. These were found by search, with the `probes` benchmark. */
static inline unsigned tree_bin_bits(unsigned k, unsigned depth)
{
    static const uint8_t bits[MOST_K + 1][MOST_K + 1] = {{0}, {0, 3}, {0, 6, 1}, {0, 6, 3, 0}};
    return bits[k][depth];
}

/* The first slot of the bin, at that depth, that has this slot. */
static inline uint32_t tree_bin_start(unsigned k, unsigned depth, uint32_t slot)
{
    return depth == 0 ? 0 : slot >> tree_bin_bits(k, depth) << tree_bin_bits(k, depth);
}

static inline size_t tree_plane_words(unsigned k, uint32_t slots)
{
    return slots / 64 * bit_length(k + 1);
}

/* `planes` must be zeroed. */
static inline struct kick_tree make_tree(unsigned k, uint32_t slots, uint64_t *planes)
{
    const struct kick_tree tree = {planes, slots, slots, 0, (uint8_t)k};
    return tree;
}

/* A ball on its way into a tree that is filled in one go. */
struct kick_ball {
    uint16_t owner; /* the caller's own */
    uint16_t home, slot;
    uint8_t rank; /* 0 if it was left over */
    uint8_t cap;
};

/* Fills an empty tree from at least as many balls as it has slots, in order of home. Each goes as
 * deep as its cap and its bins allow. Those that are left over are evenly spread among the others.
 */
void sn_tree_fill(struct kick_tree *tree, struct kick_ball *balls, size_t n, uint64_t *random);

unsigned sn_tree_rank(const struct kick_tree *tree, uint32_t slot);

/* min(j, s(x)): as deep as no bin on the way is saturated, and no deeper than the cap that
 * `random` decides. The tree must have a free slot. */
unsigned sn_tree_choose_depth(const struct kick_tree *tree, uint32_t home, uint64_t random);

/* At the depth just chosen. The caller moves the balls. */
struct kick_path sn_tree_insert(struct kick_tree *tree, uint32_t home, unsigned depth);

void sn_tree_remove(struct kick_tree *tree, uint32_t slot);

bool sn_tree_valid(const struct kick_tree *tree);

#endif
