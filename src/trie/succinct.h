/* The succinct transformation of the rotated-trie paper, which its extended version gives.
 *
 *   key     |         prefix         |       the rest        |
 *            a trie (directory.h)     a small set (set.h)
 *
 * The directory consumes a key's leading bits, which are then not stored. A set that fills is split
 * at the first bit in which its keys differ, and two that have emptied are joined, so growing and
 * shrinking never touch more than a few hundred entries.
 *
 * An entry that its set's small trie has no place for goes to the backyard, which is the engine's
 * spill, and is the trie that was transformed. With a budget trie there, sets take a few
 * multipliers in turn. With an amplified trie each draws its own, so that they fail independently.
 *
 * Invariant: a key is in its set or in the backyard, never both. */
#ifndef SNUG_TRIE_SUCCINCT_H
#define SNUG_TRIE_SUCCINCT_H

#include "engine/spill.h"
#include "trie/directory.h"

enum { MULTIPLIERS = 8 };

struct succinct {
    struct engine engine;
    struct set_directory directory;
    struct set_store store;
    uint64_t sets_built;
    uint64_t multiplier_mask; /* all ones, unless a test forces bad luck */
    uint64_t last_removed;
    uint8_t removals; /* since it was last settled, up to 2 */
    bool amplified;
};

/* Adds a key that is not there. 1, or an error. */
int sn_succinct_add(struct succinct *succinct, struct set_entry entry);

/* Joins or shrinks the key's set, if it has become too large for its entries. Any set may move. */
void sn_succinct_tidy(struct succinct *succinct, uint64_t key);

#endif
