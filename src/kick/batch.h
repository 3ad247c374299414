/* The kick engine's batch calls: see engine/batch.h. */
#ifndef SNUG_KICK_BATCH_H
#define SNUG_KICK_BATCH_H

#include "kick/state.h"

#define sn_kick_get_block KERNEL_NAME(sn_kick_get_block)
#define sn_kick_plan_edits KERNEL_NAME(sn_kick_plan_edits)

void sn_kick_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                       uint64_t *values, bool *found);
void sn_kick_plan_edits(struct engine *engine, const uint64_t *keys, size_t n, enum intent intent,
                        struct edit_plan *plans);

#endif
