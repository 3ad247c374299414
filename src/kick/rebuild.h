/* Rebuilding, a few entries at a time. Part of ops.c. table.h says why. */
#ifndef SNUG_KICK_REBUILD_H
#define SNUG_KICK_REBUILD_H

#include "kick/facility.h"

/* A sweep is over within 3% of growth. */
enum { COPIES_PER_UPDATE = 48 };

static inline uint64_t last_hash_of_span(const struct kick_level *level, unsigned bucket_bits,
                                         uint64_t hash)
{
    return hash | low_mask(level->remainder_bits + bucket_bits);
}

/* The range starts and ends on the edges of buckets. */
static uint64_t entries_between(struct kick_level *level, uint64_t first, uint64_t last)
{
    const uint64_t end = (last >> level->remainder_bits) + 1;
    uint64_t entries = 0 - bucket_of_hash(level, first).index;
    for (uint64_t bin = first >> level->remainder_bits >> level->bin_bits;
         bin < end >> level->bin_bits; bin++)
        entries += open_bin(level, bin).count;
    return entries + (end & low_mask(level->bin_bits) ? bucket_of_hash(level, last + 1).index : 0);
}

static int copy_entry(struct kick *table, uint64_t hash, const uint64_t *value)
{
    struct router_cursor at = bucket_of_hash(table->incoming, hash);
    while (bucket_has_more(&at)) /* nothing lies beyond the frontier */
        pass_record(&at, peek_record(&at));
    const int result = insert_into_facility(table, &at, hash, value);
    return result == NO_PLACE
               ? sn_spill_add(&table->engine, unmix(&table->engine.mixer, hash), value)
               : result;
}

/* Everything up to `last` has been copied. */
static void pass_frontier(struct kick *table, uint64_t last)
{
    struct kick_level *from = table->current;
    table->frontier = last + 1;
    if (last == table->engine.mixer.mask) {
        sn_kick_level_destroy(from);
        table->current = table->incoming;
        table->incoming = NULL;
        table->frontier = 0;
    } else if (last == last_hash_of_span(from, from->facility_bits, last)) {
        sn_kick_retire_facility(from);
    }
}

/* False if there is no memory to go on with. */
static bool sweep(struct kick *table)
{
    struct kick_level *from = table->current;
    struct kick_level *to = table->incoming;
    const uint64_t first = table->frontier;
    const uint64_t facility_last = last_hash_of_span(to, to->facility_bits, first);
    if (first >> to->remainder_bits >> to->facility_bits == to->end_facility &&
        sn_kick_open_facility(to, entries_between(from, first, facility_last)) != 0)
        return false;
    const uint64_t last = min_u64(facility_last, last_hash_of_span(from, from->bin_bits, first));
    struct router_cursor at = bucket_of_hash(from, first);
    struct slot slot;
    search_bucket(&at, first, &slot);
    for (size_t copied = 0; at.index < at.count; copied++) {
        const struct record record = peek_record(&at);
        slot = slot_at(&at, slot_number(&at, record));
        const uint64_t hash = hash_of(&at, record, slot);
        if (hash > last)
            break;
        table->frontier = hash;
        if (copied == COPIES_PER_UPDATE)
            return true;
        uint64_t value[LONGEST_VALUE];
        read_slot_value(from, slot, value);
        if (copy_entry(table, hash, value) != 0)
            return false;
        pass_record(&at, record);
    }
    pass_frontier(table, last);
    return true;
}

static struct kick_level *create_level(const struct kick *table)
{
    const struct engine *engine = &table->engine;
    const struct kick_shape shape = {engine->memory, engine->key_bits, engine->value_bits,
                                     table->k};
    return sn_kick_level_create(&shape, table->current, count_outside_spill(engine));
}

static inline bool rebuild_is_due(const struct kick *table)
{
    const uint64_t entries = count_outside_spill(&table->engine);
    const struct kick_level *level = table->current;
    return entries > level->grow_above || entries < level->shrink_below ||
           level->holes > entries / 128 + 16;
}

/* One update's share. False if there is none to do, or no memory to do it with. */
static bool rebuild_a_little(struct kick *table)
{
    if (!table->incoming) {
        if (!rebuild_is_due(table) || !room_for_two_levels(table->engine.memory))
            return false;
        table->incoming = create_level(table);
        if (!table->incoming)
            return false;
        sn_slabs_bequeath(&table->current->bins, &table->incoming->bins);
        sn_slabs_bequeath(&table->current->main_blocks, &table->incoming->main_blocks);
        sn_slabs_bequeath(&table->current->small_cubbies, &table->incoming->small_cubbies);
    }
    return sweep(table);
}

NEVER_INLINE int open_first_level(struct kick *table)
{
    struct kick_level *level = create_level(table);
    if (!level || sn_kick_open_facility(level, 0) != 0) {
        sn_kick_level_destroy(level);
        return refusal_of(table->engine.memory);
    }
    table->current = level;
    return 0;
}

static bool kick_settle(struct engine *engine)
{
    struct kick *table = (struct kick *)engine;
    const bool unsettled = sn_spill_settle(engine);
    if (count_outside_spill(engine) > 0)
        return rebuild_a_little(table) || unsettled;
    sn_kick_level_destroy(table->current);
    sn_kick_level_destroy(table->incoming);
    table->current = table->incoming = NULL;
    table->frontier = 0;
    return unsettled;
}

#endif
