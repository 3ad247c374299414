/* Winning back the arena's dead bytes, a lane at a time and a few records with each update.
 *
 * These take the lane's shard themselves, so the caller holds none, or owns the dict. */
#ifndef SNUG_DICT_SWEEP_H
#define SNUG_DICT_SWEEP_H

#include "dict/state.h"

/* What share of a lane must be dead. With a fifth, each erasure costs four moves. */
enum sweep_share { USUAL_DEAD_SHARE = 5, LEAST_DEAD_SHARE = 64 };

/* Begins to sweep the lane if it is worth it, and no other is being swept. */
void sn_consider_sweep(struct dict *dict, struct layer *layer, size_t lane, enum sweep_share share);

/* Looks at about so many entries. False if there is no more to do, or no memory. */
bool sn_sweep(struct dict *dict, struct layer *layer, size_t entries);

/* Sweeps every lane that is worth it. Returns whether one was swept. */
bool sn_sweep_fully(struct dict *dict, struct layer *layer, enum sweep_share share);

static inline bool is_sweeping(const struct layer *layer)
{
    const struct arena *arena = layer->arena;
    return arena && arena->sweeping != NO_LANE;
}

#endif
