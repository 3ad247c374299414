#include "api/map.h"

#include "bulk/large_batch.h"
#include "bulk/merge.h"
#include "bulk/scan.h"
#include "bulk/select.h"
#include "engine/walk.h"

enum { UNWANTED_KEYS = 256 }; /* at a time, when a caller passes NULL for them */

static int read_arguments(snug_options *chosen, unsigned key_bits, unsigned value_bits,
                          const snug_options *options)
{
    return key_bits < 1 || key_bits > 64 || value_bits > 64 ? SNUG_EINVAL
                                                            : sn_read_options(chosen, options);
}

int sn_map_create(snug_map **map, unsigned key_bits, unsigned value_bits, unsigned first_bits,
                  const snug_options *options)
{
    if (!map)
        return SNUG_EINVAL;
    *map = NULL;
    snug_options chosen;
    if (read_arguments(&chosen, key_bits, value_bits, options) != 0)
        return SNUG_EINVAL;
    int error;
    snug_map *created = sn_handle_create(sizeof *created, &chosen, &error);
    if (!created)
        return error;
    const struct engine_config config = sn_engine_config(&created->handle.memory, &chosen, key_bits,
                                                         chosen.widen ? first_bits : value_bits);
    error = sn_create_engine(&created->engine, &chosen, &config, value_bits);
    if (error)
        snug_map_destroy(created);
    else
        *map = created;
    return error;
}

int snug_map_create(snug_map **map, unsigned key_bits, unsigned value_bits,
                    const snug_options *options)
{
    return sn_map_create(map, key_bits, value_bits, value_bits, options);
}

size_t snug_map_footprint(unsigned key_bits, unsigned value_bits, const snug_options *options)
{
    snug_options chosen;
    if (read_arguments(&chosen, key_bits, value_bits, options) != 0 ||
        !sn_engine_kind(chosen.engine).footprint || !has_footprint(&chosen))
        return 0;
    const struct engine_config config = sn_engine_config(NULL, &chosen, key_bits, value_bits);
    const size_t block = sn_engine_kind(chosen.engine).footprint(&config);
    return block ? aligned_size(sizeof(snug_map)) + aligned_size(block) : 0;
}

void snug_map_destroy(snug_map *map)
{
    if (!map)
        return;
    engine_destroy(map->engine);
    sn_handle_destroy(&map->handle, sizeof *map);
}

static uint64_t largest_key(const snug_map *map)
{
    return map->engine->mixer.mask;
}

bool snug_map_get(const snug_map *map, uint64_t key, uint64_t *value)
{
    return key <= largest_key(map) && engine_get(map->engine, key, value);
}

static int update(snug_map *map, uint64_t key, uint64_t value, snug_merge how, uint64_t *stored)
{
    if (is_read_only(&map->handle))
        return SNUG_EREADONLY;
    if (key > largest_key(map) || value > low_mask(map->engine->value_bits))
        return SNUG_ERANGE;
    return engine_update(map->engine, key, &value, how, stored);
}

int snug_map_put(snug_map *map, uint64_t key, uint64_t value)
{
    return update(map, key, value, SNUG_REPLACE, NULL);
}

int snug_map_insert(snug_map *map, uint64_t key, uint64_t value, uint64_t *stored)
{
    return update(map, key, value, SNUG_KEEP, stored);
}

int snug_map_add(snug_map *map, uint64_t key, uint64_t delta, uint64_t *sum)
{
    return update(map, key, delta, SNUG_ADD, sum);
}

int snug_map_erase(snug_map *map, uint64_t key, uint64_t *value)
{
    if (is_read_only(&map->handle))
        return SNUG_EREADONLY;
    return key <= largest_key(map) && engine_erase(map->engine, key, value);
}

uint64_t snug_map_count(const snug_map *map)
{
    return engine_count(map->engine);
}

size_t snug_map_bytes(const snug_map *map)
{
    return bytes_held(&map->handle);
}

int snug_map_check(const snug_map *map)
{
    const enum whole_hold hold = sn_hold_whole(shards_of(map->engine), TO_READ);
    const bool valid = engine_valid(map->engine);
    sn_release_whole(shards_of(map->engine), hold);
    return valid ? 0 : SNUG_ECORRUPT;
}

void snug_map_stats(const snug_map *map, snug_stats *stats, size_t size)
{
    const enum whole_hold hold = sn_hold_whole(shards_of(map->engine), TO_READ);
    const snug_stats known = sn_engine_stats(&map->handle, map->engine);
    sn_release_whole(shards_of(map->engine), hold);
    sn_export_stats(&known, stats, size);
}

bool snug_map_next(const snug_map *map, snug_cursor *cursor, uint64_t *key, uint64_t *value)
{
    return engine_next(map->engine, cursor, key, value);
}

size_t snug_map_next_many(const snug_map *map, snug_cursor *cursor, uint64_t *keys,
                          uint64_t *values, size_t n)
{
    if (keys)
        return sn_engine_next_many(map->engine, cursor, keys, values, n);
    size_t given = 0;
    for (size_t got = 1; given < n && got > 0; given += got) {
        uint64_t unwanted[UNWANTED_KEYS];
        got = sn_engine_next_many(map->engine, cursor, unwanted, values ? values + given : NULL,
                                  min_u64(n - given, UNWANTED_KEYS));
    }
    return given;
}

int snug_map_scan(const snug_map *map, uint64_t *position, uint64_t *keys, uint64_t *values,
                  size_t n)
{
    if (!position || n == 0 || !map->engine->calls->ordered)
        return SNUG_EINVAL;
    uint64_t unwanted[UNWANTED_KEYS];
    return (int)sn_engine_scan(map->engine, position, keys ? keys : unwanted, values,
                               min_u64(n, keys ? INT_MAX : UNWANTED_KEYS));
}

int snug_map_erase_if(snug_map *map, bool (*doomed)(void *context, uint64_t key, uint64_t value),
                      void *context)
{
    if (is_read_only(&map->handle))
        return SNUG_EREADONLY;
    if (!doomed)
        return SNUG_EINVAL;
    const enum whole_hold hold = sn_hold_whole(shards_of(map->engine), TO_WRITE);
    snug_cursor cursor = {0};
    for (uint64_t key, value; snug_map_next(map, &cursor, &key, &value);)
        if (doomed(context, key, value))
            engine_remove(map->engine, key, NULL);
    engine_settle_fully(map->engine);
    sn_release_whole(shards_of(map->engine), hold);
    return 0;
}

int snug_map_merge(snug_map *into, const snug_map *from, snug_merge how)
{
    if (is_read_only(&into->handle))
        return SNUG_EREADONLY;
    if (!from || !is_merge(how))
        return SNUG_EINVAL;
    const struct pair_hold hold = sn_hold_pair(shards_of(into->engine), shards_of(from->engine));
    const int error = sn_engine_merge(into->engine, from->engine, how);
    sn_release_pair(hold);
    return error;
}

static int keep_where(snug_map *into, const snug_map *other, bool shared)
{
    if (is_read_only(&into->handle))
        return SNUG_EREADONLY;
    if (!other)
        return SNUG_EINVAL;
    const struct pair_hold hold = sn_hold_pair(shards_of(into->engine), shards_of(other->engine));
    sn_engine_select(into->engine, other->engine, shared);
    sn_release_pair(hold);
    return 0;
}

int snug_map_intersect(snug_map *into, const snug_map *with)
{
    return keep_where(into, with, true);
}

int snug_map_subtract(snug_map *into, const snug_map *without)
{
    return keep_where(into, without, false);
}

size_t snug_map_get_many(const snug_map *map, const uint64_t *keys, size_t n, uint64_t *values,
                         bool *found)
{
    return sn_engine_get_many(map->engine, keys, n, values, found);
}

static int update_many(snug_map *map, const struct update_batch *batch, size_t *done)
{
    if (is_read_only(&map->handle))
        return refuse_batch(done);
    return (map->engine->is_sharded ? sn_engine_update_many : sn_update_large_batch)(map->engine,
                                                                                     batch, done);
}

int snug_map_put_many(snug_map *map, const uint64_t *keys, size_t n, const uint64_t *values,
                      size_t *done)
{
    const struct update_batch batch = {.keys = keys, .n = n, .how = SNUG_REPLACE, .values = values};
    return update_many(map, &batch, done);
}

int snug_map_insert_many(snug_map *map, const uint64_t *keys, size_t n, const uint64_t *values,
                         bool *added, size_t *done)
{
    const struct update_batch batch = {
        .keys = keys, .n = n, .how = SNUG_KEEP, .values = values, .added = added};
    return update_many(map, &batch, done);
}

int snug_map_add_many(snug_map *map, const uint64_t *keys, size_t n, const uint64_t *deltas,
                      uint64_t *sums, size_t *done)
{
    const struct update_batch batch = {
        .keys = keys, .n = n, .how = SNUG_ADD, .values = deltas, .same_value = 1, .stored = sums};
    return update_many(map, &batch, done);
}

int snug_map_erase_many(snug_map *map, const uint64_t *keys, size_t n, bool *erased)
{
    if (is_read_only(&map->handle))
        return SNUG_EREADONLY;
    sn_engine_erase_many(map->engine, keys, n, erased);
    return 0;
}
