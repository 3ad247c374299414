#include "api/handle.h"
#include "wide/combine.h"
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

static wide_eraser *eraser_of(const snug_wide *table)
{
    return is_shared(table) ? sn_shared_wide_erase : sn_wide_erase;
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

static bool holds_numbers(const snug_wide *table)
{
    return table->wide.value_size <= sizeof(uint64_t);
}

int snug_wide_add(snug_wide *table, const void *key, uint64_t delta, uint64_t *sum)
{
    if (!holds_numbers(table))
        return SNUG_EINVAL;
    if (delta > largest_number(&table->wide))
        return SNUG_ERANGE;
    uint8_t value[sizeof delta];
    uint8_t stored[sizeof delta];
    store_word(value, delta);
    const int result = update(table, (struct wide_update){key, value, SNUG_ADD, stored});
    if (result >= 0 && sum)
        *sum = number_in(&table->wide, stored);
    return result;
}

int snug_wide_erase(snug_wide *table, const void *key, void *value)
{
    if (is_read_only(&table->handle))
        return SNUG_EREADONLY;
    return eraser_of(table)(&table->wide, key, value);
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
    return snug_wide_next_many(table, cursor, key, value, 1);
}

size_t snug_wide_next_many(const snug_wide *table, snug_cursor *cursor, void *keys, void *values,
                           size_t n)
{
    return (is_shared(table) ? sn_shared_wide_next_many : sn_wide_next_many)(&table->wide, cursor,
                                                                             keys, values, n);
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
    for (snug_cursor cursor = {0}; sn_wide_next_many(&table->wide, &cursor, key, value, 1);)
        if (doomed(context, key, value))
            sn_wide_remove(&table->wide, key, NULL);
    while (sn_wide_settle(&table->wide))
        continue;
    sn_release_whole(shards_of(table->wide.engine), hold);
    return 0;
}

int snug_wide_merge(snug_wide *into, const snug_wide *from, snug_merge how)
{
    if (is_read_only(&into->handle))
        return SNUG_EREADONLY;
    if (!from || from->wide.key_size != into->wide.key_size ||
        from->wide.value_size != into->wide.value_size || !is_merge(how) ||
        (how == SNUG_ADD && !holds_numbers(into)))
        return SNUG_EINVAL;
    const struct pair_hold hold =
        sn_hold_pair(shards_of(into->wide.engine), shards_of(from->wide.engine));
    const int error = sn_wide_merge(&into->wide, &from->wide, how);
    sn_release_pair(hold);
    return error;
}

static int keep_where(snug_wide *into, const snug_wide *other, bool shared)
{
    if (is_read_only(&into->handle))
        return SNUG_EREADONLY;
    if (!other || other->wide.key_size != into->wide.key_size)
        return SNUG_EINVAL;
    const struct pair_hold hold =
        sn_hold_pair(shards_of(into->wide.engine), shards_of(other->wide.engine));
    sn_wide_select(&into->wide, &other->wide, shared);
    sn_release_pair(hold);
    return 0;
}

int snug_wide_intersect(snug_wide *into, const snug_wide *with)
{
    return keep_where(into, with, true);
}

int snug_wide_subtract(snug_wide *into, const snug_wide *without)
{
    return keep_where(into, without, false);
}

size_t snug_wide_get_many(const snug_wide *table, const void *keys, size_t n, void *values,
                          bool *found)
{
    return (is_shared(table) ? sn_shared_wide_get_many : sn_wide_get_many)(&table->wide, keys, n,
                                                                           values, found);
}

static int update_many(snug_wide *table, struct wide_batch batch, size_t *done)
{
    return is_read_only(&table->handle)
               ? refuse_batch(done)
               : sn_wide_update_many(&table->wide, updater_of(table), &batch, done);
}

int snug_wide_put_many(snug_wide *table, const void *keys, size_t n, const void *values,
                       size_t *done)
{
    return update_many(table, (struct wide_batch){keys, values, n, .how = SNUG_REPLACE}, done);
}

int snug_wide_insert_many(snug_wide *table, const void *keys, size_t n, const void *values,
                          bool *added, size_t *done)
{
    return update_many(table, (struct wide_batch){keys, values, n, SNUG_KEEP, .added = added},
                       done);
}

int snug_wide_add_many(snug_wide *table, const void *keys, size_t n, const uint64_t *deltas,
                       uint64_t *sums, size_t *done)
{
    enum { PIECE = 512 };
    const struct wide *wide = &table->wide;
    size_t at = 0;
    int error = holds_numbers(table) ? 0 : SNUG_EINVAL;
    while (!error && at < n) {
        uint8_t values[PIECE * sizeof *deltas];
        uint8_t stored[PIECE * sizeof *deltas];
        size_t size = 0;
        for (uint64_t delta; size < min_u64(PIECE, n - at) &&
                             (delta = deltas ? deltas[at + size] : 1) <= largest_number(wide);
             size++)
            store_word(values + size * wide->value_size, delta);
        const struct wide_batch batch = {(const uint8_t *)keys + at * wide->key_size, values, size,
                                         SNUG_ADD, .stored = stored};
        error = size > 0 ? update_many(table, batch, &size) : SNUG_ERANGE;
        for (size_t i = 0; i < size && sums; i++)
            sums[at + i] = number_in(wide, stored + i * wide->value_size);
        at += size;
    }
    if (done)
        *done = at;
    return error;
}

int snug_wide_erase_many(snug_wide *table, const void *keys, size_t n, bool *erased)
{
    if (is_read_only(&table->handle))
        return SNUG_EREADONLY;
    sn_wide_erase_many(&table->wide, eraser_of(table), keys, n, erased);
    return 0;
}
