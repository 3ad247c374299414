/* A filter's calls on items, under its locks if it has threads.
 *
 * An item's fingerprints start alike in every stage and tier, so one lock covers all of them. Once
 * the filter is split, engines are made only by a thread that owns the whole of it. The count, and
 * each stage's, is one number that every addition changes. */
#ifndef SNUG_FILTER_ITEMS_H
#define SNUG_FILTER_ITEMS_H

#include "filter/filter.h"
#include "table/batch.h"

ALWAYS_INLINE struct hold lock_item(const struct filter *filter, struct item_hash hash,
                                    enum access access)
{
    const struct shards *locks = locks_of(filter->sharing.leader);
    return UNLIKELY(locks) ? lock_shard(locks, sn_filter_top_bits(filter, hash), access)
                           : (struct hold){0};
}

static inline bool item_is_in(const struct filter *filter, struct item_hash hash)
{
    const struct hold hold = lock_item(filter, hash, TO_READ);
    const bool found = sn_filter_contains(filter, hash);
    unlock_shard(hold);
    return found;
}

int sn_item_add(struct filter *filter, struct item_hash hash);
int sn_item_insert(struct filter *filter, struct item_hash hash);
uint64_t sn_item_copies(const struct filter *filter, struct item_hash hash);
bool sn_item_remove(struct filter *filter, struct item_hash hash);
int sn_items_add(struct filter *filter, const struct table_batch *items, size_t *done);
size_t sn_items_find(const struct filter *filter, const struct table_batch *items);

#endif
