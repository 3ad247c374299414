/* Making room for a key whose two bins are full. */
#ifndef SNUG_FAST_MOVES_H
#define SNUG_FAST_MOVES_H

#include "fast/bins.h"
#include "fast/state.h"

#define sn_fast_make_room KERNEL_NAME(sn_fast_make_room)

/* Moves up to three entries to their other bins, so that one of the hash's has an empty slot.
 * False, with nothing moved, if it finds no way. */
bool sn_fast_make_room(const struct fast_generation *gen, const struct fast_shelf *shelf,
                       uint64_t hash);

#endif
