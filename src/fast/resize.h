/* Laying shelves out afresh: the fast engine's part in engine/resizing.h, and trimming. */
#ifndef SNUG_FAST_RESIZE_H
#define SNUG_FAST_RESIZE_H

#include "fast/state.h"

#define sn_fast_resize_step KERNEL_NAME(sn_fast_resize_step)
#define sn_fast_trim KERNEL_NAME(sn_fast_trim)

/* One update's share. False if there is nothing to do, or no memory to do it with. */
bool sn_fast_resize_step(struct fast *fast);

/* Gives a shelf no more slots than its entries need, if there is memory for that. */
void sn_fast_trim(struct fast_generation *gen, uint64_t number);

#endif
