/* A small set of the succinct trie: entries in an array with no gaps, and a small budget trie that
 * finds them.
 *
 *   code    | short hash | stored |
 *   set     | header | a proxy for each child of the root | bins | stored, value | ...
 *   proxy   8 of | check | 1 + index into the array |
 *   bin     4 of | child | check | 1 + index |
 *
 * A code is the key's bits below the set's prefix, mixed, times the group's odd multiplier, and so
 * a permutation of them. Its short hash is a child, one of up to 37, and a 16-bit check.
 *
 * The trie is two digits deep. A child's first keys stay in its proxy, and the rest are balls of
 * its node, in the bin psi(child, check's highest bit). The short hash is kept only in the trie, as
 * an address is in the other engines.
 *
 * Invariant: the trie has exactly one record for each of the first `count` entries, and no two with
 * one short hash. */
#ifndef SNUG_TRIE_SET_H
#define SNUG_TRIE_SET_H

#include "trie/pool.h"
#include "trie/seeds.h"

enum { MOST_IN_SET = 255, MOST_CHILD_BITS = 6, LARGEST_SET = 5 << 10 /* bytes */, SIZE_STEP = 256 };

/* What the sets of one group share. psi's a_s and b_s are worked out once, since a small trie has
 * so few nodes. */
struct set_group {
    uint64_t multiplier, inverse;
    uint8_t group_shifts[1 << MOST_CHILD_BITS];
    uint8_t offsets[1 << MOST_CHILD_BITS];
};

/* Sets grow in step, and would leave a heap full of holes that are each a little too small. So
 * those of a large table lie in a pool for each size, whose last set moves into any hole. */
struct set_store {
    struct memory *memory;
    bool pooling;
    struct pool pools[LARGEST_SET / SIZE_STEP];
};

struct small_set {
    void **owner; /* where its address is kept: must be set before any other set is destroyed */
    bool pooled;
    uint8_t count, capacity;
    uint8_t key_bits, value_bits;
    uint8_t children, bins; /* how many */
    uint8_t group;
    uint8_t stored_bits;
    uint8_t bytes[];
};

struct set_entry {
    uint64_t key, value;
};

/* Returns how many random bits it drew. */
uint64_t sn_set_group_draw(struct set_group *group, uint64_t *random);

/* Empty, with at least that capacity; or NULL. */
struct small_set *sn_set_create(struct set_store *store, unsigned key_bits, unsigned value_bits,
                                size_t capacity, size_t group);
void sn_set_destroy(struct set_store *store, struct small_set *set);

/* In all of these, `groups` is the table's, and only a key's lowest key_bits count. */

/* Where the key's value is, as a bit of set->bytes; or 0. */
size_t sn_set_find(const struct small_set *set, const struct set_group *groups, uint64_t key);

/* The set must have room. False if the short hash collides or its bin is full. */
bool sn_set_add(struct small_set *set, const struct set_group *groups, struct set_entry entry);

/* The key must be there. The last entry takes its place. */
void sn_set_remove(struct small_set *set, const struct set_group *groups, uint64_t key);

struct set_entry sn_set_entry(const struct small_set *set, const struct set_group *groups,
                              size_t index);

/* All of them, in their order, in one pass. */
void sn_set_entries(const struct small_set *set, const struct set_group *groups,
                    struct set_entry *entries);

bool sn_set_valid(const struct small_set *set, const struct set_group *groups);

#endif
