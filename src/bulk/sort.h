/* Sorting updates by hash. Those of one key keep their order. */
#ifndef SNUG_BULK_SORT_H
#define SNUG_BULK_SORT_H

#include "base/bits.h"

struct columns {
    uint64_t *hashes;
    uint64_t *values; /* may be NULL */
};

/* The hashes differ only in their lowest `bits`. `spare` has as much room, and there are fewer than
 * 2^32. Takes linear time, and least if the hashes are spread evenly. */
void sn_sort_by_hash(struct columns columns, struct columns spare, size_t n, unsigned bits);

#endif
