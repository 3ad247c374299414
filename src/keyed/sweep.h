/* Winning back the arena's dead bytes, a strip at a time and a few records with each update.
 *
 * These take the strip's shard themselves, so the caller holds none, or owns the dict. */
#ifndef SNUG_KEYED_SWEEP_H
#define SNUG_KEYED_SWEEP_H

#include "keyed/state.h"

/* What share of a strip must be dead. With a fifth, each erasure costs four moves. */
enum sweep_share { USUAL_DEAD_SHARE = 5, LEAST_DEAD_SHARE = 64 };

/* Begins to sweep the strip if it is worth it, and no other is being swept. */
void sn_consider_sweep(struct keyed *keyed, struct layer *layer, size_t strip,
                       enum sweep_share share);

/* Looks at about so many entries. False if there is no more to do, or no memory. */
bool sn_sweep(struct keyed *keyed, struct layer *layer, size_t entries);

/* Sweeps every strip that is worth it. Returns whether one was swept. */
bool sn_sweep_fully(struct keyed *keyed, struct layer *layer, enum sweep_share share);

static inline bool is_sweeping(const struct layer *layer)
{
    const struct arena *arena = layer->arena;
    return arena && arena->sweeping != NO_STRIP;
}

#endif
