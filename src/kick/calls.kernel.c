/* The kick engine's calls for one key. */
#include "engine/walk.h"
#include "kick/batch.h"
#include "kick/facility.h"
#include "kick/upkeep.h"

static bool kick_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct kick *kick = (const struct kick *)engine;
    if (kick->current) {
        const uint64_t hash = mix(&engine->mixer, key);
        struct router_cursor at = bucket_of_hash(kick_generation_for(kick, hash), hash);
        struct slot slot;
        if (search_bucket(&at, hash, &slot)) {
            read_slot_value(at.gen, slot, value);
            return true;
        }
    }
    return spill_get(engine, key, value);
}

static int kick_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                       uint64_t *stored, const struct edit_plan *plan UNUSED)
{
    struct kick *kick = (struct kick *)engine;
    if (spill_get(engine, key, NULL))
        return engine_update(engine->spill, key, value, how, stored);
    int result = kick->current ? 0 : sn_kick_reserve(engine, 0);
    if (result < 0)
        return result;
    const uint64_t hash = mix(&engine->mixer, key);
    struct kick_generation *gen = kick_generation_for(kick, hash);
    prefetch_tail(gen, gen->facilities[facility_of(gen, hash)]);
    struct router_cursor at = bucket_of_hash(gen, hash);
    struct slot slot;
    if (search_bucket(&at, hash, &slot))
        return update_value(engine, slot.block, slot.bit + at.gen->slot_key_bits, value, how,
                            stored);
    if (UNLIKELY(at.count < MOST_RECORDS && facility_is_full(at.facility))) {
        result = sn_kick_rearrange(kick, hash);
        return result < 0 ? result : kick_update(engine, key, value, how, stored, NULL);
    }
    result = at.count < MOST_RECORDS ? sn_facility_insert(kick, &at, hash, value)
                                     : sn_spill_add(engine, sn_spill_create, key, value);
    if (result < 0)
        return result;
    engine->count++;
    copy_value(engine, stored, value);
    sn_kick_after_insert(kick, hash);
    return 1;
}

static bool remove_from_generations(struct kick *kick, uint64_t hash, uint64_t *value)
{
    struct router_cursor at = bucket_of_hash(kick_generation_for(kick, hash), hash);
    struct slot slot;
    if (!search_bucket(&at, hash, &slot))
        return false;
    read_slot_value(at.gen, slot, value);
    sn_facility_remove(kick, &at);
    kick->last_updated = hash;
    return true;
}

static bool kick_remove(struct engine *engine, uint64_t key, uint64_t *value,
                        const struct edit_plan *plan UNUSED)
{
    struct kick *kick = (struct kick *)engine;
    const bool removed =
        (kick->current && remove_from_generations(kick, mix(&engine->mixer, key), value)) ||
        spill_remove(engine, key, value);
    engine->count -= removed;
    return removed;
}

/* As `read`, in one bin. Slots are found first, so that their misses overlap. */
static size_t read_bin(struct kick_generation *gen, uint64_t first, uint64_t last, uint64_t *hashes,
                       uint64_t *values, size_t n)
{
    struct router_cursor at = bucket_of_hash(gen, first);
    struct slot slots[MOST_RECORDS];
    uint8_t rests[MOST_RECORDS];
    search_bucket(&at, first, slots);
    size_t found = 0;
    for (; found < n && at.index < at.count; found++) {
        const struct record record = peek_record(&at);
        hashes[found] = upper_hash_of(&at, record);
        if (hashes[found] > last)
            break;
        rests[found] = (uint8_t)rest_bits(gen, record.level);
        slots[found] = slot_at(&at, slot_number(&at, record));
        prefetch(slots[found].block + slots[found].bit / 8);
        pass_record(&at, record);
    }
    for (size_t i = 0; i < found; i++) {
        hashes[i] |= load_field(slots[i].block, slots[i].bit, rests[i]);
        if (hashes[i] > last)
            return i;
        read_slot_value(gen, slots[i],
                        values ? values + i * max_u64(1, words_for_bits(gen->value_bits)) : NULL);
    }
    return found;
}

static size_t kick_read(const struct engine *engine, uint64_t first, uint64_t last,
                        uint64_t *hashes, uint64_t *values, size_t n)
{
    const struct kick *kick = (const struct kick *)engine;
    size_t given = 0;
    while (kick->current && given < n) {
        struct kick_generation *gen = kick_generation_for(kick, first);
        given += read_bin(gen, first, last, hashes + given,
                          values ? values + given * value_words(engine) : NULL, n - given);
        first = last_hash_of_span(gen, gen->bin_bits, first);
        if (first++ >= last)
            break;
    }
    return given;
}

static void kick_settings(const struct engine *engine, snug_options *options)
{
    options->moves = ((const struct kick *)engine)->k + 1U;
}

static const struct ordered_calls ordered = {.read = kick_read, .reserve = sn_kick_reserve};
static const struct batch_calls batches = {.get_block = sn_kick_get_block,
                                           .plan_edits = sn_kick_plan_edits};

const struct engine_calls KERNEL_NAME(sn_kick_calls) = {
    .get = kick_get,
    .update = kick_update,
    .remove = kick_remove,
    .settle = sn_kick_settle,
    .next = sn_engine_walk,

    .valid = sn_kick_valid,
    .describe = sn_kick_describe,
    .destroy = sn_kick_destroy,
    .clear = sn_clear_with_spill,
    .settings = kick_settings,
    .ordered = &ordered,
    .batches = &batches,
};
