/* The packed engine's operations, compiled once for each kernel. */
#include "packed/blocks.h"
#include "packed/resize.h"

ALWAYS_INLINE int update_present(struct packed *table, const struct place *place, size_t index,
                                 const uint64_t *value, snug_merge how, uint64_t *stored)
{
    if (table->engine.value_bits > 0)
        return update_value(&table->engine, body_at(place), value_bit(place->level, index), value,
                            how, stored);
    copy_value(&table->engine, stored, value);
    return 0;
}

/* Takes what insert_entry has returned. */
ALWAYS_INLINE int finish_insert(struct packed *table, int result, uint64_t hash,
                                const uint64_t *value, uint64_t *stored)
{
    struct engine *engine = &table->engine;
    if (UNLIKELY(result == NO_PLACE))
        result = sn_spill_add(engine, unmix(&engine->mixer, hash), value);
    if (UNLIKELY(result < 0))
        return result;
    engine->count++;
    if (UNLIKELY(table->incoming || engine->count > table->current->grow_above))
        resize_a_little(table);
    copy_value(engine, stored, value);
    return 1;
}

static int packed_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                         uint64_t *stored)
{
    struct packed *table = (struct packed *)engine;
    if (spill_get(engine, key, NULL))
        return engine->spill->ops->update(engine->spill, key, value, how, stored);
    int result = LIKELY(table->current) ? 0 : packed_reserve(engine, 1);
    if (result < 0)
        return result;

    const uint64_t hash = mix(&engine->mixer, key);
    struct place place = catch_up(table, hash);
    if (UNLIKELY(is_delayed(table, hash)))
        return update_word(engine, &table->delayed.value, *value, how, stored);
    bool may_delay;
    const struct position position = search_to_edit(table, &place, 1, &may_delay);
    if (position.found)
        return update_present(table, &place, position.index, value, how, stored);
    if (may_delay && engine->value_bits <= 64 && has_place(&place, entries_at(&place)))
        delay_edit(table, forecast_of(&place, hash, position), *value);
    else
        result = insert_entry(&place, position.index, value);
    return finish_insert(table, result, hash, value, stored);
}

static int packed_update_as_forecast(struct engine *engine, const struct forecast *forecast,
                                     const uint64_t *value, snug_merge how, uint64_t *stored)
{
    struct packed *table = (struct packed *)engine;
    const uint64_t hash = forecast->hash;
    if (UNLIKELY(!is_all_in_bins(table)))
        return packed_update(engine, unmix(&engine->mixer, hash), value, how, stored);
    struct place place = place_in(level_for(table, hash), hash);
    const struct position position = position_as_forecast(&place, forecast);
    if (position.found)
        return update_present(table, &place, position.index, value, how, stored);
    return finish_insert(table, insert_entry(&place, position.index, value), hash, value, stored);
}

static bool remove_outside_spill(struct packed *table, uint64_t key, uint64_t *value)
{
    if (!table->current)
        return false;
    const uint64_t hash = mix(&table->engine.mixer, key);
    const struct place place = catch_up(table, hash);
    if (UNLIKELY(is_delayed(table, hash))) {
        copy_value(&table->engine, value, &table->delayed.value);
        table->delayed_change = 0;
        return true;
    }
    bool may_delay;
    const struct position position = search_to_edit(table, &place, -1, &may_delay);
    if (position.found) {
        read_value(place.level, body_at(&place), position.index, value);
        if (may_delay)
            delay_edit(table, forecast_of(&place, hash, position), 0);
        else
            remove_entry(&place, position.index);
    }
    return position.found;
}

static bool packed_remove(struct engine *engine, uint64_t key, uint64_t *value)
{
    struct packed *table = (struct packed *)engine;
    const bool removed =
        remove_outside_spill(table, key, value) || spill_remove(engine, key, value);
    engine->count -= removed;
    return removed;
}

static bool packed_remove_as_forecast(struct engine *engine, const struct forecast *forecast)
{
    struct packed *table = (struct packed *)engine;
    if (UNLIKELY(!is_all_in_bins(table)))
        return packed_remove(engine, unmix(&engine->mixer, forecast->hash), NULL);
    const struct place place = place_in(level_for(table, forecast->hash), forecast->hash);
    const struct position position = position_as_forecast(&place, forecast);
    if (position.found)
        remove_entry(&place, position.index);
    engine->count -= position.found;
    return position.found;
}

const struct engine_ops KERNEL_NAME(sn_packed_ops) = {
    .get = packed_get,
    .update = packed_update,
    .remove = packed_remove,
    .settle = packed_settle,
    .next = sn_engine_walk,
    .reserve = packed_reserve,
    .seek = packed_seek,
    .expect_seeks = packed_expect_seeks,
    .prefetch = packed_prefetch,
    .get_block = packed_get_block,
    .forecast = packed_forecast,
    .update_as_forecast = packed_update_as_forecast,
    .remove_as_forecast = packed_remove_as_forecast,
    .valid = sn_packed_valid,
    .describe = sn_packed_describe,
    .destroy = sn_packed_destroy,
};
