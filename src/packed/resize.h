/* The packed engine's part in engine/resizing.h. */
#ifndef SNUG_PACKED_RESIZE_H
#define SNUG_PACKED_RESIZE_H

#include "packed/state.h"

#define sn_packed_resize_step KERNEL_NAME(sn_packed_resize_step)
#define sn_packed_reserve KERNEL_NAME(sn_packed_reserve)
#define sn_packed_settle KERNEL_NAME(sn_packed_settle)

/* So many updates' share of resizing. False if there is none to do, or no memory to do it with. */
bool sn_packed_resize_step(struct packed *packed, size_t updates);

/* Gives an empty engine its first generation. */
int sn_packed_reserve(struct engine *engine, uint64_t entries);

bool sn_packed_settle(struct engine *engine, const uint64_t *removed);

#endif
