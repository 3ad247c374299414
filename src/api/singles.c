/* The calls of any.h that go straight to each kind's own. */
#include "keyed/singles.h"
#include "api/any.h"
#include "keyed/table.h"
#include "keyed/walk.h"

bool sn_any_get(const struct snug_table *table, const void *key, size_t size, void *value)
{
    if (engine_of_map(table))
        return snug_map_get((const snug_map *)table, *(const uint64_t *)key, value);
    if (table->calls->kind == FILTER_TABLE)
        return snug_filter_contains((const snug_filter *)table, key, size);
    return sn_keyed_get(keyed_of(table), key, size, value);
}

static int update_map(snug_map *map, uint64_t key, uint64_t *value, snug_merge how)
{
    return how == SNUG_KEEP  ? snug_map_insert(map, key, *value, value)
           : how == SNUG_ADD ? snug_map_add(map, key, *value, value)
                             : snug_map_put(map, key, *value);
}

int sn_any_update(struct snug_table *table, const void *key, size_t size, void *value,
                  snug_merge how)
{
    if (engine_of_map(table))
        return update_map((snug_map *)table, *(const uint64_t *)key, value, how);
    if (table->calls->kind == FILTER_TABLE)
        return (how == SNUG_KEEP ? snug_filter_insert : snug_filter_add)((snug_filter *)table, key,
                                                                         size);
    if (how == SNUG_ADD && !holds_numbers(keyed_of(table)))
        return SNUG_EINVAL;
    return is_read_only(table) ? SNUG_EREADONLY
                               : sn_keyed_update(keyed_of(table), key, size, value, how, value);
}

int sn_any_erase(struct snug_table *table, const void *key, size_t size, void *value)
{
    if (engine_of_map(table))
        return snug_map_erase((snug_map *)table, *(const uint64_t *)key, value);
    if (table->calls->kind == FILTER_TABLE)
        return snug_filter_remove((snug_filter *)table, key, size);
    return is_read_only(table) ? SNUG_EREADONLY : sn_keyed_erase(keyed_of(table), key, size, value);
}

size_t sn_any_next_many(const struct snug_table *table, snug_cursor *cursor, void *keys,
                        void *values, size_t value_size, size_t n)
{
    return engine_of_map(table)
               ? snug_map_next_many((const snug_map *)table, cursor, keys, values, n)
               : sn_wide_next_many(keyed_of(table), cursor, keys, values, value_size, n);
}
