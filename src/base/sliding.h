/* The pages of slabs of middling size, where a partly filled page for each class would be too many.
 * Here a page holds slots of any classes, end to end:
 *
 *   page   | slot, trailer | slot, trailer | room ....... | overrun |
 *
 * A trailer is the slot's class again, so that a page can be taken apart from its end. A new block
 * goes to the page whose room fits it best. A released slot is filled by a block of its class from
 * the end of any page. If there is none, the blocks behind it slide down.
 *
 * Invariants
 *   - Pages form a stack. All but the top one are in the list for their amount of room.
 *   - Past an allowance of room in the others, blocks leave the top page, which goes when it is
 *     empty. */
#ifndef SNUG_BASE_SLIDING_H
#define SNUG_BASE_SLIDING_H

#include "base/slots.h"

/* These are to slabs.h's calls of the same names. */
int sn_sliding_open(struct slabs *slabs, const struct slab_demand *demand);
void sn_sliding_close(struct slabs *slabs);
block_ref sn_sliding_take(struct slabs *slabs, unsigned size_class);
void sn_sliding_release(struct slabs *slabs, block_ref block);
bool sn_sliding_valid(const struct slabs *slabs, uint64_t blocks);

/* From now on the population only falls, so no room is kept for growth. */
void sn_sliding_drain(struct slabs *slabs);

#endif
