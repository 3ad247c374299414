/* The batches of wide tables and dicts, as in struct table_calls. A block's keys are grouped by
 * part, so that each engine overlaps the cache misses of its own. */
#ifndef SNUG_KEYED_BATCH_H
#define SNUG_KEYED_BATCH_H

#include "keyed/state.h"

size_t sn_keyed_get_many(const struct snug_table *table, const struct table_batch *batch);
int sn_keyed_update_many(struct snug_table *table, const struct table_batch *batch, size_t *done);
void sn_keyed_erase_many(struct snug_table *table, const struct table_batch *batch);

#endif
