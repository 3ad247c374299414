#include "api/handle.h"
#include "wide/shared.h"

int snug_wide_create(snug_wide **table, size_t key_size, size_t value_size,
                     const snug_options *options)
{
    if (!table)
        return SNUG_EINVAL;
    *table = NULL;
    snug_options chosen;
    if (key_size < 1 || key_size > LONGEST_WIDE_KEY || value_size > LONGEST_WIDE_VALUE ||
        sn_read_options(&chosen, options) != 0 || chosen.engine > SNUG_KICK || chosen.widen)
        return SNUG_EINVAL;
    int error;
    snug_wide *created = sn_handle_create(sizeof *created, &chosen, &error);
    if (!created)
        return error;
    created->wide = (struct wide){.key_size = key_size, .value_size = value_size};
    const struct engine_config config =
        sn_engine_config(&created->handle.memory, &chosen, 8 * (unsigned)head_size_of(key_size),
                         8 * (unsigned)(rest_size_of(key_size) + value_size));
    error = sn_create_engine(&created->wide.engine, &chosen, &config, 0);
    if (error)
        snug_wide_destroy(created);
    else
        *table = created;
    return error;
}

void snug_wide_destroy(snug_wide *table)
{
    if (!table)
        return;
    sn_wide_close(&table->wide);
    sn_handle_destroy(&table->handle, sizeof *table);
}

static bool is_shared(const snug_wide *table)
{
    return table->handle.memory.shared;
}

static wide_updater *updater_of(const snug_wide *table)
{
    return is_shared(table) ? sn_shared_wide_update : sn_wide_update;
}

bool snug_wide_get(const snug_wide *table, const void *key, void *value)
{
    return (is_shared(table) ? sn_shared_wide_get : sn_wide_get)(&table->wide, key, value);
}

static int update(snug_wide *table, struct wide_update item)
{
    if (is_read_only(&table->handle))
        return SNUG_EREADONLY;
    return updater_of(table)(&table->wide, sn_wide_head(&table->wide, item.key), NULL, &item);
}

int snug_wide_put(snug_wide *table, const void *key, const void *value)
{
    return update(table, (struct wide_update){key, value, SNUG_REPLACE, NULL});
}

int snug_wide_insert(snug_wide *table, const void *key, const void *value, void *stored)
{
    return update(table, (struct wide_update){key, value, SNUG_KEEP, stored});
}

int snug_wide_erase(snug_wide *table, const void *key, void *value)
{
    if (is_read_only(&table->handle))
        return SNUG_EREADONLY;
    if (is_shared(table))
        return sn_shared_wide_erase(&table->wide, key, value);
    if (!sn_wide_remove(&table->wide, key, value))
        return 0;
    sn_wide_settle(&table->wide);
    return 1;
}

uint64_t snug_wide_count(const snug_wide *table)
{
    return (is_shared(table) ? sn_shared_wide_count : sn_wide_count)(&table->wide);
}

size_t snug_wide_bytes(const snug_wide *table)
{
    return bytes_held(&table->handle);
}

int snug_wide_check(const snug_wide *table)
{
    const enum whole_hold hold = sn_hold_whole(shards_of(table->wide.engine), TO_READ);
    const bool valid = sn_wide_valid(&table->wide);
    sn_release_whole(shards_of(table->wide.engine), hold);
    return valid ? 0 : SNUG_ECORRUPT;
}

void snug_wide_stats(const snug_wide *table, snug_stats *stats, size_t size)
{
    const enum whole_hold hold = sn_hold_whole(shards_of(table->wide.engine), TO_READ);
    snug_stats known = sn_engine_stats(&table->handle, table->wide.engine);
    known.key_bits = 8 * (unsigned)table->wide.key_size;
    known.value_bits = 8 * (unsigned)table->wide.value_size;
    known.count = sn_wide_count(&table->wide);
    known.overflow += sn_wide_count(table->wide.next);
    sn_release_whole(shards_of(table->wide.engine), hold);
    sn_export_stats(&known, stats, size);
}

bool snug_wide_next(const snug_wide *table, snug_cursor *cursor, void *key, void *value)
{
    return (is_shared(table) ? sn_shared_wide_next : sn_wide_next)(&table->wide, cursor, key,
                                                                   value);
}

int snug_wide_erase_if(snug_wide *table,
                       bool (*doomed)(void *context, const void *key, const void *value),
                       void *context)
{
    if (is_read_only(&table->handle))
        return SNUG_EREADONLY;
    if (!doomed)
        return SNUG_EINVAL;
    _Alignas(max_align_t) uint8_t key[LONGEST_WIDE_KEY];
    _Alignas(max_align_t) uint8_t value[LONGEST_WIDE_VALUE];
    const enum whole_hold hold = sn_hold_whole(shards_of(table->wide.engine), TO_WRITE);
    for (snug_cursor cursor = {0}; sn_wide_next(&table->wide, &cursor, key, value);)
        if (doomed(context, key, value))
            sn_wide_remove(&table->wide, key, NULL);
    while (sn_wide_settle(&table->wide))
        continue;
    sn_release_whole(shards_of(table->wide.engine), hold);
    return 0;
}

size_t snug_wide_get_many(const snug_wide *table, const void *keys, size_t n, void *values,
                          bool *found)
{
    return (is_shared(table) ? sn_shared_wide_get_many : sn_wide_get_many)(&table->wide, keys, n,
                                                                           values, found);
}

int snug_wide_put_many(snug_wide *table, const void *keys, size_t n, const void *values,
                       size_t *done)
{
    if (is_read_only(&table->handle))
        return refuse_batch(done);
    return sn_wide_update_many(&table->wide, updater_of(table), keys, n, values, SNUG_REPLACE, NULL,
                               done);
}

int snug_wide_insert_many(snug_wide *table, const void *keys, size_t n, const void *values,
                          bool *added, size_t *done)
{
    if (is_read_only(&table->handle))
        return refuse_batch(done);
    return sn_wide_update_many(&table->wide, updater_of(table), keys, n, values, SNUG_KEEP, added,
                               done);
}
