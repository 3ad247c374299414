#include "dict/layer.h"

#include "dict/entries.h"
#include "dict/parts.h"

/* Of the arena. Under max_bytes so much stays free, for a sweep to move a lane's records to. */
enum { RESERVED_SHARE = LANES * 3 / 4 };

bool sn_layer_get(const struct dict *dict, const struct layer *layer, const struct probe *probe,
                  uint64_t *value)
{
    const struct part *part = &layer->parts[part_number(probe->size)];
    const struct engine *engine = part->engine;
    uint64_t words[ENTRY_WORDS];
    uint64_t narrow;
    if (!engine || !engine_get(engine, probe->head, words) ||
        !is_entry_of(dict, layer, probe, words, &narrow))
        return false;
    if (value)
        *value = whole_value(dict, part, probe->head, narrow);
    return true;
}

/* ---- Adding and removing entries ------------------------------------------------------------- */

static void count_record(struct dict *dict, size_t size, int change)
{
    if (dict->memory->limit != SIZE_MAX && size <= LARGEST_SMALL_RECORD)
        dict->arena_bytes += change > 0 ? size : -(uint64_t)size;
}

static bool is_down_to_reserve(const struct dict *dict)
{
    return UNLIKELY(dict->arena_bytes > 0) &&
           room_in(dict->memory) < dict->arena_bytes / RESERVED_SHARE +
                                       min_u64(dict->arena_bytes / 8, 3 << CHUNK_OFFSET_BITS);
}

static int claim_long(struct dict *dict, struct layer *layer, const struct probe *probe,
                      uint64_t narrow, const struct edit_plan *plan, uint64_t *old)
{
    struct engine *engine = layer->parts[LONG_PART].engine;
    struct lane *lane = lane_of(layer, probe->head);
    const size_t size = record_size(dict, probe->size);
    /* A key that is there must need no memory. */
    if (!has_room_on_top(lane, size) && engine_get(engine, probe->head, old))
        return 0;
    uint64_t ref;
    int result = sn_lane_take(lane, dict->memory, size, &ref);
    if (result < 0)
        return result;
    result = engine->calls->update(engine, probe->head, &ref, SNUG_KEEP, old, plan);
    if (result == 1) {
        write_record(dict, record_at(lane, ref), probe, narrow);
        count_record(dict, size, 1);
    } else {
        sn_lane_release(lane, dict->memory, size, ref);
    }
    return result;
}

/* Adds the key and returns 1, unless its head is there. Then `old` is what the engine has. */
ALWAYS_INLINE int claim(struct dict *dict, struct layer *layer, const struct probe *probe,
                        uint64_t narrow, const struct edit_plan *plan, uint64_t *old)
{
    struct engine *engine = layer->parts[part_number(probe->size)].engine;
    if (is_down_to_reserve(dict))
        return engine_get(engine, probe->head, old) ? 0 : SNUG_ELIMIT;
    if (probe->size > LONGEST_SHORT_KEY)
        return claim_long(dict, layer, probe, narrow, plan, old);
    uint64_t words[ENTRY_WORDS];
    pack_entry(probe, narrow, words);
    return engine->calls->update(engine, probe->head, words, SNUG_KEEP, old, plan);
}

/* `words` are what the engine has under the head. */
static void unclaim(struct dict *dict, struct layer *layer, const struct probe *probe,
                    const uint64_t *words)
{
    engine_remove(layer->parts[part_number(probe->size)].engine, probe->head, NULL);
    if (probe->size > LONGEST_SHORT_KEY) {
        sn_lane_release(lane_of(layer, probe->head), dict->memory, record_size(dict, probe->size),
                        *words);
        count_record(dict, record_size(dict, probe->size), -1);
    }
}

bool sn_layer_remove(struct dict *dict, struct layer *layer, const struct probe *probe,
                     uint64_t *value)
{
    const struct part *part = &layer->parts[part_number(probe->size)];
    uint64_t words[ENTRY_WORDS];
    uint64_t whole;
    if (!part->engine || !engine_get(part->engine, probe->head, words) ||
        !is_entry_of(dict, layer, probe, words, &whole))
        return false;
    if (part->excess && whole == largest_narrow(dict))
        engine_erase(part->excess, probe->head, &whole);
    unclaim(dict, layer, probe, words);
    if (value)
        *value = whole;
    return true;
}

/* ---- Changing values ------------------------------------------------------------------------- */

static int put_excess(struct dict *dict, struct layer *layer, const struct probe *probe,
                      uint64_t value)
{
    const size_t part = part_number(probe->size);
    const int error = sn_need_excess(dict, layer, part);
    return error
               ? error
               : engine_update(layer->parts[part].excess, probe->head, &value, SNUG_REPLACE, NULL);
}

/* For a key that is there, with these words and this narrow value. */
static int change_value(struct dict *dict, struct layer *layer, const struct probe *probe,
                        const struct dict_update *update, uint64_t *words, uint64_t old_narrow)
{
    const struct part *part = &layer->parts[part_number(probe->size)];
    const uint64_t old = whole_value(dict, part, probe->head, old_narrow);
    if (update->how == SNUG_ADD && update->value > largest_value(dict) - old)
        return SNUG_ERANGE;
    const uint64_t value = update->how == SNUG_KEEP  ? old
                           : update->how == SNUG_ADD ? old + update->value
                                                     : update->value;
    const uint64_t narrow = min_u64(value, largest_narrow(dict));
    if (UNLIKELY(value > narrow) && value != old) {
        const int result = put_excess(dict, layer, probe, value);
        if (result < 0)
            return result;
    } else if (UNLIKELY(old > old_narrow) && value != old) {
        engine_erase(part->excess, probe->head, NULL);
    }
    if (narrow != old_narrow && probe->size > LONGEST_SHORT_KEY) {
        uint8_t *bytes = record_at(lane_of(layer, probe->head), *words);
        store_few_bytes(record_for(dict, bytes, probe->size).narrow, narrow_size(dict), narrow);
    } else if (narrow != old_narrow) {
        struct engine *engine = part->engine;
        put_narrow(words, rest_of_size(probe->size), narrow);
        engine->calls->update(engine, probe->head, words, SNUG_REPLACE, NULL, update->plan);
    }
    if (update->stored)
        *update->stored = value;
    return 0;
}

int sn_layer_update(struct dict *dict, struct layer *layer, const struct probe *probe,
                    const struct dict_update *update)
{
    const size_t part = part_number(probe->size);
    uint64_t narrow = min_u64(update->value, largest_narrow(dict));
    uint64_t words[ENTRY_WORDS];
    int result = LIKELY(layer->parts[part].engine) ? 0 : sn_need_engine(dict, layer, part);
    result = result < 0 ? result : claim(dict, layer, probe, narrow, update->plan, words);
    if (result == 0)
        return is_entry_of(dict, layer, probe, words, &narrow)
                   ? change_value(dict, layer, probe, update, words, narrow)
                   : NO_PLACE;
    if (result == 1 && UNLIKELY(update->value > narrow)) {
        result = put_excess(dict, layer, probe, update->value);
        if (result < 0)
            unclaim(dict, layer, probe, words);
    }
    if (result == 1 && update->stored)
        *update->stored = update->value;
    return result;
}
