/* The packed engine's operations, compiled once for each kernel. */
#include "packed/lookup.h"
#include "packed/resize.h"

static int packed_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                         uint64_t *stored)
{
    struct packed *table = (struct packed *)engine;
    if (spill_get(&table->engine, key, NULL))
        return table->engine.spill->ops->update(table->engine.spill, key, value, how, stored);
    int result = LIKELY(table->current) ? 0 : packed_reserve(engine, 1);
    if (result < 0)
        return result;

    const uint64_t hash = mix(&table->engine.mixer, key);
    struct place place = catch_up(table, hash);
    if (UNLIKELY(is_delayed(table, hash)))
        return update_word(engine, &table->delayed.value, *value, how, stored);
    bool may_delay;
    const struct position position = search_to_edit(table, &place, 1, &may_delay);
    if (position.found && engine->value_bits > 0)
        return update_value(engine, body_at(&place), value_bit(place.level, position.index), value,
                            how, stored);
    if (!position.found) {
        if (may_delay && engine->value_bits <= 64 &&
            has_place(&place, entries_in_bin(place.level, place.head)))
            table->delayed = (struct edit){hash, *value, 1};
        else
            result = insert_entry(&place, position.index, value);
        if (UNLIKELY(result == NO_PLACE))
            result = sn_spill_add(&table->engine, key, value);
        if (result < 0)
            return result;
        engine->count++;
        if (UNLIKELY(table->incoming || engine->count > table->current->grow_above))
            resize_a_little(table);
    }
    copy_value(engine, stored, value);
    return !position.found;
}

static bool remove_outside_spill(struct packed *table, uint64_t key, uint64_t *value)
{
    if (!table->current)
        return false;
    const uint64_t hash = mix(&table->engine.mixer, key);
    const struct place place = catch_up(table, hash);
    if (UNLIKELY(is_delayed(table, hash))) {
        copy_value(&table->engine, value, &table->delayed.value);
        table->delayed.change = 0;
        return true;
    }
    bool may_delay;
    const struct position position = search_to_edit(table, &place, -1, &may_delay);
    if (position.found) {
        read_value(place.level, body_at(&place), position.index, value);
        if (may_delay)
            table->delayed = (struct edit){.hash = hash, .change = -1};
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
    .valid = sn_packed_valid,
    .describe = sn_packed_describe,
    .destroy = sn_packed_destroy,
};
