#include "dict/dict.h"

#include "base/system.h"
#include "dict/list.h"
#include "dict/parts.h"
#include "dict/sweep.h"

enum {
    /* Entries that a sweep looks at for each erasure, and one more for so many of its bytes. */
    SWEPT_PER_UPDATE = 16,
    BYTES_PER_SWEPT = 8
};

int sn_dict_open(struct dict *dict, struct memory *memory, const snug_options *options,
                 engine_creator *create, unsigned narrow_bits)
{
    *dict = (struct dict){.memory = memory,
                          .create = create,
                          .seed = options->seed,
                          .mixer = make_mixer(64, options->seed),
                          .narrow_bits = narrow_bits,
                          .least_bits = narrow_bits,
                          .widen = options->widen,
                          .threads = options->threads};
    if (options->threads < 2)
        return 0;
    struct shards *shards = dict->shards = sn_memory_take_zeroed(memory, sizeof *shards);
    if (!shards)
        return refusal_of(memory);
    shards->wanted_bits = (unsigned)min_u64(LANE_BITS, sn_shard_bits_for(options->threads, memory));
    if (shards->wanted_bits == 0)
        return 0;
    if (!sn_shards_prepare(shards, memory))
        return refusal_of(memory);
    sn_shards_commit(shards);
    return 0;
}

void sn_dict_close(struct dict *dict)
{
    sn_drop_layers(dict, &dict->first);
    if (dict->shards) {
        sn_shards_close(dict->shards, dict->memory);
        sn_memory_release(dict->memory, dict->shards, sizeof *dict->shards);
    }
}

/* ---- Counting -------------------------------------------------------------------------------- */

static void change_count(struct dict *dict, struct hold hold, uint64_t change)
{
    if (hold.shard)
        hold.shard->count += change;
    else
        dict->count += change;
}

void sn_dict_count_in(struct dict *dict, uint64_t entries)
{
    const struct hold hold = hold_hash(dict, 0, TO_WRITE);
    change_count(dict, hold, entries);
    unlock_shard(hold);
}

uint64_t sn_dict_count(const struct dict *dict)
{
    uint64_t count = dict->count;
    for (size_t number = 0; dict->shards && number >> dict->shards->bits == 0; number++)
        count += shard_at(dict->shards, dict->shards->bits, number)->count;
    return count;
}

/* ---- Finding --------------------------------------------------------------------------------- */

static struct layer *layer_with(const struct dict *dict, struct layer *layer,
                                const struct probe *probe, uint64_t *value)
{
    for (; layer; layer = layer->next) {
        const struct probe own = probe_for(layer->seed, probe->key, probe->size);
        if (sn_layer_get(dict, layer, &own, value))
            break;
    }
    return layer;
}

ALWAYS_INLINE struct layer *later_layer_with(const struct dict *dict, const struct probe *probe,
                                             uint64_t *value)
{
    const struct layer *first = dict->first;
    return first && UNLIKELY(first->next) ? layer_with(dict, first->next, probe, value) : NULL;
}

bool sn_dict_get_later(const struct dict *dict, const struct probe *probe, uint64_t *value)
{
    return later_layer_with(dict, probe, value) ||
           (dict->list.count > 0 && sn_list_get(dict, probe, value));
}

bool sn_dict_get(const struct dict *dict, const struct probe *probe, uint64_t *value)
{
    const struct hold hold = hold_head(dict, probe->head, TO_READ);
    const struct layer *first = dict->first;
    const bool found =
        (first && sn_layer_get(dict, first, probe, value)) || sn_dict_get_later(dict, probe, value);
    unlock_shard(hold);
    return found;
}

/* ---- Updating -------------------------------------------------------------------------------- */

/* For a key that is in a later layer, or must go to one. */
NEVER_INLINE int update_in_any_layer(struct dict *dict, const struct probe *probe,
                                     struct dict_update update)
{
    const enum whole_hold whole = sn_hold_whole(dict->shards, TO_WRITE);
    struct layer *layer = layer_with(dict, dict->first, probe, NULL);
    layer = layer ? layer : dict->first;
    update.plan = NULL;
    int result = NO_PLACE;
    for (; result == NO_PLACE; layer = layer->next) {
        const struct probe own = probe_for(layer->seed, probe->key, probe->size);
        result = sn_layer_update(dict, layer, &own, &update);
        if (result == NO_PLACE && sn_need_layer(dict, &layer->next, sn_system_seed()) != 0)
            result = refusal_of(dict->memory);
    }
    sn_dict_count_in(dict, result == 1);
    sn_release_whole(dict->shards, whole);
    return result;
}

ALWAYS_INLINE int try_update(struct dict *dict, const struct probe *probe,
                             const struct dict_update *update)
{
    const struct hold hold = hold_head(dict, probe->head, TO_WRITE);
    int result = LIKELY(dict->first) ? 0 : sn_need_layer(dict, &dict->first, dict->seed);
    if (result == 0)
        result = later_layer_with(dict, probe, NULL)
                     ? NO_PLACE
                     : sn_layer_update(dict, dict->first, probe, update);
    if (result == 1)
        change_count(dict, hold, 1);
    unlock_shard(hold);
    return UNLIKELY(result == NO_PLACE) ? update_in_any_layer(dict, probe, *update) : result;
}

/* At max_bytes, room that erasing has made must not lie unused. */
NEVER_INLINE int recover(struct dict *dict, const struct probe *probe, struct dict_update update,
                         int error)
{
    update.plan = NULL;
    if (error == SNUG_ELIMIT && dict->first && sn_sweep_fully(dict, dict->first, LEAST_DEAD_SHARE))
        error = try_update(dict, probe, &update);
    if (error < 0)
        sn_drop_empty(dict, part_number(probe->size));
    return error;
}

int sn_dict_update(struct dict *dict, const struct probe *probe, const struct dict_update *update)
{
    const int result = try_update(dict, probe, update);
    if (UNLIKELY(result < 0))
        return recover(dict, probe, *update, result);
    if (result == 1 && UNLIKELY(is_sweeping(dict->first)))
        sn_sweep(dict, dict->first, SWEPT_PER_UPDATE);
    return result;
}

/* ---- Erasing --------------------------------------------------------------------------------- */

/* The key's shard is held: an engine's own locks do not know that the dict is frozen. */
static void settle_part(const struct layer *layer, const struct probe *probe)
{
    struct engine *engine = layer->parts[part_number(probe->size)].engine;
    engine->calls->settle(engine, &probe->head);
}

/* It takes the shards that it needs. */
static void tidy_after(struct dict *dict, struct layer *layer, const struct probe *probe)
{
    if (probe->size > LONGEST_SHORT_KEY)
        sn_consider_sweep(dict, layer, lane_number(layer, probe->head), USUAL_DEAD_SHARE);
    sn_sweep(dict, layer,
             SWEPT_PER_UPDATE + min_u64(probe->size, LARGEST_SMALL_RECORD) / BYTES_PER_SWEPT);
    sn_drop_empty(dict, part_number(probe->size));
}

/* The key's own bytes may go with its entry, so nothing reads them afterwards. */
static bool remove_from_any_layer(struct dict *dict, const struct probe *probe, uint64_t *value,
                                  bool settling)
{
    for (struct layer *layer = dict->first; layer; layer = layer->next) {
        const struct probe own = probe_for(layer->seed, probe->key, probe->size);
        if (!sn_layer_remove(dict, layer, &own, value))
            continue;
        sn_dict_count_in(dict, UINT64_MAX);
        if (settling) {
            settle_part(layer, &own);
            tidy_after(dict, layer, &own);
        }
        return true;
    }
    return false;
}

void sn_dict_remove(struct dict *dict, const uint8_t *key, size_t size)
{
    remove_from_any_layer(dict, &(struct probe){key, .size = size}, NULL, false);
}

bool sn_dict_erase(struct dict *dict, const struct probe *probe, uint64_t *value)
{
    const struct hold hold = hold_head(dict, probe->head, TO_WRITE);
    const bool in_later_layer = later_layer_with(dict, probe, NULL);
    bool erased =
        !in_later_layer && dict->first && sn_layer_remove(dict, dict->first, probe, value);
    if (erased) {
        change_count(dict, hold, UINT64_MAX);
        settle_part(dict->first, probe);
    }
    unlock_shard(hold);
    if (erased)
        tidy_after(dict, dict->first, probe);
    if (LIKELY(!in_later_layer))
        return erased;
    const enum whole_hold whole = sn_hold_whole(dict->shards, TO_WRITE);
    erased = remove_from_any_layer(dict, probe, value, true);
    sn_release_whole(dict->shards, whole);
    return erased;
}

void sn_dict_settle_fully(struct dict *dict)
{
    for (struct layer *layer = dict->first; layer; layer = layer->next) {
        for (size_t part = 0; part < PARTS; part++)
            if (layer->parts[part].engine)
                engine_settle_fully(layer->parts[part].engine);
        sn_sweep_fully(dict, layer, USUAL_DEAD_SHARE);
    }
    for (size_t part = 0; part < PARTS; part++)
        sn_drop_empty(dict, part);
}
