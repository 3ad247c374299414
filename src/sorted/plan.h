/* Choosing a leaf's frame and code, and where it ends. */
#ifndef SNUG_SORTED_PLAN_H
#define SNUG_SORTED_PLAN_H

#include "sorted/state.h"

#define sn_plan_leaf KERNEL_NAME(sn_plan_leaf)
#define sn_plan_prefix KERNEL_NAME(sn_plan_prefix)
#define sn_leave_room_above KERNEL_NAME(sn_leave_room_above)
#define sn_leave_room_below KERNEL_NAME(sn_leave_room_below)

/* Entries in order. If the tree codes runs, no two touch. If not, each is a single place. */
struct entries {
    const struct range *runs;
    const uint64_t *values;
    size_t n;
};

struct leaf_plan {
    struct leaf shape; /* only if the bits are few enough for a leaf */
    size_t n;          /* of the entries */
    uint64_t keys;
    uint64_t span; /* the last offset */
    uint64_t bits;
    bool is_even; /* no gap is wide enough to cut at */
};

static inline uint64_t bits_of_full_leaf(const struct tree *tree)
{
    return 8 * ((uint64_t)FULL_UNITS * tree->unit - sizeof(struct leaf));
}

/* The shortest for all of them. */
struct leaf_plan sn_plan_leaf(const struct tree *tree, struct entries entries);

/* Cuts a plan short until it has at most so many bits, or one entry. It is cut sooner where a
 * cluster of keys would be smaller by itself. */
struct leaf_plan sn_plan_prefix(const struct tree *tree, struct entries entries,
                                struct leaf_plan plan, uint64_t most_bits);

/* For more keys like its own, that will come in rising or in falling order. A single key
 * takes after the leaf that was `filled` before it, if that has items. */
void sn_leave_room_above(const struct tree *tree, struct leaf_plan *plan,
                         const struct leaf *filled);
void sn_leave_room_below(struct leaf_plan *plan, uint64_t lowest);

#endif
