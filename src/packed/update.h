/* Updating and removing one key of a packed engine: see engine.h. */
#ifndef SNUG_PACKED_UPDATE_H
#define SNUG_PACKED_UPDATE_H

#include "packed/state.h"

#define sn_packed_update KERNEL_NAME(sn_packed_update)
#define sn_packed_remove KERNEL_NAME(sn_packed_remove)

int sn_packed_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                     uint64_t *stored, const struct edit_plan *plan);
bool sn_packed_remove(struct engine *engine, uint64_t key, uint64_t *value,
                      const struct edit_plan *plan);

#endif
