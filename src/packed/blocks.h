/* Searching for a block of keys at once. Part of ops.c.
 *
 * Each stage is a loop over the whole block. No turn of a loop waits for the one before, so the CPU
 * overlaps them. A prefetch that misses the TLB holds up what follows it, so the loops that
 * prefetch are short; but not bare, since some CPUs drop prefetches that come too fast. */
#ifndef SNUG_PACKED_BLOCKS_H
#define SNUG_PACKED_BLOCKS_H

#include "packed/delay.h"
#include "packed/lookup.h"

/* The stages are compiled once for each form, which must be a constant. The first two are for a
 * table that has one level, a plain one. */
enum form { ONE_GROUP, SEVERAL_GROUPS, ANY_LEVELS };

struct block {
    uint64_t hashes[READ_BLOCK];
    uint8_t *heads[READ_BLOCK];
    struct run runs[READ_BLOCK];
};

static inline enum form form_of(const struct packed *table)
{
    return table->incoming || !table->current->plain ? ANY_LEVELS
           : table->current->groups == 1             ? ONE_GROUP
                                                     : SEVERAL_GROUPS;
}

ALWAYS_INLINE struct place place_in_form(const struct packed *table, enum form form, uint64_t hash)
{
    struct place place =
        place_in(form == ANY_LEVELS ? level_for(table, hash) : table->current, hash);
    place.one_group = form == ANY_LEVELS ? place.one_group : form == ONE_GROUP;
    return place;
}

ALWAYS_INLINE struct place place_in_block(const struct packed *table, enum form form,
                                          const struct block *block, size_t i)
{
    struct place place = place_in_form(table, form, block->hashes[i]);
    place.head = block->heads[i];
    return place;
}

ALWAYS_INLINE void find_heads(const struct packed *table, enum form form, const uint64_t *keys,
                              size_t n, struct block *block)
{
    for (size_t i = 0; i < n; i++)
        block->hashes[i] = mix(&table->engine.mixer, keys[i]);
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_form(table, form, block->hashes[i]);
        block->heads[i] = place.head;
        if (form != ONE_GROUP)
            prefetch(place.head);
        prefetch_ends(span_of_bucket(&place));
    }
}

ALWAYS_INLINE void find_runs(const struct packed *table, enum form form, const uint64_t *keys,
                             size_t n, struct block *block)
{
    find_heads(table, form, keys, n, block);
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(table, form, block, i);
        block->runs[i] = form == ANY_LEVELS ? run_of(&place) : run_in_code(&place);
    }
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(table, form, block, i);
        const struct run run = block->runs[i];
        prefetch_ends(form == ANY_LEVELS ? span_of_run(&place, run) : span_of_search(&place, run));
    }
}

ALWAYS_INLINE struct position search_in_form(enum form form, const struct place *place,
                                             struct run run)
{
    return form == ANY_LEVELS ? search_place(place, run)
                              : search_run(place->level, body_at(place), run, place->remainder);
}

/* ---- Lookups --------------------------------------------------------------------------------- */

ALWAYS_INLINE void get_in_form(const struct packed *table, enum form form, const uint64_t *keys,
                               size_t n, uint64_t *restrict values, bool *restrict found)
{
    struct block block;
    find_runs(table, form, keys, n, &block);
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(table, form, &block, i);
        const struct position position = search_in_form(form, &place, block.runs[i]);
        found[i] = position.found;
        if (values && position.found && form == ANY_LEVELS)
            read_value(place.level, body_at(&place), position.index, &values[i]);
        else if (values && position.found)
            values[i] = plain_value(place.level, body_at(&place), position.index);
    }
}

/* A run of long entries has cache lines between its ends. */
NEVER_INLINE void get_long_values(const struct packed *table, const uint64_t *keys, size_t n,
                                  uint64_t *restrict values, bool *restrict found)
{
    enum { MOST_PREFETCHED = 6 * CACHE_LINE };
    struct block block;
    find_runs(table, ANY_LEVELS, keys, n, &block);
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(table, ANY_LEVELS, &block, i);
        const struct span run = span_of_entries(&place, block.runs[i]);
        prefetch_span((struct span){run.first, min_u64(run.last, run.first + MOST_PREFETCHED)});
    }
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(table, ANY_LEVELS, &block, i);
        const struct position position = search_place(&place, block.runs[i]);
        found[i] = position.found;
        if (values && position.found)
            read_value(place.level, body_at(&place), position.index,
                       values + i * value_words(&table->engine));
    }
}

static bool has_delayed_key(const struct packed *table, const uint64_t *keys, size_t n)
{
    if (table->delayed_change == 0)
        return false;
    const uint64_t key = unmix(&table->engine.mixer, table->delayed.at.hash);
    size_t matches = 0;
    for (size_t i = 0; i < n; i++)
        matches += keys[i] == key;
    return matches > 0;
}

static bool packed_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                             uint64_t *restrict values, bool *restrict found)
{
    const struct packed *table = (const struct packed *)engine;
    if (!table->current || engine->spill || has_delayed_key(table, keys, n))
        return false;
    if (engine->value_bits > 64)
        get_long_values(table, keys, n, values, found);
    else if (form_of(table) == ONE_GROUP)
        get_in_form(table, ONE_GROUP, keys, n, values, found);
    else if (form_of(table) == SEVERAL_GROUPS)
        get_in_form(table, SEVERAL_GROUPS, keys, n, values, found);
    else
        get_in_form(table, ANY_LEVELS, keys, n, values, found);
    return true;
}

/* For the blocks that the other calls decline. */
static void packed_prefetch(const struct engine *engine, const uint64_t *keys, size_t n, int change,
                            struct span *later)
{
    const struct packed *table = (const struct packed *)engine;
    if (engine->spill)
        engine->spill->ops->prefetch(engine->spill, keys, n, change, later);
    if (!table->current)
        return;
    struct block block;
    find_runs(table, ANY_LEVELS, keys, n, &block);
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(table, ANY_LEVELS, &block, i);
        later[i] = change != 0 ? span_of_edit(&place, block.runs[i].first, change)
                               : span_of_entries(&place, block.runs[i]);
    }
}

/* ---- Edits ----------------------------------------------------------------------------------- */

ALWAYS_INLINE void forecast_in_form(const struct packed *table, enum form form,
                                    const uint64_t *keys, size_t n, int change,
                                    struct forecast *restrict forecasts,
                                    struct span *restrict later)
{
    struct block block;
    find_runs(table, form, keys, n, &block);
    size_t edits[WRITE_BLOCK];
    size_t edit_count = 0;
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(table, form, &block, i);
        forecasts[i] =
            forecast_of(&place, block.hashes[i], search_in_form(form, &place, block.runs[i]));
        edits[edit_count] = i;
        edit_count += forecasts[i].found == (change < 0);
    }
    for (size_t edit = 0; edit < edit_count; edit++) {
        const size_t i = edits[edit];
        const struct place place = place_in_block(table, form, &block, i);
        prefetch_around_edit(&place, forecasts[i].index);
        later[i] = span_of_edit(&place, forecasts[i].index, change);
    }
}

static bool packed_forecast(struct engine *engine, const uint64_t *keys, size_t n, int change,
                            struct forecast *restrict forecasts, struct span *restrict later)
{
    struct packed *table = (struct packed *)engine;
    if (table->delayed_change != 0)
        make_delayed_edit(table);
    if (!is_all_in_bins(table))
        return false;
    if (form_of(table) == ONE_GROUP)
        forecast_in_form(table, ONE_GROUP, keys, n, change, forecasts, later);
    else if (form_of(table) == SEVERAL_GROUPS)
        forecast_in_form(table, SEVERAL_GROUPS, keys, n, change, forecasts, later);
    else
        forecast_in_form(table, ANY_LEVELS, keys, n, change, forecasts, later);
    return true;
}

#endif
