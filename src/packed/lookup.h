/* Lookups, singly and by the block, and the prefetching for updates. Part of ops.c. */
#ifndef SNUG_PACKED_LOOKUP_H
#define SNUG_PACKED_LOOKUP_H

#include "packed/bin.h"
#include "packed/table.h"

static inline bool get_from_spill(const struct packed *table, uint64_t key, uint64_t *value)
{
    return UNLIKELY(table->spill) && table->spill->ops->get(table->spill, key, value);
}

/* Serves any level. */
NEVER_INLINE bool get_with_care(const struct packed *table, uint64_t key, uint64_t *value)
{
    if (table->current) {
        const uint64_t hash = mix(&table->mixer, key);
        const struct place place = place_in(level_for(table, hash), hash);
        const struct position position = search_bin(&place);
        if (position.found) {
            read_value(place.level, body_at(&place), position.index, value);
            return true;
        }
    }
    return get_from_spill(table, key, value);
}

/* Serves a plain level. The fewer instructions a lookup takes, the more lookups the CPU can have
 * waiting on memory at once. */
ALWAYS_INLINE bool scan_run(const struct level *level, const uint8_t *body, struct run run,
                            uint64_t remainder, uint64_t *value)
{
    for (size_t bit = run.first * level->entry_bits; run.length > 0;
         run.length--, bit += level->entry_bits) {
        if ((peek_short(body, bit) & level->remainder_mask) != remainder)
            continue;
        if (value)
            *value = load_field(body, bit + level->remainder_bits,
                                level->entry_bits - level->remainder_bits);
        return true;
    }
    return false;
}

static bool packed_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct packed *table = (const struct packed *)engine;
    const uint64_t hash = mix(&table->mixer, key);
    struct level *level = level_for(table, hash);
    if (UNLIKELY(!level || !level->plain || table->spill))
        return get_with_care(table, key, value);
    const struct place place = place_in(level, hash);
    return scan_run(level, body_at(&place), run_in_code(&place), place.remainder, value);
}

/* The first stage of every batch. */
ALWAYS_INLINE void place_block(const struct packed *table, const uint64_t *keys, size_t n,
                               struct place *places)
{
    for (size_t i = 0; i < n; i++) {
        const uint64_t hash = mix(&table->mixer, keys[i]);
        places[i] = place_in(level_for(table, hash), hash);
    }
    const size_t reach = head_size(table->current, table->current->bucket_mask);
    for (size_t i = 0; i < n; i++) {
        prefetch(places[i].head);
        /* In a long head, the bucket's part of the code is about as far along as the bucket is. */
        const size_t guess =
            reach <= CACHE_LINE ? reach : table->current->code_offset + places[i].bucket / 4;
        prefetch(places[i].head + guess);
    }
}

ALWAYS_INLINE void prefetch_spans(const struct span *spans, size_t n, bool long_spans)
{
    for (size_t i = 0; i < n; i++) {
        if (long_spans) {
            prefetch_range(spans[i].first, spans[i].last);
        } else {
            prefetch(spans[i].first);
            prefetch(spans[i].last);
        }
    }
}

static void packed_prefetch(const struct engine *engine, const uint64_t *keys, size_t n,
                            bool resizing)
{
    const struct packed *table = (const struct packed *)engine;
    if (table->spill)
        table->spill->ops->prefetch(table->spill, keys, n, resizing);
    if (!table->current)
        return;
    struct place places[READ_BLOCK];
    struct span spans[READ_BLOCK];
    place_block(table, keys, n, places);
    for (size_t i = 0; i < n; i++)
        spans[i] = resizing ? span_of_body(places[i].level, places[i].head)
                            : span_of_run(&places[i], run_of(&places[i]));
    prefetch_spans(spans, n, resizing || engine->value_bits > 64);
}

static void packed_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                             uint64_t *values, bool *found)
{
    const struct packed *table = (const struct packed *)engine;
    if (!table->current || !table->current->plain || table->spill ||
        (table->incoming && !table->incoming->plain)) {
        packed_prefetch(engine, keys, n, false);
        for (size_t i = 0; i < n; i++)
            found[i] =
                get_with_care(table, keys[i], values ? values + i * value_words(engine) : NULL);
        return;
    }
    struct place places[READ_BLOCK];
    struct run runs[READ_BLOCK];
    struct span spans[READ_BLOCK];
    place_block(table, keys, n, places);
    for (size_t i = 0; i < n; i++) {
        runs[i] = run_in_code(&places[i]);
        spans[i] = span_of_run(&places[i], runs[i]);
    }
    prefetch_spans(spans, n, false);
    for (size_t i = 0; i < n; i++)
        found[i] = scan_run(places[i].level, body_at(&places[i]), runs[i], places[i].remainder,
                            values ? values + i : NULL);
}

#endif
