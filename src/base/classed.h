/* The pages of large slabs. Each has slots of one class:
 *
 *   chunk       what the allocator hands out    | page | page | page | ... | overrun    |
 *   page                                        | links | slot | slot | ...             |
 *
 * A class is the number of slots in a page, so rounding a block up and leaving a page's end unused
 * are one and the same loss. Class 0 marks what is free. Classes lie ever closer as slots shrink,
 * so only the even ones serve the smallest blocks.
 *
 * Invariants
 *   - A class's pages form a stack, and only the top one has unused slots. At most a few used slots
 *     are holes. Past that, the class's last block moves into a hole.
 *   - Chunks form a stack, and only the top one has unused pages. At most a few used pages are
 *     spare. Past that, the last page moves into a spare one. */
#ifndef SNUG_BASE_CLASSED_H
#define SNUG_BASE_CLASSED_H

#include "base/slots.h"

/* These are to slabs.h's calls of the same names. */
int sn_classed_open(struct slabs *slabs, const struct slab_demand *demand);
void sn_classed_close(struct slabs *slabs);
block_ref sn_classed_take(struct slabs *slabs, unsigned size_class);
void sn_classed_release(struct slabs *slabs, block_ref block);
bool sn_classed_valid(const struct slabs *slabs, uint64_t blocks);
void sn_classed_pass_chunks_to(struct slabs *slabs, const struct slabs *successor);
void sn_classed_drop_passed_chunk(struct slabs *slabs);

/* A hint that a block of one class will be released, and one of the other taken. */
void sn_classed_prefetch_move(const struct slabs *slabs, unsigned from_class, unsigned to_class);

#endif
