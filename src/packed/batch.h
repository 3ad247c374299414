/* The packed engine's batch calls: see engine/batch.h. */
#ifndef SNUG_PACKED_BATCH_H
#define SNUG_PACKED_BATCH_H

#include "packed/state.h"

#define sn_packed_get_block KERNEL_NAME(sn_packed_get_block)
#define sn_packed_plan_edits KERNEL_NAME(sn_packed_plan_edits)

void sn_packed_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                         uint64_t *restrict values, bool *restrict found);
void sn_packed_plan_edits(struct engine *engine, const uint64_t *keys, size_t n, enum intent intent,
                          struct edit_plan *plans);

#endif
