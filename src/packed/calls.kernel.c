/* The packed engine's calls, gathered for each kernel. */
#include "engine/walk.h"
#include "packed/batch.h"
#include "packed/discard.h"
#include "packed/lookup.h"
#include "packed/merge.h"
#include "packed/resize.h"
#include "packed/update.h"

static const struct ordered_calls ordered = {
    .read = sn_packed_read,
    .find = sn_packed_find,
    .prefetch_read = sn_packed_prefetch_read,
    .reserve = sn_packed_reserve,
    .merge = sn_packed_merge,
    .merge_guarded = sn_packed_merge_guarded,
    .discard = sn_packed_discard,
    .widen = sn_packed_widen,
};

static const struct batch_calls batches = {.get_block = sn_packed_get_block,
                                           .plan_edits = sn_packed_plan_edits};

const struct engine_calls KERNEL_NAME(sn_packed_calls) = {
    .get = sn_packed_get,
    .update = sn_packed_update,
    .remove = sn_packed_remove,
    .settle = sn_packed_settle,
    .next = sn_engine_walk,
    .valid = sn_packed_valid,
    .describe = sn_packed_describe,
    .destroy = sn_packed_destroy,
    .clear = sn_clear_with_spill,
    .ordered = &ordered,
    .batches = &batches,
};
