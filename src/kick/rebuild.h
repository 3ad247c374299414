/* Rebuilding, a few entries at a time. state.h says why. */
#ifndef SNUG_KICK_REBUILD_H
#define SNUG_KICK_REBUILD_H

#include "kick/state.h"

#define sn_kick_rebuild_step KERNEL_NAME(sn_kick_rebuild_step)
#define sn_kick_open_first_generation KERNEL_NAME(sn_kick_open_first_generation)
#define sn_kick_settle KERNEL_NAME(sn_kick_settle)

/* One update's share. False if there is none to do, or no memory to do it with. */
bool sn_kick_rebuild_step(struct kick *kick);

int sn_kick_open_first_generation(struct kick *kick);
bool sn_kick_settle(struct engine *engine, const uint64_t *removed);

#endif
