#include "map/map.h"
#include "api/any.h"
#include "api/options.h"
#include "api/unsized.h"
#include "bulk/scan.h"
#include "catalog/catalog.h"
#include "engine/walk.h"
#include "table/life.h"
#include "table/sorted.h"

enum { UNWANTED_KEYS = 256 }; /* at a time, when a caller passes NULL for them */

int snug_map_create(snug_map **map, unsigned key_bits, unsigned value_bits,
                    const snug_options *options)
{
    return sn_any_create(map, (struct table_shape){MAP_TABLE, key_bits, value_bits, 0}, options);
}

size_t snug_map_footprint(unsigned key_bits, unsigned value_bits, const snug_options *options)
{
    snug_options chosen;
    if (key_bits - 1 >= 64 || value_bits > 64 || !sn_read_fixed_options(&chosen, options))
        return 0;
    const struct engine_config config = config_from(NULL, &chosen, key_bits, value_bits);
    const size_t block = sn_catalog_row(chosen.engine)->footprint(&config);
    return block ? aligned_size(sizeof(snug_map)) + aligned_size(block) : 0;
}

static uint64_t largest_key(const snug_map *map)
{
    return map->table.engine->mixer.mask;
}

bool snug_map_get(const snug_map *map, uint64_t key, uint64_t *value)
{
    return key <= largest_key(map) && engine_get(map->table.engine, key, value);
}

static int update(snug_map *map, uint64_t key, uint64_t value, snug_merge how, uint64_t *stored)
{
    if (is_read_only(&map->table))
        return SNUG_EREADONLY;
    if (key > largest_key(map) || value > low_mask(map->table.engine->value_bits))
        return SNUG_ERANGE;
    return engine_update(map->table.engine, key, &value, how, stored);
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
    if (is_read_only(&map->table))
        return SNUG_EREADONLY;
    if (key > largest_key(map))
        return 0;
    return is_sorted(map->table.engine) ? sn_tree_erase(&map->table, key, value)
                                        : engine_erase(map->table.engine, key, value);
}

bool snug_map_next(const snug_map *map, snug_cursor *cursor, uint64_t *key, uint64_t *value)
{
    return engine_next(map->table.engine, cursor, key, value);
}

size_t snug_map_next_many(const snug_map *map, snug_cursor *cursor, uint64_t *keys,
                          uint64_t *values, size_t n)
{
    if (keys)
        return sn_engine_next_many(map->table.engine, cursor, keys, values, n);
    size_t given = 0;
    for (size_t got = 1; given < n && got > 0; given += got) {
        uint64_t unwanted[UNWANTED_KEYS];
        got =
            sn_engine_next_many(map->table.engine, cursor, unwanted, values ? values + given : NULL,
                                min_u64(n - given, UNWANTED_KEYS));
    }
    return given;
}

int snug_map_scan(const snug_map *map, uint64_t *position, uint64_t *keys, uint64_t *values,
                  size_t n)
{
    const struct engine *engine = map->table.engine;
    if (!position || n == 0 || !(engine->calls->ordered || is_sorted(engine)))
        return SNUG_EINVAL;
    uint64_t unwanted[UNWANTED_KEYS];
    const struct held held = is_sorted(engine) ? enter_tree(&map->table, TO_READ)
                                               : (struct held){.engine = map->table.engine};
    n = sn_engine_scan(held.engine, position, keys ? keys : unwanted, values,
                       min_u64(n, keys ? INT_MAX : UNWANTED_KEYS));
    unlock_shard(held.hold);
    return (int)n;
}

struct word_test {
    bool (*doomed)(void *context, uint64_t key, uint64_t value);
    void *context;
};

static bool test_words(void *context, const void *key, size_t size UNUSED, const void *value)
{
    const struct word_test *test = context;
    return test->doomed(test->context, *(const uint64_t *)key, *(const uint64_t *)value);
}

int snug_map_erase_if(snug_map *map, bool (*doomed)(void *context, uint64_t key, uint64_t value),
                      void *context)
{
    return sn_any_erase_if(&map->table, doomed ? test_words : NULL,
                           &(struct word_test){doomed, context});
}

int snug_map_merge(snug_map *into, const snug_map *from, snug_merge how)
{
    return sn_any_merge(&into->table, (const struct snug_table *)from, how);
}

int snug_map_intersect(snug_map *into, const snug_map *with)
{
    return sn_any_select(&into->table, (const struct snug_table *)with, true);
}

int snug_map_subtract(snug_map *into, const snug_map *without)
{
    return sn_any_select(&into->table, (const struct snug_table *)without, false);
}

size_t snug_map_get_many(const snug_map *map, const uint64_t *keys, size_t n, uint64_t *values,
                         bool *found)
{
    return sn_engine_get_many(map->table.engine, keys, n, values, found);
}

int snug_map_put_many(snug_map *map, const uint64_t *keys, size_t n, const uint64_t *values,
                      size_t *done)
{
    const struct table_batch batch = {keys, NULL, n, SNUG_REPLACE, .values = values};
    return sn_any_update_many(&map->table, &batch, done);
}

int snug_map_insert_many(snug_map *map, const uint64_t *keys, size_t n, const uint64_t *values,
                         bool *added, size_t *done)
{
    const struct table_batch batch = {keys, NULL, n, SNUG_KEEP, values, .flags = added};
    return sn_any_update_many(&map->table, &batch, done);
}

int snug_map_add_many(snug_map *map, const uint64_t *keys, size_t n, const uint64_t *deltas,
                      uint64_t *sums, size_t *done)
{
    const struct table_batch batch = {keys, NULL, n, SNUG_ADD, deltas, .results = sums};
    return sn_any_update_many(&map->table, &batch, done);
}

int snug_map_erase_many(snug_map *map, const uint64_t *keys, size_t n, bool *erased)
{
    return sn_any_erase_many(&map->table, &(struct table_batch){keys, .n = n, .flags = erased});
}
