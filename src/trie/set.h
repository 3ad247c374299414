/* A small set of the succinct trie: a small budget trie, and an array with no gaps for what its
 * records cannot hold.
 *
 *   code    | child | check | stored |
 *   set     | header | a proxy for each child of the root | bins | stored, value | ...
 *   proxy   6 of     | label | payload |
 *   bin     some of  | label | payload | child |
 *
 * A code is the key's bits below the set's prefix, mixed, times the set's odd multiplier, and so a
 * permutation of them. Child and check are its short hash. A label is 1 + the check, or 0 for a
 * free record, and the payload is an index into the array.
 *
 * Where an entry is hardly longer than its index would be, there is no array: the check is all the
 * rest of the code, and the payload is the value.
 *
 * The trie is two digits deep. A child's first keys stay in its proxy, and the rest are balls of
 * its node. Their digit is the check, modulo the number of bins, and the node's rotation a hash of
 * the child.
 *
 * Invariant: there are `count` records, no two with one short hash, and each with an index of its
 * own below `count`. */
#ifndef SNUG_TRIE_SET_H
#define SNUG_TRIE_SET_H

#include "trie/pool.h"

enum { MOST_IN_SET = 255, LARGEST_SET = 5 << 10 /* bytes */, SET_POOLS = 64 };

/* Sets grow in step, and would leave a heap full of holes that are each a little too small. So
 * those of a large table lie in a pool for each size, whose last set moves into any hole. */
struct set_store {
    struct memory *memory;
    struct pool *pools; /* SET_POOLS of them, once the table has been large */
};

struct small_set {
    uint64_t prefix; /* of all its keys: the bits above key_bits */
    uint64_t multiplier;
    bool pooled, has_array;
    uint8_t count, capacity;
    uint8_t key_bits, value_bits;
    uint8_t children, bins, bin_records; /* how many */
    uint8_t label_bits, payload_bits, child_bits, stored_bits;
    uint8_t bytes[];
};

struct set_entry {
    uint64_t key, value;
};

/* Empty, with at least that capacity; or NULL. */
struct small_set *sn_set_create(struct set_store *store, unsigned key_bits, unsigned value_bits,
                                size_t capacity, uint64_t multiplier);

/* True if another set has moved to its address. None does if it was the last to be created. */
bool sn_set_destroy(struct set_store *store, struct small_set *set);

/* Destroys all the pooled sets. */
void sn_set_close_pools(struct set_store *store);

static inline uint64_t prefix_of(uint64_t key, unsigned key_bits)
{
    return key & ~low_mask(key_bits);
}

static inline uint64_t last_key_in(const struct small_set *set)
{
    return set->prefix | low_mask(set->key_bits);
}

/* In all of these, a key has the set's prefix. */

/* Where the key's value is, as a bit of set->bytes; or 0. */
size_t sn_set_find(const struct small_set *set, uint64_t key);

/* The set must have room. False if the short hash collides or its bin is full. */
bool sn_set_add(struct small_set *set, struct set_entry entry);

/* The key must be there. No other record moves. */
void sn_set_remove(struct small_set *set, uint64_t key);

/* Gives up to n entries from *record on, and moves that past them. Returns how many. */
size_t sn_set_read(const struct small_set *set, uint64_t *record, struct set_entry *entries,
                   size_t n);

bool sn_set_valid(const struct small_set *set);

#endif
