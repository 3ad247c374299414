#include "keyed/singles.h"

#include "base/system.h"
#include "keyed/list.h"
#include "keyed/parts.h"
#include "keyed/sweep.h"

enum {
    /* Entries that a sweep looks at for each erasure, and one more for so many of its bytes. */
    SWEPT_PER_UPDATE = 16,
    BYTES_PER_SWEPT = 8
};

uint64_t sn_keyed_count(const struct keyed *keyed)
{
    uint64_t count = keyed->count;
    for (size_t part = 0; leader_of(&keyed->table) && part < part_count(keyed); part++) {
        const struct engine *engine = keyed->first->parts[part].engine;
        count += engine ? engine_count(engine) : 0;
    }
    return count;
}

static struct probe probe_in(const struct keyed *keyed, const struct layer *layer,
                             const uint8_t *key, size_t size)
{
    return probe_with(keyed, layer, key, size, stem_of(layer->seed, key, size));
}

/* ---- Finding --------------------------------------------------------------------------------- */

struct layer *sn_layer_with(const struct keyed *keyed, struct layer *layer, const uint8_t *key,
                            size_t size, void *value)
{
    for (; layer; layer = layer->next) {
        const struct probe probe = probe_in(keyed, layer, key, size);
        if (layer_get(keyed, layer, &probe, value))
            break;
    }
    return layer;
}

ALWAYS_INLINE bool is_in_later_layer(const struct keyed *keyed, const struct probe *probe,
                                     void *value)
{
    const struct layer *first = keyed->first;
    return first && UNLIKELY(first->next) &&
           sn_layer_with(keyed, first->next, probe->key, probe->size, value);
}

bool sn_keyed_get_later(const struct keyed *keyed, const uint8_t *key, size_t size, uint64_t stem,
                        void *value)
{
    const struct probe probe = {key, size, .stem = stem};
    return is_in_later_layer(keyed, &probe, value) ||
           (keyed->list && sn_list_get(keyed, &probe, value));
}

ALWAYS_INLINE bool find(const struct keyed *keyed, const struct probe *probe, void *value)
{
    return layer_get(keyed, keyed->first, probe, value) ||
           (has_later_keys(keyed) &&
            sn_keyed_get_later(keyed, probe->key, probe->size, probe->stem, value));
}

bool sn_keyed_get(const struct keyed *keyed, const uint8_t *key, size_t size, void *value)
{
    if (size > LONGEST_DICT_KEY)
        return false;
    struct probe probe =
        probe_with(keyed, keyed->first, key, size, stem_of(keyed->seed, key, size));
    if (LIKELY(!leader_of(&keyed->table)))
        return find(keyed, &probe, value);
    /* A key comes to a later layer only through its part in the first. */
    if (!probe.engine)
        return false;
    const struct hold hold = hold_probe(&probe, TO_READ).hold;
    const bool found = find(keyed, &probe, value);
    unlock_shard(hold);
    return found;
}

/* ---- Updating -------------------------------------------------------------------------------- */

/* For a key that is in a later layer, or must go to one. */
NEVER_INLINE int update_in_any_layer(struct keyed *keyed, const uint8_t *key, size_t size,
                                     struct keyed_update update)
{
    const struct table_hold hold = hold_table(&keyed->table, TO_WRITE);
    struct layer *layer = sn_layer_with(keyed, keyed->first, key, size, NULL);
    layer = layer ? layer : keyed->first;
    update.plan = NULL;
    int result = NO_PLACE;
    for (; result == NO_PLACE; layer = layer->next) {
        result = sn_need_engine(keyed, layer, part_number(keyed, size));
        const struct probe probe = probe_in(keyed, layer, key, size);
        result = result < 0 ? result : sn_layer_update(keyed, layer, &probe, &update);
        change_count(keyed, layer, result == 1);
        if (result == NO_PLACE && sn_need_layer(keyed, &layer->next, sn_system_seed()) != 0)
            result = refusal_of(memory_of(keyed));
    }
    sn_drop_empty(keyed, part_number(keyed, size));
    release_table(hold);
    return result;
}

NEVER_INLINE int make_first_engine(struct keyed *keyed, struct probe *probe)
{
    const struct hold hold = hold_any(keyed, TO_WRITE);
    int error = sn_need_layer(keyed, &keyed->first, keyed->seed);
    error = error ? error : sn_need_engine(keyed, keyed->first, probe->part);
    unlock_shard(hold);
    probe->engine = error ? NULL : keyed->first->parts[probe->part].engine;
    return error;
}

ALWAYS_INLINE int update_first_layer(struct keyed *keyed, const struct probe *probe,
                                     const struct keyed_update *update)
{
    return is_in_later_layer(keyed, probe, NULL)
               ? NO_PLACE
               : sn_layer_update(keyed, keyed->first, probe, update);
}

ALWAYS_INLINE int try_update(struct keyed *keyed, const uint8_t *key, size_t size, uint64_t stem,
                             const struct keyed_update *update)
{
    struct probe probe = probe_with(keyed, keyed->first, key, size, stem);
    int result = LIKELY(probe.engine) ? 0 : make_first_engine(keyed, &probe);
    if (result < 0)
        return result;
    if (LIKELY(!leader_of(&keyed->table))) {
        result = update_first_layer(keyed, &probe, update);
        change_count(keyed, keyed->first, result == 1);
    } else {
        struct sharded *sharded = (struct sharded *)probe.engine;
        const struct held held = hold_probe(&probe, TO_WRITE);
        result = update_first_layer(keyed, &probe, update);
        leave_shard(sharded, &held);
    }
    return UNLIKELY(result == NO_PLACE) ? update_in_any_layer(keyed, key, size, *update) : result;
}

/* At max_bytes, room that erasing has made must not lie unused. */
NEVER_INLINE int recover(struct keyed *keyed, const uint8_t *key, size_t size, uint64_t stem,
                         struct keyed_update update, int error)
{
    update.plan = NULL;
    if (error == SNUG_ELIMIT && keyed->first &&
        sn_sweep_fully(keyed, keyed->first, LEAST_DEAD_SHARE))
        error = try_update(keyed, key, size, stem, &update);
    if (error < 0 && !leader_of(&keyed->table))
        sn_drop_empty(keyed, part_number(keyed, size));
    return error;
}

int sn_update_by_stem(struct keyed *keyed, const uint8_t *key, size_t size, uint64_t stem,
                      const struct keyed_update *update)
{
    if (holds_numbers(keyed) && *(const uint64_t *)update->value > largest_value(keyed))
        return SNUG_ERANGE;
    const int result = try_update(keyed, key, size, stem, update);
    if (UNLIKELY(result < 0))
        return recover(keyed, key, size, stem, *update, result);
    if (result == 1 && UNLIKELY(is_sweeping(keyed->first)))
        sn_sweep(keyed, keyed->first, SWEPT_PER_UPDATE);
    return result;
}

int sn_keyed_update(struct keyed *keyed, const uint8_t *key, size_t size, const void *value,
                    snug_merge how, void *stored)
{
    return size > LONGEST_DICT_KEY
               ? SNUG_ERANGE
               : sn_update_by_stem(keyed, key, size, stem_of(keyed->seed, key, size),
                                   &(struct keyed_update){value, how, stored, NULL});
}

/* ---- Erasing --------------------------------------------------------------------------------- */

/* The key's own bytes may go with its entry, so nothing reads them afterwards. */
static bool remove_from(struct keyed *keyed, struct layer *layer, const struct probe *probe,
                        void *value, bool settling)
{
    if (!sn_layer_remove(keyed, layer, probe, value))
        return false;
    change_count(keyed, layer, UINT64_MAX);
    if (settling)
        probe->engine->calls->settle(probe->engine, &probe->word);
    return true;
}

/* It takes the shards that it needs. */
static void sweep_after(struct keyed *keyed, struct layer *layer, const struct probe *probe)
{
    if (!layer->arena)
        return;
    if (probe->part == LONG_PART)
        sn_consider_sweep(keyed, layer, strip_number(layer->arena, probe->stem), USUAL_DEAD_SHARE);
    sn_sweep(keyed, layer,
             SWEPT_PER_UPDATE + min_u64(probe->size, LARGEST_SMALL_RECORD) / BYTES_PER_SWEPT);
}

static bool remove_from_any_layer(struct keyed *keyed, const uint8_t *key, size_t size, void *value,
                                  bool settling)
{
    for (struct layer *layer = keyed->first; layer; layer = layer->next) {
        const struct probe probe = probe_in(keyed, layer, key, size);
        if (!remove_from(keyed, layer, &probe, value, settling))
            continue;
        if (settling) {
            sweep_after(keyed, layer, &probe);
            sn_drop_empty(keyed, probe.part);
        }
        return true;
    }
    return false;
}

void sn_keyed_remove(struct keyed *keyed, const uint8_t *key, size_t size)
{
    remove_from_any_layer(keyed, key, size, NULL, false);
}

bool sn_erase_by_stem(struct keyed *keyed, const uint8_t *key, size_t size, uint64_t stem,
                      void *value)
{
    struct probe probe = probe_with(keyed, keyed->first, key, size, stem);
    struct sharded *sharded = leader_of(&keyed->table) ? (struct sharded *)probe.engine : NULL;
    if (leader_of(&keyed->table) && !sharded)
        return false;
    const struct held held = sharded ? hold_probe(&probe, TO_WRITE) : (struct held){0};
    const bool in_later_layer = is_in_later_layer(keyed, &probe, NULL);
    bool erased = !in_later_layer && remove_from(keyed, keyed->first, &probe, value, true);
    if (sharded)
        leave_shard(sharded, &held);
    if (erased)
        sweep_after(keyed, keyed->first, &probe);
    if (erased && !sharded && (probe.engine->count == 0 || keyed->widen))
        sn_drop_empty(keyed, probe.part);
    if (LIKELY(!in_later_layer))
        return erased;
    const struct table_hold hold = hold_table(&keyed->table, TO_WRITE);
    erased = remove_from_any_layer(keyed, key, size, value, true);
    release_table(hold);
    return erased;
}

bool sn_keyed_erase(struct keyed *keyed, const uint8_t *key, size_t size, void *value)
{
    return size <= LONGEST_DICT_KEY &&
           sn_erase_by_stem(keyed, key, size, stem_of(keyed->seed, key, size), value);
}

void sn_keyed_settle_fully(struct keyed *keyed)
{
    for (struct layer *layer = keyed->first; layer; layer = layer->next) {
        for (size_t part = 0; part < part_count(keyed); part++)
            if (layer->parts[part].engine)
                engine_settle_fully(layer->parts[part].engine);
        sn_sweep_fully(keyed, layer, USUAL_DEAD_SHARE);
    }
    for (size_t part = 0; part < part_count(keyed); part++)
        sn_drop_empty(keyed, part);
}
