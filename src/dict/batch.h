/* A dict's batches. A block's keys are grouped by part, so that each engine overlaps the cache
 * misses of its own. */
#ifndef SNUG_DICT_BATCH_H
#define SNUG_DICT_BATCH_H

#include "dict/state.h"

struct dict_batch {
    const void *const *keys;
    const size_t *sizes;
    size_t n;
    snug_merge how;
    const uint64_t *values; /* or NULL: 1 to add, and otherwise 0 */
    bool *added;
    uint64_t *stored;
};

/* Both check sizes and widths themselves. */
size_t sn_dict_get_many(const struct dict *dict, const struct dict_batch *batch, uint64_t *values,
                        bool *found);
int sn_dict_update_many(struct dict *dict, const struct dict_batch *batch, size_t *done);

#endif
