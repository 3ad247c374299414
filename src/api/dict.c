#include "dict/dict.h"
#include "api/handle.h"
#include "dict/batch.h"
#include "dict/merge.h"
#include "dict/walk.h"

int snug_dict_create(snug_dict **dict, unsigned value_bits, const snug_options *options)
{
    if (!dict)
        return SNUG_EINVAL;
    *dict = NULL;
    snug_options chosen;
    if (value_bits > 64 || sn_read_options(&chosen, options) != 0 || chosen.engine > SNUG_KICK)
        return SNUG_EINVAL;
    int error;
    snug_dict *created = sn_handle_create(sizeof *created, &chosen, &error);
    if (!created)
        return error;
    created->engine = chosen.engine == SNUG_AUTO ? SNUG_PACKED : chosen.engine;
    error = sn_dict_open(&created->dict, &created->handle.memory, &chosen,
                         sn_engine_kind(created->engine).create, value_bits);
    if (error)
        snug_dict_destroy(created);
    else
        *dict = created;
    return error;
}

void snug_dict_destroy(snug_dict *dict)
{
    if (!dict)
        return;
    sn_dict_close(&dict->dict);
    sn_handle_destroy(&dict->handle, sizeof *dict);
}

bool snug_dict_get(const snug_dict *dict, const void *key, size_t size, uint64_t *value)
{
    if (size > LONGEST_DICT_KEY)
        return false;
    const struct probe probe = probe_in(&dict->dict, key, size);
    return sn_dict_get(&dict->dict, &probe, value);
}

static int update(snug_dict *dict, const void *key, size_t size, struct dict_update change)
{
    if (is_read_only(&dict->handle))
        return SNUG_EREADONLY;
    if (size > LONGEST_DICT_KEY || change.value > largest_value(&dict->dict))
        return SNUG_ERANGE;
    const struct probe probe = probe_in(&dict->dict, key, size);
    return sn_dict_update(&dict->dict, &probe, &change);
}

int snug_dict_put(snug_dict *dict, const void *key, size_t size, uint64_t value)
{
    return update(dict, key, size, (struct dict_update){value, .how = SNUG_REPLACE});
}

int snug_dict_insert(snug_dict *dict, const void *key, size_t size, uint64_t value,
                     uint64_t *stored)
{
    return update(dict, key, size, (struct dict_update){value, SNUG_KEEP, .stored = stored});
}

int snug_dict_add(snug_dict *dict, const void *key, size_t size, uint64_t delta, uint64_t *sum)
{
    return update(dict, key, size, (struct dict_update){delta, SNUG_ADD, .stored = sum});
}

int snug_dict_erase(snug_dict *dict, const void *key, size_t size, uint64_t *value)
{
    if (is_read_only(&dict->handle))
        return SNUG_EREADONLY;
    if (size > LONGEST_DICT_KEY)
        return 0;
    const struct probe probe = probe_in(&dict->dict, key, size);
    return sn_dict_erase(&dict->dict, &probe, value);
}

uint64_t snug_dict_count(const snug_dict *dict)
{
    return sn_dict_count(&dict->dict);
}

size_t snug_dict_bytes(const snug_dict *dict)
{
    return bytes_held(&dict->handle);
}

int snug_dict_check(const snug_dict *dict)
{
    const enum whole_hold hold = sn_hold_whole(dict->dict.shards, TO_READ);
    const bool valid = sn_dict_valid(&dict->dict);
    sn_release_whole(dict->dict.shards, hold);
    return valid ? 0 : SNUG_ECORRUPT;
}

void snug_dict_stats(const snug_dict *dict, snug_stats *stats, size_t size)
{
    const enum whole_hold hold = sn_hold_whole(dict->dict.shards, TO_READ);
    snug_stats known = sn_dict_stats(&dict->dict);
    known.engine = is_read_only(&dict->handle) ? SNUG_AUTO : dict->engine;
    known.tag = dict->handle.tag;
    known.bytes = bytes_held(&dict->handle);
    sn_release_whole(dict->dict.shards, hold);
    sn_export_stats(&known, stats, size);
}

int snug_dict_next(const snug_dict *dict, snug_cursor *cursor, void *key, size_t capacity,
                   size_t *size, uint64_t *value)
{
    snug_cursor moved = *cursor;
    struct dict_entry entry;
    if (!sn_dict_next(&dict->dict, &moved, &entry)) {
        *cursor = moved;
        return 0;
    }
    const bool fits = entry.size <= capacity;
    if (fits && key && entry.size > 0)
        memcpy(key, entry.key, entry.size);
    unlock_shard(entry.hold);
    if (size)
        *size = entry.size;
    if (!fits)
        return SNUG_ERANGE;
    if (value)
        *value = entry.value;
    *cursor = moved;
    return 1;
}

int snug_dict_erase_if(snug_dict *dict,
                       bool (*doomed)(void *context, const void *key, size_t size, uint64_t value),
                       void *context)
{
    if (is_read_only(&dict->handle))
        return SNUG_EREADONLY;
    if (!doomed)
        return SNUG_EINVAL;
    const enum whole_hold hold = sn_hold_whole(dict->dict.shards, TO_WRITE);
    struct dict_entry entry;
    for (snug_cursor cursor = {0}; sn_dict_next(&dict->dict, &cursor, &entry);)
        if (doomed(context, entry.key, entry.size, entry.value))
            sn_dict_remove(&dict->dict, entry.key, entry.size);
    sn_dict_settle_fully(&dict->dict);
    sn_release_whole(dict->dict.shards, hold);
    return 0;
}

int snug_dict_merge(snug_dict *into, const snug_dict *from, snug_merge how)
{
    if (is_read_only(&into->handle))
        return SNUG_EREADONLY;
    if (!from || !is_merge(how))
        return SNUG_EINVAL;
    const struct pair_hold hold = sn_hold_pair(into->dict.shards, from->dict.shards);
    const int error = sn_dict_merge(&into->dict, &from->dict, how);
    sn_release_pair(hold);
    return error;
}

size_t snug_dict_get_many(const snug_dict *dict, const void *const *keys, const size_t *sizes,
                          size_t n, uint64_t *values, bool *found)
{
    return sn_dict_get_many(&dict->dict, &(struct dict_batch){keys, sizes, .n = n}, values, found);
}

static int update_many(snug_dict *dict, struct dict_batch batch, size_t *done)
{
    return is_read_only(&dict->handle) ? refuse_batch(done)
                                       : sn_dict_update_many(&dict->dict, &batch, done);
}

int snug_dict_put_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                       const uint64_t *values, size_t *done)
{
    return update_many(dict, (struct dict_batch){keys, sizes, n, SNUG_REPLACE, .values = values},
                       done);
}

int snug_dict_insert_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                          const uint64_t *values, bool *added, size_t *done)
{
    return update_many(dict, (struct dict_batch){keys, sizes, n, SNUG_KEEP, values, .added = added},
                       done);
}

int snug_dict_add_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                       const uint64_t *deltas, uint64_t *sums, size_t *done)
{
    return update_many(dict, (struct dict_batch){keys, sizes, n, SNUG_ADD, deltas, .stored = sums},
                       done);
}
