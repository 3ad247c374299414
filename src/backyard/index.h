/* A bin's perfect hash (section 4.1): h takes each of its entries to a different one of about d^2
 * numbers, and g takes that number to the entry's slot.
 *
 *   index   | h's multiplier: 8 bytes | heads: d | links: d | checks: d |
 *   h(x)    | chain | check: 8 bits |
 *
 * The paper evaluates g with a lookup table, which only a tiny d allows. Here g's pairs hang in d
 * chains, in the same 3 log d bits each. Heads and links are 1 + a slot, or 0. A chain that would
 * grow too long counts as a collision of h, so a lookup's work does not depend on d. */
#ifndef SNUG_BACKYARD_INDEX_H
#define SNUG_BACKYARD_INDEX_H

#include "hash/families.h"

enum { MOST_SLOTS = 253, LONGEST_CHAIN = 7 };

#define INDEX_SIZE(slots) (8 + 3 * (slots))

struct index {
    uint8_t *bytes;
    size_t slots;
};

/* The head or link that leads to the pair for h(rest), or that ends its chain. */
struct index_search {
    uint8_t *link;
    uint8_t check;
    size_t passed;
};

static inline uint8_t *link_of(struct index index, size_t slot)
{
    return index.bytes + 8 + index.slots + slot;
}

static inline uint8_t *check_of(struct index index, size_t slot)
{
    return link_of(index, slot) + index.slots;
}

static inline void reset_index(struct index index, uint64_t multiplier)
{
    store_word(index.bytes, multiplier);
    memset(index.bytes + 8, 0, index.slots);
}

static inline struct index_search search_index(struct index index, uint64_t rest)
{
    const uint64_t h = multiply_shift(load_word(index.bytes), rest, index.slots << 8);
    struct index_search search = {index.bytes + 8 + (h >> 8), (uint8_t)h, 0};
    for (; *search.link && *check_of(index, *search.link - 1U) != search.check; search.passed++)
        search.link = link_of(index, *search.link - 1U);
    return search;
}

/* False if h must be drawn again. */
static inline bool add_to_index(struct index index, uint64_t rest, size_t slot)
{
    const struct index_search search = search_index(index, rest);
    if (*search.link || search.passed == LONGEST_CHAIN)
        return false;
    *search.link = (uint8_t)(1 + slot);
    *link_of(index, slot) = 0;
    *check_of(index, slot) = search.check;
    return true;
}

static inline void remove_from_index(struct index index, uint64_t rest)
{
    uint8_t *link = search_index(index, rest).link;
    *link = *link_of(index, *link - 1U);
}

#endif
