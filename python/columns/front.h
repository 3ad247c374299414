/* The front: the first few thousand distinct keys of a column, of every family, numbered from 0.
 * It stays in the cache, and all threads read it at once. Most columns need nothing else.
 *
 * Its size is fixed and small, so it spends memory for speed as no engine may: an array of numbers
 * that is at most an eighth full, probed in turn from a key's hash.
 *
 * Invariant: it takes keys until it first refuses one, and none after. So its numbers are the
 * column's, and a key that it lacks once it is closed will never be in it. */
#ifndef SNUG_PYTHON_COLUMNS_FRONT_H
#define SNUG_PYTHON_COLUMNS_FRONT_H

#include "keys.h"

enum { FRONT_KEYS = 1 << 13, FRONT_SLOT_BITS = 16, MOST_PROBES = 16 };

/* Starts from zeros. */
struct front {
    struct strings copies; /* one for each number; a word's is empty */
    size_t count;
    bool is_closed;
    uint16_t slots[(1 << FRONT_SLOT_BITS) + MOST_PROBES + 1]; /* 1 more than a number, or 0 */
    uint64_t words[FRONT_KEYS];
    uint8_t families[FRONT_KEYS];
};

void close_front(struct front *front);

/* Returns how many it found. A cell with no family is not. */
size_t find_in_front(const struct front *front, const struct keys *keys, uint64_t *numbers,
                     bool *found);

/* Key i's number, or -1 if it is refused. */
int64_t add_to_front(struct front *front, const struct keys *keys, size_t i);

#endif
