/* What a sorted map does in its own way. These take the map's one lock. */
#ifndef SNUG_TABLE_SORTED_H
#define SNUG_TABLE_SORTED_H

#include "engine/sorted.h"
#include "table/table.h"

static inline bool is_sorted_map(const struct snug_table *table)
{
    return engine_of_map(table) && is_sorted(table->engine);
}

/* The engine under the lock, for a caller that holds the whole table. */
static inline struct engine *tree_of(const struct snug_table *table)
{
    return leader_of(table) ? leader_of(table)->shards.only.engine : table->engine;
}

static inline struct held enter_tree(const struct snug_table *table, enum access access)
{
    return table->memory.shared ? enter_shard((struct sharded *)table->engine, 0, access)
                                : (struct held){.engine = table->engine};
}

/* After it was entered to write. Returns `result`. */
static inline int leave_tree(struct snug_table *table, const struct held *held, int result)
{
    if (leader_of(table))
        leave_shard(leader_of(table), held);
    return result;
}

int sn_tree_erase(struct snug_table *table, uint64_t key, uint64_t *value);
int sn_tree_erase_many(struct snug_table *table, const struct table_batch *batch);

/* As in merge.h and select.h. The caller holds the tables. */
int sn_tree_merge(struct snug_table *into, const struct snug_table *from, snug_merge how);
int sn_tree_select(struct snug_table *into, const struct snug_table *other, bool keep_shared);
int sn_tree_erase_if(struct snug_table *table, entry_test *doomed, void *context);

#endif
