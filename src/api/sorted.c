/* The calls on ranges. */
#include "table/sorted.h"
#include "map/map.h"

/* As if the map's keys had 64 bits, so that those which are too wide have places too. */
static uint64_t wide_place(const struct engine *engine, uint64_t key)
{
    const struct engine wide = {.mixer.mask = UINT64_MAX, .order = engine->order};
    return engine->order == BY_REAL && key <= engine->mixer.mask ? place_of_key(engine, key)
           : engine->order == BY_SIGNED                          ? place_of_key(&wide, key)
                                                                 : key;
}

/* The map's places from one key to another. There may be none. */
static int find_range(const snug_map *map, uint64_t first, uint64_t last, struct range *range)
{
    const struct engine *engine = map->table.engine;
    if (!is_sorted(engine) || wide_place(engine, first) > wide_place(engine, last))
        return SNUG_EINVAL;
    const uint64_t lowest = wide_place(engine, key_at_place(engine, 0));
    first = max_u64(wide_place(engine, first), lowest);
    last = min_u64(wide_place(engine, last), lowest + engine->mixer.mask);
    *range = first <= last ? (struct range){first - lowest, last - lowest} : NO_PLACES;
    return 0;
}

static int change_range(snug_map *map, uint64_t first, uint64_t last, bool putting)
{
    const struct engine *engine = map->table.engine;
    struct range range;
    if (find_range(map, first, last, &range) != 0 || (putting && engine->value_bits > 0))
        return SNUG_EINVAL;
    if (is_read_only(&map->table))
        return SNUG_EREADONLY;
    if (putting && max_u64(first, last) > engine->mixer.mask)
        return SNUG_ERANGE;
    if (range.first > range.last)
        return 0;
    const struct held held = enter_tree(&map->table, TO_WRITE);
    const struct sorted_calls *calls = held.engine->calls->sorted;
    return leave_tree(&map->table, &held,
                      (putting ? calls->put_range : calls->erase_range)(held.engine, range));
}

int snug_map_put_range(snug_map *map, uint64_t first, uint64_t last)
{
    return change_range(map, first, last, true);
}

int snug_map_erase_range(snug_map *map, uint64_t first, uint64_t last)
{
    return change_range(map, first, last, false);
}

int snug_map_count_range(const snug_map *map, uint64_t first, uint64_t last, uint64_t *count)
{
    struct range range;
    const int error = find_range(map, first, last, &range);
    if (error || !count)
        return error;
    const struct held held = enter_tree(&map->table, TO_READ);
    *count =
        range.first <= range.last ? held.engine->calls->sorted->count_range(held.engine, range) : 0;
    unlock_shard(held.hold);
    return 0;
}

uint64_t snug_map_position(const snug_map *map, uint64_t key)
{
    const struct engine *engine = map->table.engine;
    const uint64_t lowest = is_sorted(engine) ? wide_place(engine, key_at_place(engine, 0)) : 0;
    return max_u64(wide_place(engine, key), lowest) - lowest;
}
