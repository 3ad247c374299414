#include "keyed/inspect.h"

#include "keyed/entries.h"
#include "keyed/list.h"
#include "keyed/singles.h"
#include "keyed/walk.h"

static bool excess_valid(const struct keyed *keyed, const struct layer *layer, size_t number)
{
    const struct part *part = &layer->parts[number];
    if (!part->excess)
        return true;
    snug_cursor cursor = {0};
    for (uint64_t stem, value; engine_next(part->excess, &cursor, &stem, &value);) {
        uint64_t words[ENTRY_WORDS];
        struct keyed_entry entry;
        if (value <= largest_narrow(keyed) || !part->engine ||
            !engine_get(part->engine, stem, words))
            return false;
        sn_restore_entry(keyed, layer, number, stem, words, &entry);
        if (entry.number != value)
            return false;
    }
    return engine_valid(part->excess);
}

static bool arena_valid(const struct keyed *keyed, const struct layer *layer)
{
    const struct engine *engine = layer->parts[LONG_PART].engine;
    uint64_t live[STRIPS] = {0};
    uint64_t large[STRIPS] = {0};
    snug_cursor cursor = {0};
    for (uint64_t stem, ref; engine && engine_next(engine, &cursor, &stem, &ref);) {
        const struct strip *strip = strip_of(layer, stem);
        if (ref >> CHUNK_OFFSET_BITS >= strip->count || !strip_chunk_of(strip, ref)->in_use)
            return false;
        const size_t size = read_record(keyed, record_at(strip, ref)).size;
        live[strip_number(layer->arena, stem)] += size <= LARGEST_SMALL_RECORD ? size : 0;
        large[strip_number(layer->arena, stem)] += size > LARGEST_SMALL_RECORD;
    }
    for (int number = 0; number < STRIPS; number++) {
        const struct strip *strip = &layer->arena->strips[number];
        if (!sn_strip_valid(strip, live[number], large[number]) ||
            (strip->stale > 0 && layer->arena->sweeping != number))
            return false;
    }
    return true;
}

struct check {
    const struct keyed *keyed;
    bool valid;
};

static void check_that_it_is_found(void *context, const struct keyed_entry *entry)
{
    struct check *check = context;
    check->valid &= sn_layer_with(check->keyed, check->keyed->first, entry->key, entry->size,
                                  NULL) == entry->layer;
}

bool sn_keyed_valid(const struct snug_table *table)
{
    const struct keyed *keyed = (const struct keyed *)table;
    uint64_t count = keyed->list ? list_of(keyed).count : 0;
    for (const struct layer *layer = keyed->first; layer; layer = layer->next) {
        for (size_t part = 0; part < part_count(keyed); part++) {
            const struct engine *engine = layer->parts[part].engine;
            if (engine && !engine_valid(engine))
                return false;
            count += engine ? engine_count(engine) : 0;
        }
        if (layer->arena && !arena_valid(keyed, layer))
            return false;
        for (size_t part = 0; part < part_count(keyed); part++)
            if (!excess_valid(keyed, layer, part))
                return false;
    }
    struct check check = {keyed, count == sn_keyed_count(keyed) && sn_list_valid(keyed)};
    snug_cursor cursor = cursor_at_part(part_count(keyed));
    if (check.valid)
        sn_keyed_walk(keyed, &cursor, SIZE_MAX, check_that_it_is_found, &check);
    return check.valid;
}

snug_stats sn_keyed_describe(const struct snug_table *table)
{
    const struct keyed *keyed = (const struct keyed *)table;
    snug_stats stats = {is_read_only(table) ? SNUG_AUTO : keyed->engine, 8U * keyed->key_size,
                        keyed->least_bits, keyed->seed, .count = sn_keyed_count(keyed)};
    for (const struct layer *layer = keyed->first; layer; layer = layer->next) {
        for (const struct part *part = layer->parts; part < layer->parts + part_count(keyed);
             part++) {
            if (!part->engine)
                continue;
            const snug_stats own = engine_stats(part->engine);
            stats.bins += own.bins;
            stats.fullest_bin = max_u64(stats.fullest_bin, own.fullest_bin);
            stats.most_moves = max_u64(stats.most_moves, own.most_moves);
            stats.overflow += layer == keyed->first ? own.overflow : own.count;
            if (part->excess && engine_count(part->excess) > 0)
                stats.value_bits =
                    (unsigned)max_u64(stats.value_bits, engine_stats(part->excess).value_bits);
        }
    }
    stats.value_bits += keyed->key_size ? -stats.value_bits % 8 : 0;
    return stats;
}

static void count_length(void *lengths, const struct keyed_entry *entry)
{
    ((uint64_t *)lengths)[bit_length(entry->number)]++;
}

unsigned sn_keyed_best_narrow_bits(const struct keyed *keyed)
{
    enum { EXCESS_BITS = 64 }; /* about what a value's second home takes */
    uint64_t lengths[65] = {0};
    const size_t count = sn_keyed_walk(keyed, &(snug_cursor){0}, SIZE_MAX, count_length, lengths);
    return count > 0 ? (unsigned)min_u64(cheapest_width(lengths, count, EXCESS_BITS, 0),
                                         keyed->least_bits)
                     : keyed->least_bits;
}
