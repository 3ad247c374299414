/* Lookups, singly, in order and by the block, and the prefetching for updates. Part of ops.c. */
#ifndef SNUG_PACKED_LOOKUP_H
#define SNUG_PACKED_LOOKUP_H

#include "packed/bin.h"
#include "packed/table.h"

/* Serves any level. */
NEVER_INLINE bool get_with_care(const struct packed *table, uint64_t key, uint64_t *value)
{
    if (table->current) {
        const uint64_t hash = mix(&table->engine.mixer, key);
        if (is_delayed(table, hash)) {
            if (table->delayed.change > 0 && value)
                *value = table->delayed.value;
            return table->delayed.change > 0;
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

/* The fewer instructions a lookup takes, the more lookups the CPU can have waiting on memory at
 * once. So a single lookup scans its run: a wrong guess costs less than the gather would. */
static bool packed_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct packed *table = (const struct packed *)engine;
    const uint64_t hash = mix(&table->engine.mixer, key);
    struct level *level = level_for(table, hash);
    if (UNLIKELY(!level || !level->plain || table->engine.spill || hash == table->delayed.hash))
        return get_with_care(table, key, value);
    const struct place place = place_in(level, hash);
    const uint8_t *body = body_at(&place);
    const struct run run = run_in_code(&place);
    for (size_t bit = run.first * level->entry_bits, left = run.length; left > 0;
         left--, bit += level->entry_bits) {
        if ((peek_short(body, bit) & level->remainder_mask) != place.remainder)
            continue;
        if (value)
            *value = peek_word(body, bit + level->remainder_bits) & level->value_mask;
        return true;
    }
    return false;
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
    if (*hash < edit->hash && seek_in_bins(table, hash, edit->hash - 1, value))
        return true;
    uint64_t found = edit->hash;
    if (edit->change > 0)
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
    if (UNLIKELY(table->delayed.change != 0 && table->delayed.hash >= *hash &&
                 table->delayed.hash <= last))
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
    prefetch_span(span_of_run(&place, (struct run){first, min_u64(left, EXPECTED)}));
    prefetch(place_in(level_for(table, later), later).head);
}

/* The first stage of every batch. `only` is the level if there is just one, which the compiler can
 * then keep in registers. */
ALWAYS_INLINE void place_block(const struct packed *table, struct level *only, const uint64_t *keys,
                               size_t n, struct place *places)
{
    uint64_t hashes[READ_BLOCK];
    for (size_t i = 0; i < n; i++)
        hashes[i] = mix(&table->engine.mixer, keys[i]);
    for (size_t i = 0; i < n; i++)
        places[i] = place_in(only ? only : level_for(table, hashes[i]), hashes[i]);
    for (size_t i = 0; i < n; i++)
        prefetch_head(&places[i], table->current);
}

ALWAYS_INLINE void prefetch_ends(const struct span *spans, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        prefetch(spans[i].first);
        prefetch(spans[i].last);
    }
}

static void packed_prefetch(const struct engine *engine, const uint64_t *keys, size_t n, int change,
                            struct span *later)
{
    const struct packed *table = (const struct packed *)engine;
    if (table->engine.spill)
        table->engine.spill->ops->prefetch(table->engine.spill, keys, n, change, later);
    if (!table->current)
        return;
    struct place places[READ_BLOCK];
    struct span spans[READ_BLOCK];
    place_block(table, NULL, keys, n, places);
    struct span codes[READ_BLOCK];
    for (size_t i = 0; i < n; i++) {
        const struct run run = run_of(&places[i]);
        spans[i] = span_of_run(&places[i], run);
        if (change != 0) {
            later[i] = span_of_edit(&places[i], run, change);
            codes[i] = span_of_code(&places[i], run);
            spans[i].last = class_byte_at(&places[i]);
        } else if (engine->value_bits > 64) {
            later[i] = spans[i];
        }
    }
    prefetch_ends(spans, n);
    for (size_t i = 0; change != 0 && i < n; i++)
        prefetch_span(codes[i]);
}

ALWAYS_INLINE void get_plain_block(const struct packed *table, struct level *only,
                                   const uint64_t *keys, size_t n, uint64_t *restrict values,
                                   bool *restrict found)
{
    struct place places[READ_BLOCK];
    struct run runs[READ_BLOCK];
    const uint8_t *bodies[READ_BLOCK];
    struct span spans[READ_BLOCK];
    place_block(table, only, keys, n, places);
    for (size_t i = 0; i < n; i++) {
        struct place place = places[i];
        place.level = only ? only : place.level;
        runs[i] = run_in_code(&place);
        bodies[i] = body_at(&place);
        spans[i] = span_of_run(&place, runs[i]);
    }
    prefetch_ends(spans, n);
    for (size_t i = 0; i < n; i++) {
        const struct level *level = only ? only : places[i].level;
        const struct position position = search_run(level, bodies[i], runs[i], places[i].remainder);
        found[i] = position.found;
        if (position.found && values)
            values[i] = peek_word(bodies[i], value_bit(level, position.index)) & level->value_mask;
    }
}

static bool has_delayed_key(const struct packed *table, const uint64_t *keys, size_t n)
{
    if (table->delayed.change == 0)
        return false;
    const uint64_t key = unmix(&table->engine.mixer, table->delayed.hash);
    size_t matches = 0;
    for (size_t i = 0; i < n; i++)
        matches += keys[i] == key;
    return matches > 0;
}

static bool packed_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                             uint64_t *values, bool *found)
{
    const struct packed *table = (const struct packed *)engine;
    if (!table->current || !table->current->plain || table->engine.spill ||
        (table->incoming && !table->incoming->plain) || has_delayed_key(table, keys, n))
        return false;
    if (table->incoming)
        get_plain_block(table, NULL, keys, n, values, found);
    else
        get_plain_block(table, table->current, keys, n, values, found);
    return true;
}

#endif
