/* Batches of updates that are large beside their table, and so worth sorting. */
#ifndef SNUG_BULK_LARGE_BATCH_H
#define SNUG_BULK_LARGE_BATCH_H

#include "engine/batch.h"

/* As sn_engine_update_many, for values of one word and an engine that no other thread uses. It may
 * borrow under a bit for each entry that the engine has. */
int sn_update_large_batch(struct engine *engine, const struct update_batch *batch, size_t *done);

#endif
