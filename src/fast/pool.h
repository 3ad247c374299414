/* A pool: the memory of a generation's shelves, whose sizes are 1 to MOST_UNITS times one unit.
 *
 * They lie in stacks, each behind 8 bytes that name its owner. A pool of few blocks, or of very
 * large ones, is loose: each comes straight from the allocator. */
#ifndef SNUG_FAST_POOL_H
#define SNUG_FAST_POOL_H

#include "base/stacks.h"

enum { MOST_UNITS = 15, POOL_OVERRUN = 32 /* bytes after a block that may be touched */ };

struct pool {
    struct memory *memory;
    size_t unit;
    struct stacks *stacks; /* NULL if it is loose */
};

/* For about so many blocks. */
int sn_pool_open(struct pool *pool, struct memory *memory, size_t unit, uint64_t blocks);

/* An uncleared block, or NULL. Moves nothing. */
uint8_t *sn_pool_take(struct pool *pool, size_t units, uint64_t owner);

/* True if another block has moved to this one's place. *owner is then its owner. */
bool sn_pool_release(struct pool *pool, uint8_t *block, size_t units, uint64_t *owner);

#endif
