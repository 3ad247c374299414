/* The packed engine's operations, compiled once for each kernel. */
#include "packed/lookup.h"
#include "packed/resize.h"

/* Loads what an edit will move while the search is still waiting for the run. */
ALWAYS_INLINE void prefetch_edit(const struct place *place, struct run run, int change)
{
    prefetch_address((uintptr_t)body_at(place) - 1);
    prefetch_span(span_of_code(place, run));
    prefetch_span(span_of_edit(place, run, change));
}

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
    struct place place = place_in(level_for(table, hash), hash);
    const struct run run = run_of(&place);
    if (engine->expect_edit)
        prefetch_edit(&place, run, 1);
    const struct position position = search_place(&place, run);
    engine->expect_edit = !position.found;
    if (position.found && engine->value_bits > 0)
        return update_value(engine, body_at(&place), value_bit(place.level, position.index), value,
                            how, stored);
    if (!position.found) {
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

static bool remove_from_bins(struct packed *table, uint64_t key, uint64_t *value)
{
    if (!table->current)
        return false;
    const uint64_t hash = mix(&table->engine.mixer, key);
    const struct place place = place_in(level_for(table, hash), hash);
    const struct run run = run_of(&place);
    if (table->engine.expect_edit)
        prefetch_edit(&place, run, -1);
    const struct position position = search_place(&place, run);
    table->engine.expect_edit = position.found;
    if (position.found) {
        read_value(place.level, body_at(&place), position.index, value);
        remove_entry(&place, position.index);
    }
    return position.found;
}

static bool packed_remove(struct engine *engine, uint64_t key, uint64_t *value)
{
    struct packed *table = (struct packed *)engine;
    const bool removed = remove_from_bins(table, key, value) || spill_remove(engine, key, value);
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
