/* Merging one engine into another. */
#ifndef SNUG_BULK_MERGE_H
#define SNUG_BULK_MERGE_H

#include "engine/engine.h"

/* For values of one word. Checks widths itself. All or nothing. */
int sn_engine_merge(struct engine *into, const struct engine *from, snug_merge how);

#endif
