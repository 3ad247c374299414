/* The succinct transformation of the rotated-trie paper, which its extended version gives.
 *
 *   key     | shared | 2 bits | shared | 2 bits | ... |   the rest   |
 *                  branches: plain arrays                a small set (set.h)
 *
 * The branches consume a key's leading bits, which are then not stored. A branch passes over the
 * bits that all its keys share. A set that fills is split into four, and four that have emptied are
 * joined, so growing and shrinking never touch more than a few hundred entries.
 *
 * An entry that its set's small trie has no place for goes to the backyard, which is the engine's
 * spill, and is the trie that was transformed. With a budget trie there, sets take a few
 * multipliers in turn. With an amplified trie each draws its own, so that they fail independently.
 *
 * Invariants
 *   - A child is a branch, a set or nothing. A set has all the bits that its parent leaves.
 *   - A key is in its set or in the backyard, never both. */
#ifndef SNUG_TRIE_SUCCINCT_H
#define SNUG_TRIE_SUCCINCT_H

#include "engine/spill.h"
#include "trie/set.h"

enum { BRANCH_BITS = 2, FAN_OUT = 1 << BRANCH_BITS, MULTIPLIERS = 8 };

struct branch {
    void *children[FAN_OUT];
    uint64_t prefix;   /* of all its keys */
    uint8_t key_bits;  /* below that */
    uint8_t is_branch; /* a bit for each child */
};

struct succinct {
    struct engine engine;
    struct branch top; /* its first child is the root */
    struct set_store store;
    uint64_t sets_built;
    uint64_t last_removed;
    uint8_t removals; /* since it was last settled, up to 2 */
    bool amplified;
};

/* Where a child hangs, and the keys that it stands for. */
struct hook {
    struct branch *parent;
    size_t child;
    uint64_t prefix;
    unsigned key_bits; /* that are left */
};

/* Adds a key that is not there. 1, or an error. */
int sn_succinct_add(struct succinct *succinct, struct set_entry entry);

/* Shrinks what is too large at a hook, and below it: everywhere, or only on the way to the key. */
void sn_succinct_tidy(struct succinct *succinct, struct hook hook, uint64_t key, bool everywhere);

/* Leaves the backyard alone. */
void sn_succinct_empty(struct succinct *succinct);

static inline uint64_t prefix_of(uint64_t key, unsigned key_bits)
{
    return key & ~low_mask(key_bits);
}

static inline size_t child_for(const struct branch *branch, uint64_t key)
{
    return key >> (branch->key_bits - BRANCH_BITS) & (FAN_OUT - 1);
}

/* These two give NULL if the child is anything else. */
static inline struct branch *branch_at(struct hook hook)
{
    return hook.parent->is_branch >> hook.child & 1 ? hook.parent->children[hook.child] : NULL;
}

static inline struct small_set *set_at(struct hook hook)
{
    return hook.parent->is_branch >> hook.child & 1 ? NULL : hook.parent->children[hook.child];
}

static inline struct hook root_of(const struct succinct *succinct)
{
    return (struct hook){(struct branch *)&succinct->top, 0, 0, succinct->engine.key_bits};
}

static inline struct hook below(struct branch *branch, size_t child)
{
    const unsigned key_bits = branch->key_bits - (unsigned)BRANCH_BITS;
    return (struct hook){branch, child, branch->prefix | (uint64_t)child << key_bits, key_bits};
}

/* It has the key's set, or nothing, or a branch whose prefix the key lacks. */
static inline struct hook hook_for(const struct succinct *succinct, uint64_t key)
{
    struct hook hook = root_of(succinct);
    for (struct branch *branch;
         (branch = branch_at(hook)) && prefix_of(key, branch->key_bits) == branch->prefix;)
        hook = below(branch, child_for(branch, key));
    return hook;
}

#endif
