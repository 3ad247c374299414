/* Reading a tight engine in order, and moving it to a generation of another size. */
#ifndef SNUG_TIGHT_RESIZE_H
#define SNUG_TIGHT_RESIZE_H

#include "tight/state.h"

#define sn_tight_read KERNEL_NAME(sn_tight_read)
#define sn_tight_resize_step KERNEL_NAME(sn_tight_resize_step)

/* As `read` of struct ordered_calls. */
size_t sn_tight_read(const struct engine *engine, uint64_t first, uint64_t last, uint64_t *hashes,
                     uint64_t *values, size_t n);

/* One update's share. False if there is nothing to do, or no memory to do it with. */
bool sn_tight_resize_step(struct tight *tight);

#endif
