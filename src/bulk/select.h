/* Intersection and difference of two engines that have one order, in one pass. */
#ifndef SNUG_BULK_SELECT_H
#define SNUG_BULK_SELECT_H

#include "engine/engine.h"

/* Keeps the entries whose keys `other` has, or those whose keys it lacks. `other` has no spill, and
 * that of `into` is left as it is. Leaves `into` to be settled. The two may be the same. */
void sn_select_in_order(struct engine *into, const struct engine *other, bool keep_shared);

#endif
