/* Stacks: a compacting home for blocks of a few sizes, each `extra` bytes and 1 or more units.
 *
 *   chunk    | below | block | block | ... | overrun |         all blocks of one size
 *
 * Unlike slabs, they need no plan of how many blocks will come. As blocks leave one size for the
 * next, so does a chunk that they have emptied, and its pages stay resident.
 *
 * Invariant: the chunks of a size form a stack, and only the top one has unused room. So a release
 * moves the last block of its size into the hole. */
#ifndef SNUG_BASE_STACKS_H
#define SNUG_BASE_STACKS_H

#include "base/memory.h"

enum {
    STACK_OVERRUN = 40,                 /* bytes after a block that may be touched */
    CHUNK_OVERHEAD = 24 + STACK_OVERRUN /* bytes of a chunk that hold no block */
};

struct stacks_shape {
    size_t extra, unit, most_units;
    size_t chunk_size;
};

struct stacks;

/* NULL if there is no memory. */
struct stacks *sn_stacks_open(struct memory *memory, struct stacks_shape shape);

/* For the chunks to come. */
void sn_stacks_set_chunk_size(struct stacks *stacks, size_t size);

/* From now on, a chunk that falls free is offered to the successor, which must outlive these. It
 * may be NULL. */
void sn_stacks_pass_chunks_to(struct stacks *stacks, struct stacks *successor);

/* Frees all chunks at once. Accepts NULL. */
void sn_stacks_close(struct stacks *stacks);

/* An uncleared block, or NULL. Moves nothing. */
uint8_t *sn_stacks_take(struct stacks *stacks, size_t units);

/* True if another block has moved to this one's place. */
bool sn_stacks_release(struct stacks *stacks, uint8_t *block, size_t units);

#endif
