/* The kick engine's calls for one key. */
#include "engine/walk.h"
#include "kick/batch.h"
#include "kick/facility.h"
#include "kick/rebuild.h"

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
    int result = kick->current ? 0 : sn_kick_open_first_generation(kick);
    if (result < 0)
        return result;
    const uint64_t hash = mix(&engine->mixer, key);
    struct router_cursor at = bucket_of_hash(kick_generation_for(kick, hash), hash);
    struct slot slot;
    if (search_bucket(&at, hash, &slot))
        return update_value(engine, slot.block, slot.bit + at.gen->slot_key_bits, value, how,
                            stored);
    result = sn_facility_insert(kick, &at, hash, value);
    if (result == NO_PLACE)
        result = sn_spill_add(engine, sn_spill_create, key, value);
    if (result < 0)
        return result;
    engine->count++;
    copy_value(engine, stored, value);
    sn_kick_rebuild_step(kick);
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

/* Finds the entry whose hash is lowest from *hash to `last`. */
static bool seek(const struct kick *kick, uint64_t *hash, uint64_t last, uint64_t *value)
{
    for (uint64_t first = *hash; kick->current;) {
        struct router_cursor at = bucket_of_hash(kick_generation_for(kick, first), first);
        struct slot slot;
        search_bucket(&at, first, &slot);
        if (at.index < at.count) {
            const struct record record = peek_record(&at);
            slot = slot_at(&at, slot_number(&at, record));
            first = hash_of(&at, record, slot);
            if (first > last)
                break;
            *hash = first;
            read_slot_value(at.gen, slot, value);
            return true;
        }
        uint64_t covered = last_hash_of_span(at.gen, at.gen->bin_bits, first);
        if (first < kick->frontier)
            covered = min_u64(covered, kick->frontier - 1);
        if (covered >= last)
            break;
        first = covered + 1;
    }
    return false;
}

static size_t kick_read(const struct engine *engine, uint64_t first, uint64_t last,
                        uint64_t *hashes, uint64_t *values, size_t n)
{
    size_t given = 0;
    while (given < n && seek((const struct kick *)engine, &first, last,
                             values ? values + given * value_words(engine) : NULL)) {
        hashes[given++] = first;
        if (first++ == last)
            break;
    }
    return given;
}

static void kick_settings(const struct engine *engine, snug_options *options)
{
    options->moves = ((const struct kick *)engine)->k + 1U;
}

static const struct ordered_calls ordered = {.read = kick_read};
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
