#include "keyed/layer.h"

#include "keyed/parts.h"

/* Of the arena. Under max_bytes so much stays free, for a sweep to move a strip's records to. */
enum { RESERVED_SHARE = STRIPS * 3 / 4 };

/* ---- Adding and removing entries ------------------------------------------------------------- */

static void count_record(struct keyed *keyed, size_t size, int change)
{
    if (memory_of(keyed)->limit != SIZE_MAX && size <= LARGEST_SMALL_RECORD)
        keyed->arena_bytes += change > 0 ? size : -(uint64_t)size;
}

static bool is_down_to_reserve(const struct keyed *keyed)
{
    return UNLIKELY(keyed->arena_bytes > 0) &&
           room_in(memory_of(keyed)) < keyed->arena_bytes / RESERVED_SHARE +
                                           min_u64(keyed->arena_bytes / 8, 3 << CHUNK_OFFSET_BITS);
}

static int claim_long(struct keyed *keyed, struct layer *layer, const struct probe *probe,
                      uint64_t narrow, const struct edit_plan *plan, uint64_t *old)
{
    struct engine *engine = probe->engine;
    int result = LIKELY(layer->arena) ? 0 : sn_need_arena(keyed, layer);
    if (result < 0)
        return result;
    struct strip *strip = strip_of(layer, probe->stem);
    const size_t size = record_size(keyed, probe->size);
    /* A key that is there must need no memory. */
    if (!has_room_on_top(strip, size) && engine_get(engine, probe->word, old))
        return 0;
    uint64_t ref;
    result = sn_strip_take(strip, memory_of(keyed), size, &ref);
    if (result < 0)
        return result;
    result = engine->calls->update(engine, probe->word, &ref, SNUG_KEEP, old, plan);
    if (result == 1) {
        write_record(keyed, record_at(strip, ref), probe, narrow);
        count_record(keyed, size, 1);
    } else {
        sn_strip_release(strip, memory_of(keyed), size, ref);
    }
    return result;
}

/* Adds the key and returns 1, unless its stem is there. Then `old` is what the engine has. */
ALWAYS_INLINE int claim(struct keyed *keyed, struct layer *layer, const struct probe *probe,
                        uint64_t narrow, const struct edit_plan *plan, uint64_t *old)
{
    struct engine *engine = probe->engine;
    if (is_down_to_reserve(keyed))
        return engine_get(engine, probe->word, old) ? 0 : SNUG_ELIMIT;
    if (probe->part == LONG_PART)
        return claim_long(keyed, layer, probe, narrow, plan, old);
    uint64_t words[ENTRY_WORDS];
    pack_entry(probe, narrow, words);
    return engine->calls->update(engine, probe->word, words, SNUG_KEEP, old, plan);
}

/* `words` are what the engine has under the stem. */
static void unclaim(struct keyed *keyed, struct layer *layer, const struct probe *probe,
                    const uint64_t *words)
{
    engine_remove(probe->engine, probe->word, NULL);
    if (probe->part == LONG_PART) {
        sn_strip_release(strip_of(layer, probe->stem), memory_of(keyed),
                         record_size(keyed, probe->size), *words);
        count_record(keyed, record_size(keyed, probe->size), -1);
    }
}

bool sn_layer_remove(struct keyed *keyed, struct layer *layer, const struct probe *probe,
                     void *value)
{
    uint64_t words[ENTRY_WORDS];
    uint64_t whole;
    if (!probe->engine || !engine_get(probe->engine, probe->word, words) ||
        !is_entry_of(keyed, layer, probe, words, &whole))
        return false;
    const struct part *part = &layer->parts[probe->part];
    if (part->excess && whole == largest_narrow(keyed))
        engine_erase(part->excess, probe->stem, &whole);
    unclaim(keyed, layer, probe, words);
    copy_out(keyed, probe, words, whole, value);
    return true;
}

/* ---- Changing values ------------------------------------------------------------------------- */

static int put_excess(struct keyed *keyed, struct layer *layer, const struct probe *probe,
                      uint64_t value)
{
    const size_t part = probe->part;
    const int error = sn_need_excess(keyed, layer, part);
    return error
               ? error
               : engine_update(layer->parts[part].excess, probe->stem, &value, SNUG_REPLACE, NULL);
}

/* For a key that is there, with these words and this narrow value. */
static int change_value(struct keyed *keyed, struct layer *layer, const struct probe *probe,
                        const struct keyed_update *update, uint64_t *words, uint64_t old_narrow)
{
    const struct part *part = &layer->parts[probe->part];
    const uint64_t old = whole_value(keyed, part, probe->stem, old_narrow);
    const uint64_t given = *(const uint64_t *)update->value;
    if (update->how == SNUG_ADD && given > largest_value(keyed) - old)
        return SNUG_ERANGE;
    const uint64_t value = update->how == SNUG_KEEP  ? old
                           : update->how == SNUG_ADD ? old + given
                                                     : given;
    const uint64_t narrow = min_u64(value, largest_narrow(keyed));
    if (UNLIKELY(value > narrow) && value != old) {
        const int result = put_excess(keyed, layer, probe, value);
        if (result < 0)
            return result;
    } else if (UNLIKELY(old > old_narrow) && value != old) {
        engine_erase(part->excess, probe->stem, NULL);
    }
    if (narrow != old_narrow && probe->part == LONG_PART) {
        uint8_t *bytes = record_at(strip_of(layer, probe->stem), *words);
        store_few_bytes(record_for(keyed, bytes, probe->size).narrow, narrow_size(keyed), narrow);
    } else if (narrow != old_narrow) {
        struct engine *engine = probe->engine;
        put_narrow(words, rest_of_size(probe->size), narrow);
        engine->calls->update(engine, probe->word, words, SNUG_REPLACE, NULL, update->plan);
    }
    if (update->stored)
        *(uint64_t *)update->stored = value;
    return 0;
}

NEVER_INLINE int update_long_value(const struct keyed *keyed, const struct probe *probe,
                                   const struct keyed_update *update)
{
    struct engine *engine = probe->engine;
    uint64_t words[ENTRY_WORDS];
    uint64_t old[ENTRY_WORDS];
    pack_long_value(keyed, probe, update->value, words);
    const int result =
        engine->calls->update(engine, probe->word, words, SNUG_KEEP, old, update->plan);
    if (result == 0 && !entry_matches(probe, old))
        return NO_PLACE;
    if (result == 0 && update->how == SNUG_REPLACE)
        engine->calls->update(engine, probe->word, words, SNUG_REPLACE, NULL, update->plan);
    if (result >= 0)
        copy_out(keyed, probe, update->how == SNUG_KEEP ? old : words, 0, update->stored);
    return result;
}

int sn_layer_update(struct keyed *keyed, struct layer *layer, const struct probe *probe,
                    const struct keyed_update *update)
{
    if (!holds_numbers(keyed))
        return update_long_value(keyed, probe, update);
    const uint64_t value = *(const uint64_t *)update->value;
    uint64_t narrow = min_u64(value, largest_narrow(keyed));
    uint64_t words[ENTRY_WORDS];
    int result = claim(keyed, layer, probe, narrow, update->plan, words);
    if (result == 0)
        return is_entry_of(keyed, layer, probe, words, &narrow)
                   ? change_value(keyed, layer, probe, update, words, narrow)
                   : NO_PLACE;
    if (result == 1 && UNLIKELY(value > narrow)) {
        result = put_excess(keyed, layer, probe, value);
        if (result < 0)
            unclaim(keyed, layer, probe, words);
    }
    if (result == 1 && update->stored)
        *(uint64_t *)update->stored = value;
    return result;
}
