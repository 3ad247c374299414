/* Intersection and difference, in place. */
#ifndef SNUG_BULK_SELECT_H
#define SNUG_BULK_SELECT_H

#include "engine/engine.h"

/* Keeps the entries whose keys `other` has, or those whose keys it lacks. Cannot fail. The two may
 * be the same. */
void sn_engine_select(struct engine *into, const struct engine *other, bool keep_shared);

#endif
