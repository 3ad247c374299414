/* The kick engine's operations, compiled once for each kernel. */
#include "kick/rebuild.h"

static bool kick_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct kick *table = (const struct kick *)engine;
    if (table->current) {
        const uint64_t hash = mix(&engine->mixer, key);
        struct router_cursor at = bucket_of_hash(kick_level_for(table, hash), hash);
        struct slot slot;
        if (search_bucket(&at, hash, &slot)) {
            read_slot_value(at.level, slot, value);
            return true;
        }
    }
    return spill_get(engine, key, value);
}

static int kick_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                       uint64_t *stored)
{
    struct kick *table = (struct kick *)engine;
    if (spill_get(engine, key, NULL))
        return engine->spill->ops->update(engine->spill, key, value, how, stored);
    int result = table->current ? 0 : open_first_level(table);
    if (result < 0)
        return result;
    const uint64_t hash = mix(&engine->mixer, key);
    struct router_cursor at = bucket_of_hash(kick_level_for(table, hash), hash);
    struct slot slot;
    if (search_bucket(&at, hash, &slot))
        return update_value(engine, slot.block, slot.bit + at.level->slot_key_bits, value, how,
                            stored);
    result = insert_into_facility(table, &at, hash, value);
    if (result == NO_PLACE)
        result = sn_spill_add(engine, key, value);
    if (result < 0)
        return result;
    engine->count++;
    copy_value(engine, stored, value);
    rebuild_a_little(table);
    return 1;
}

static bool remove_from_levels(struct kick *table, uint64_t hash, uint64_t *value)
{
    struct router_cursor at = bucket_of_hash(kick_level_for(table, hash), hash);
    struct slot slot;
    if (!search_bucket(&at, hash, &slot))
        return false;
    read_slot_value(at.level, slot, value);
    remove_from_facility(table, &at);
    return true;
}

static bool kick_remove(struct engine *engine, uint64_t key, uint64_t *value)
{
    struct kick *table = (struct kick *)engine;
    const bool removed =
        (table->current && remove_from_levels(table, mix(&engine->mixer, key), value)) ||
        spill_remove(engine, key, value);
    engine->count -= removed;
    return removed;
}

static bool kick_seek(const struct engine *engine, uint64_t *hash, uint64_t last, uint64_t *value)
{
    const struct kick *table = (const struct kick *)engine;
    for (uint64_t first = *hash; table->current;) {
        struct router_cursor at = bucket_of_hash(kick_level_for(table, first), first);
        struct slot slot;
        search_bucket(&at, first, &slot);
        if (at.index < at.count) {
            const struct record record = peek_record(&at);
            slot = slot_at(&at, slot_number(&at, record));
            first = hash_of(&at, record, slot);
            if (first > last)
                break;
            *hash = first;
            read_slot_value(at.level, slot, value);
            return true;
        }
        uint64_t covered = last_hash_of_span(at.level, at.level->bin_bits, first);
        if (first < table->frontier)
            covered = min_u64(covered, table->frontier - 1);
        if (covered >= last)
            break;
        first = covered + 1;
    }
    return false;
}

/* Where a lookup is likely to end: the first slot whose tag matches. */
struct candidate {
    const struct kick_level *level;
    struct slot slot; /* with no block if there is none */
    unsigned rest_bits;
};

ALWAYS_INLINE void find_candidate(struct router_cursor at, uint64_t hash,
                                  struct candidate *candidate)
{
    const uint64_t remainder = hash & low_mask(at.level->remainder_bits);
    candidate->level = at.level;
    candidate->slot = (struct slot){0};
    for (go_to_bucket(&at, hash >> at.level->remainder_bits); bucket_has_more(&at);) {
        const struct record record = peek_record(&at);
        candidate->rest_bits = rest_bits(at.level, record.depth);
        if (record.tag == remainder >> candidate->rest_bits) {
            candidate->slot = slot_at(&at, slot_number(&at, record));
            return;
        }
        pass_record(&at, record);
    }
}

/* The three stages of a batch: directory, router bin, and slot. */
static void find_candidates(const struct kick *table, const uint64_t *keys, size_t n,
                            uint64_t *hashes, struct candidate *candidates)
{
    struct router_cursor cursors[READ_BLOCK];
    for (size_t i = 0; i < n; i++) {
        hashes[i] = mix(&table->engine.mixer, keys[i]);
        struct kick_level *level = kick_level_for(table, hashes[i]);
        const uint64_t bin = hashes[i] >> level->remainder_bits >> level->bin_bits;
        cursors[i] = (struct router_cursor){level, level->facilities[bin >> bin_number_bits(level)],
                                            .bin = bin};
        prefetch(cursors[i].facility);
        prefetch(entry_of_bin(&cursors[i]));
    }
    for (size_t i = 0; i < n; i++)
        load_bin(&cursors[i]);
    for (size_t i = 0; i < n; i++) {
        const struct router_cursor *at = &cursors[i];
        prefetch(at->facility->main_refs);
        prefetch(at->facility->small_refs);
        for (size_t line = 0; line < 5; line++)
            prefetch_address((uintptr_t)at->bits + line * CACHE_LINE);
    }
    for (size_t i = 0; i < n; i++)
        find_candidate(cursors[i], hashes[i], &candidates[i]);
    const size_t reach = min_u64(table->current->slot_bits / 8 + 7, 2 * CACHE_LINE);
    for (size_t i = 0; i < n; i++) {
        const uintptr_t first = (uintptr_t)candidates[i].slot.block + candidates[i].slot.bit / 8;
        prefetch_address(first);
        prefetch_address(first + reach / 2);
        prefetch_address(first + reach);
    }
}

static void kick_prefetch(const struct engine *engine, const uint64_t *keys, size_t n, int change,
                          struct span *later)
{
    const struct kick *table = (const struct kick *)engine;
    if (engine->spill)
        engine->spill->ops->prefetch(engine->spill, keys, n, change, later);
    if (!table->current)
        return;
    uint64_t hashes[READ_BLOCK];
    struct candidate candidates[READ_BLOCK];
    find_candidates(table, keys, n, hashes, candidates);
    for (size_t i = 0; i < n; i++)
        if (candidates[i].slot.block)
            later[i] = span_of_slot(candidates[i].level, candidates[i].slot);
}

static bool kick_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                           uint64_t *values, bool *found)
{
    const struct kick *table = (const struct kick *)engine;
    if (!table->current || engine->spill)
        return false;
    uint64_t hashes[READ_BLOCK];
    struct candidate candidates[READ_BLOCK];
    find_candidates(table, keys, n, hashes, candidates);
    for (size_t i = 0; i < n; i++) {
        const struct candidate *candidate = &candidates[i];
        const struct slot slot = candidate->slot;
        uint64_t *value = values ? values + i * value_words(engine) : NULL;
        if (i + 2 < n && candidate[2].slot.block && engine->value_bits > 8 * CACHE_LINE)
            prefetch_span(span_of_slot(candidate[2].level, candidate[2].slot));
        found[i] = slot.block && ((peek_word(slot.block, slot.bit) ^ hashes[i]) &
                                  low_mask(candidate->rest_bits)) == 0;
        if (found[i])
            read_slot_value(candidate->level, slot, value);
        else if (slot.block)
            found[i] = kick_get(engine, keys[i], value);
    }
    return true;
}

const struct engine_ops KERNEL_NAME(sn_kick_ops) = {
    .get = kick_get,
    .update = kick_update,
    .remove = kick_remove,
    .settle = kick_settle,
    .next = sn_engine_walk,
    .seek = kick_seek,
    .prefetch = kick_prefetch,
    .get_block = kick_get_block,
    .valid = sn_kick_valid,
    .describe = sn_kick_describe,
    .destroy = sn_kick_destroy,
};
