/* A trie that grows, shrinks and sheds deleted entries by the de-amortized rebuilding of section
 * II.
 *
 * When a generation has had its share of insertions, or many of its leaves are deleted, each update
 * does a little of this:
 *
 *   prepare    clear the next generation's bins
 *   copy       bring over the live leaves, in order
 *   retire     free the old generation
 *
 * `current` has every entry until the copying is done, and so serves every lookup and cursor.
 *
 * Invariant: `next` has the live entries among the first `copied` leaves of `current`, and no
 * others. */
#ifndef SNUG_TRIE_STATE_H
#define SNUG_TRIE_STATE_H

#include "trie/generation.h"
#include "trie/trie.h"

struct trie {
    struct engine engine;
    struct trie_generation *current, *next, *retiring;
    uint64_t copied;
    uint64_t updates;
    uint64_t deleted_when_forced; /* leaves, if a rebuild at the memory limit has failed */
    struct trie_randomness randomness;
    enum trie_kind kind;
};

#endif
