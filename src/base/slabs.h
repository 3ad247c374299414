/* Slabs: a compacting home for many blocks of similar, changing sizes.
 *
 * Each block lies in a slot (slots.h). Where slots lie depends on how many are expected:
 *
 *   loose     few: each comes straight from the allocator, and a reference is its address
 *   sliding   some megabytes: any classes share a page                           sliding.h
 *   classed   more: each page has one class                                      classed.h
 *
 * Memory goes back to the allocator as fast as blocks are released, and a release moves at most a
 * few blocks and pages. The price is that it may move any block that is not loose: `moved` is told.
 */
#ifndef SNUG_BASE_SLABS_H
#define SNUG_BASE_SLABS_H

#include "base/slots.h"

int sn_slabs_open(struct slabs *slabs, struct memory *memory, const struct slab_demand *demand);

/* From now on, each chunk that falls free is offered to the successor, which must outlive
 * these slabs. */
void sn_slabs_pass_chunks_to(struct slabs *slabs, const struct slabs *successor);

/* Frees a chunk that was passed on and not yet used. */
void sn_slabs_drop_passed_chunk(struct slabs *slabs);

/* Frees all pages at once. Loose blocks must have been released. */
void sn_slabs_close(struct slabs *slabs);

/* An uncleared block, or 0. Moves nothing. */
block_ref sn_slabs_take(struct slabs *slabs, size_t size, uint64_t owner);

/* The owner of every other block must already refer to it. Accepts 0. */
void sn_slabs_release(struct slabs *slabs, block_ref block);

/* Whether the pages are in order and hold exactly `blocks` blocks. */
bool sn_slabs_valid(const struct slabs *slabs, uint64_t blocks);

/* A second generation brings its own partly filled pages. A resize that began without room for them
 * would stall at the memory limit, holding what erasing had freed. One generation serves at any
 * load. */
static inline bool room_for_two_generations(const struct memory *memory)
{
    enum { SURELY_LOOSE = 8 << 10, FEWEST_PAGE_BYTES = 24 << 10, MOST_PAGE_BYTES = 256 << 10 };
    const size_t used = memory->used;
    const size_t pages =
        used > SURELY_LOOSE ? min_u64(FEWEST_PAGE_BYTES + used / 2, MOST_PAGE_BYTES) : 0;
    return room_in(memory) >= used / 16 + pages;
}

#endif
