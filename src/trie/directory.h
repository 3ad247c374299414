/* The trie above the succinct engine's sets. It finds a key's set in at most four branches.
 *
 *   key      | digit | digit | digit | digit |                                  16 bits each
 *   branch   | prefix | children | cells | the digit at which each child starts |
 *
 * A set stands for all the keys with its prefix, which may end anywhere in a digit. A branch sorts
 * its children by one digit, and passes over those that all its keys share.
 *
 * A branch's fan-out follows its size: it has a cell for each child that it has room for. A digit's
 * leading bits pick a cell, which says how many children start before it. Evenly spread keys leave
 * one or two to a cell, and no keys more than 256, which are searched by halving.
 *
 * Invariants
 *   - The sets' ranges are disjoint. A branch has at least two children, in order.
 *   - A branch's digit is lower than its parent's. */
#ifndef SNUG_TRIE_DIRECTORY_H
#define SNUG_TRIE_DIRECTORY_H

#include "trie/set.h"

enum { BRANCH_DIGIT_BITS = 16 };

struct branch {
    uint64_t prefix;
    uint32_t count;
    uint8_t shift;    /* of its digit */
    uint8_t fan_bits; /* log2 of its cells */
    void *children[]; /* a set's address, or 1 + a branch's */
};

struct set_directory {
    struct memory *memory;
    void *root; /* a child, or NULL */
};

/* For a set whose range no other shares. 0 or an error. */
int sn_directory_add(struct set_directory *directory, struct small_set *set);

/* In the place of the set with that prefix, which is not read. The order of the sets must stay. */
void sn_directory_replace(struct set_directory *directory, uint64_t prefix, struct small_set *set);

void sn_directory_remove(struct set_directory *directory, uint64_t prefix);

/* Frees the branches, and the sets that are not pooled. */
void sn_directory_clear(struct set_directory *directory, struct set_store *store);

/* The key bits, up to `most`, of the widest range that has this key and no set. */
unsigned sn_directory_gap(const struct set_directory *directory, uint64_t key, unsigned most);

/* The other set in the narrowest range that has more than this one, unless that has several. */
struct small_set *sn_directory_twin(struct set_directory *directory, const struct small_set *set);

/* The first set whose range reaches the key, or NULL. */
struct small_set *sn_directory_first(const struct set_directory *directory, uint64_t key);

bool sn_directory_valid(const struct set_directory *directory);

static inline bool is_branch(const void *child)
{
    return (uintptr_t)child & 1;
}

/* NULL if the child is anything else. */
static inline struct branch *as_branch(void *child)
{
    return is_branch(child) ? (void *)((uint8_t *)child - 1) : NULL;
}

/* One more follows the last, and counts all the children. */
static inline uint32_t *cells_of(struct branch *branch)
{
    return (void *)(branch->children + ((size_t)1 << branch->fan_bits));
}

static inline uint16_t *starts_of(struct branch *branch)
{
    return (void *)(cells_of(branch) + ((size_t)1 << branch->fan_bits) + 1);
}

static inline uint16_t digit_in(const struct branch *branch, uint64_t key)
{
    return (uint16_t)(key >> branch->shift);
}

static inline size_t cell_of_digit(const struct branch *branch, uint16_t digit)
{
    return (size_t)digit >> (BRANCH_DIGIT_BITS - branch->fan_bits);
}

/* How many children start at or before the key's digit. */
static inline size_t children_up_to(struct branch *branch, uint64_t key)
{
    const uint16_t digit = digit_in(branch, key);
    const uint32_t *cell = cells_of(branch) + cell_of_digit(branch, digit);
    size_t low = cell[0];
    for (size_t high = cell[1]; low < high;) {
        const size_t middle = (low + high) / 2;
        const bool is_before = starts_of(branch)[middle] <= digit;
        low = is_before ? middle + 1 : low;
        high = is_before ? high : middle;
    }
    return low;
}

/* The only set that can have the key, or NULL. It is not read. */
static inline struct small_set *set_near(const struct set_directory *directory, uint64_t key)
{
    void *child = directory->root;
    for (struct branch *branch; (branch = as_branch(child));) {
        const size_t rank = children_up_to(branch, key);
        child = rank > 0 ? branch->children[rank - 1] : NULL;
    }
    return child;
}

/* The set whose range has the key, or NULL. */
static inline struct small_set *set_for(const struct set_directory *directory, uint64_t key)
{
    struct small_set *set = set_near(directory, key);
    return set && prefix_of(key, set->key_bits) == set->prefix ? set : NULL;
}

/* The next in order, or NULL. */
static inline struct small_set *set_after(const struct set_directory *directory, uint64_t last_key)
{
    return last_key == UINT64_MAX ? NULL : sn_directory_first(directory, last_key + 1);
}

#endif
