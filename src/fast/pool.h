/* A pool: the memory of a generation's shelves, whose sizes are 1 to MOST_UNITS times one unit.
 *
 *   chunk    | below | block | block | ... | overrun |         all blocks of one size
 *   block    | owner: 8 bytes | bytes |
 *
 * As a table grows, shelves leave one size for the next, and so does a chunk that they have
 * emptied. Its pages stay resident, which spares most of the cost of a larger shelf. A pool of few
 * blocks, or of very large ones, is loose: each comes straight from the allocator.
 *
 * Invariant: the chunks of a size form a stack, and only the top one has unused room. So a release
 * moves the last block of its size into the hole. */
#ifndef SNUG_FAST_POOL_H
#define SNUG_FAST_POOL_H

#include "base/memory.h"

enum { MOST_UNITS = 15, POOL_OVERRUN = 32 /* bytes after a block that may be touched */ };

struct pool {
    struct memory *memory;
    size_t unit;
    struct pool_stacks *stacks; /* NULL if it is loose */
};

/* For about so many blocks. */
int sn_pool_open(struct pool *pool, struct memory *memory, size_t unit, uint64_t blocks);

/* From now on, a chunk that falls free is offered to the successor, which must outlive the pool. */
void sn_pool_pass_chunks_to(struct pool *pool, const struct pool *successor);

/* Frees all chunks at once. Loose blocks must have been released. */
void sn_pool_close(struct pool *pool);

/* An uncleared block, or NULL. Moves nothing. */
uint8_t *sn_pool_take(struct pool *pool, size_t units, uint64_t owner);

/* True if another block has moved to this one's place. *owner is then its owner. */
bool sn_pool_release(struct pool *pool, uint8_t *block, size_t units, uint64_t *owner);

#endif
