/* Merging sorted updates into a packed engine: see ordered.h.
 *
 * An insert shifts half a bin and waits for two cache misses. Here the bins are met in order, so
 * they are loaded ahead, and each is rewritten once for all its new entries. */
#ifndef SNUG_PACKED_MERGE_H
#define SNUG_PACKED_MERGE_H

#include "packed/state.h"

#define sn_packed_merge_guarded KERNEL_NAME(sn_packed_merge_guarded)
#define sn_packed_merge KERNEL_NAME(sn_packed_merge)

int sn_packed_merge(struct engine *engine, const struct updates *updates);
size_t sn_packed_merge_guarded(struct engine *engine, const struct updates *updates,
                               struct guard guard);

#endif
