/* Lookups, singly and in order of hash. Part of ops.c. */
#ifndef SNUG_PACKED_LOOKUP_H
#define SNUG_PACKED_LOOKUP_H

#include "packed/reader.h"
#include "packed/spans.h"
#include "packed/table.h"

/* Serves any level. */
NEVER_INLINE bool get_with_care(const struct packed *table, uint64_t key, uint64_t *value)
{
    if (table->current) {
        const uint64_t hash = mix(&table->engine.mixer, key);
        if (is_delayed(table, hash)) {
            if (table->delayed_change > 0 && value)
                *value = table->delayed.value;
            return table->delayed_change > 0;
        }
        const struct place place = place_in(level_for(table, hash), hash);
        const struct position position = search_bin(&place);
        if (position.found) {
            read_value(place.level, body_at(&place), position.index, value);
            return true;
        }
    }
    return spill_get(&table->engine, key, value);
}

ALWAYS_INLINE bool get_plainly(struct level *level, uint64_t hash, uint64_t *value, bool one_group)
{
    struct place place = place_in(level, hash);
    place.one_group = one_group;
    const uint8_t *body = body_at(&place);
    const struct position position = search_run(level, body, run_in_code(&place), place.remainder);
    if (position.found && value)
        *value = plain_value(level, body, position.index);
    return position.found;
}

NEVER_INLINE bool get_from_one_group(struct level *level, uint64_t hash, uint64_t *value)
{
    return get_plainly(level, hash, value, true);
}

NEVER_INLINE bool get_from_groups(struct level *level, uint64_t hash, uint64_t *value)
{
    return get_plainly(level, hash, value, false);
}

/* The fewer instructions a lookup takes, the more lookups the CPU can have waiting on memory at
 * once. So each case has a function of its own. */
static bool packed_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct packed *table = (const struct packed *)engine;
    const uint64_t hash = mix(&table->engine.mixer, key);
    struct level *level = level_for(table, hash);
    if (UNLIKELY(!level || !level->plain || table->engine.spill || hash == table->delayed.at.hash))
        return get_with_care(table, key, value);
    return level->groups == 1 ? get_from_one_group(level, hash, value)
                              : get_from_groups(level, hash, value);
}

ALWAYS_INLINE bool seek_in_bins(const struct packed *table, uint64_t *hash, uint64_t last,
                                uint64_t *value)
{
    for (uint64_t first = *hash; table->current && first <= last;) {
        const struct place place = place_in(level_for(table, first), first);
        struct bin_reader reader = read_from(&place);
        if (reader.index < reader.end) {
            const uint64_t found = read_hash(&reader);
            if (found > last)
                return false;
            *hash = found;
            read_value(place.level, reader.body, reader.index - 1, value);
            return true;
        }
        first |= low_mask(place.level->bin_shift);
        if (first++ == UINT64_MAX)
            break;
    }
    return false;
}

/* For a range that has the delayed edit in it. */
NEVER_INLINE bool seek_around_edit(const struct packed *table, uint64_t *hash, uint64_t last,
                                   uint64_t *value)
{
    const struct edit *edit = &table->delayed;
    if (*hash < edit->at.hash && seek_in_bins(table, hash, edit->at.hash - 1, value))
        return true;
    uint64_t found = edit->at.hash;
    if (table->delayed_change > 0)
        copy_value(&table->engine, value, &edit->value);
    else if (found++ == last || !seek_in_bins(table, &found, last, value))
        return false;
    *hash = found;
    return true;
}

static bool packed_seek(const struct engine *engine, uint64_t *hash, uint64_t last, uint64_t *value)
{
    const struct packed *table = (const struct packed *)engine;
    last = min_u64(last, table->last_hash);
    if (UNLIKELY(table->delayed_change != 0 && table->delayed.at.hash >= *hash &&
                 table->delayed.at.hash <= last))
        return seek_around_edit(table, hash, last, value);
    return seek_in_bins(table, hash, last, value);
}

static void packed_expect_seeks(const struct engine *engine, uint64_t soon, uint64_t later)
{
    enum { EXPECTED = 32 };
    const struct packed *table = (const struct packed *)engine;
    if (!table->current || max_u64(soon, later) > table->last_hash)
        return;
    const struct place place = place_in(level_for(table, soon), soon);
    const size_t first = run_of(&place).first;
    const size_t left = entries_in_bin(place.level, place.head) - first;
    prefetch_span(span_of_entries(&place, (struct run){first, min_u64(left, EXPECTED)}));
    prefetch(place_in(level_for(table, later), later).head);
}

#endif
