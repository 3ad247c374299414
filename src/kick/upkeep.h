/* The rearranging that updates bring: merging and splitting cubbies, and resizing. */
#ifndef SNUG_KICK_UPKEEP_H
#define SNUG_KICK_UPKEEP_H

#include "kick/state.h"

#define sn_kick_after_insert KERNEL_NAME(sn_kick_after_insert)
#define sn_kick_rearrange KERNEL_NAME(sn_kick_rearrange)
#define sn_kick_reserve KERNEL_NAME(sn_kick_reserve)
#define sn_kick_settle KERNEL_NAME(sn_kick_settle)

void sn_kick_after_insert(struct kick *kick, uint64_t hash);

/* Merges or splits the cubbies of the hash's facility, without waiting for its turn. */
int sn_kick_rearrange(struct kick *kick, uint64_t hash);

int sn_kick_reserve(struct engine *engine, uint64_t entries);
bool sn_kick_settle(struct engine *engine, const uint64_t *removed);

#endif
