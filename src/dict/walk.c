#include "dict/walk.h"

#include "dict/dict.h"
#include "dict/entries.h"
#include "dict/list.h"

/* The part that comes last, where the cursor has an offset. */
#define IN_LIST UINT64_MAX
enum { CURSOR_OFFSET };

void sn_restore_entry(const struct dict *dict, const struct layer *layer, size_t part,
                      uint64_t head, const uint64_t *words, struct dict_entry *entry)
{
    uint8_t *rest = entry->buffer + DICT_HEAD;
    uint64_t narrow;
    entry->key = entry->buffer;
    if (part == LONG_PART) {
        const struct record record = read_record(dict, record_at(lane_of(layer, head), *words));
        entry->size = record.key_size;
        narrow = load_few_bytes(record.narrow, narrow_size(dict));
        if (record.size > LARGEST_SMALL_RECORD)
            entry->key = record.rest - DICT_HEAD;
        else
            memcpy(rest, record.rest, record.key_size - DICT_HEAD);
    } else {
        entry->size = part;
        narrow = narrow_in(dict, words, rest_of_size(part));
        for (size_t word = 0; 8 * word < rest_of_size(part); word++)
            store_word(rest + 8 * word, words[word]);
    }
    const bool mixed = entry->size > DICT_HEAD && entry->key == entry->buffer;
    store_word(entry->buffer,
               mixed ? head ^ XXH3_64bits_withSeed(rest, entry->size - DICT_HEAD, layer->seed)
                     : head);
    entry->value = whole_value(dict, &layer->parts[part], head, narrow);
}

static bool next_in_part(const struct dict *dict, const struct layer *layer, size_t part,
                         snug_cursor *cursor, struct dict_entry *entry)
{
    const struct engine *engine = layer->parts[part].engine;
    uint64_t words[ENTRY_WORDS];
    for (uint64_t head; engine && engine_next(engine, cursor, &head, words);) {
        /* Any shard keeps out those who change later layers. */
        entry->hold = hold_head(dict, head, TO_READ);
        if (!dict->shards || engine_get(engine, head, words)) {
            sn_restore_entry(dict, layer, part, head, words, entry);
            return true;
        }
        unlock_shard(entry->hold);
    }
    return false;
}

bool sn_dict_next(const struct dict *dict, snug_cursor *cursor, struct dict_entry *entry)
{
    uint64_t first = 0;
    for (const struct layer *layer = dict->first; layer; layer = layer->next, first += PARTS) {
        for (uint64_t part; (part = cursor->state[CURSOR_PART] - first) < PARTS;) {
            if (next_in_part(dict, layer, (size_t)part, cursor, entry))
                return true;
            *cursor = cursor_at_part(first + part + 1);
        }
    }
    if (cursor->state[CURSOR_PART] != IN_LIST)
        *cursor = cursor_at_part(IN_LIST);
    struct listed listed;
    if (!sn_list_next(dict, &cursor->state[CURSOR_OFFSET], &listed))
        return false;
    entry->key = listed.key;
    entry->size = listed.size;
    entry->value = listed.value;
    entry->hold = (struct hold){0};
    return true;
}

/* ---- Checking -------------------------------------------------------------------------------- */

static bool excess_valid(const struct dict *dict, const struct layer *layer, size_t number)
{
    const struct part *part = &layer->parts[number];
    if (!part->excess)
        return true;
    snug_cursor cursor = {0};
    for (uint64_t head, value; engine_next(part->excess, &cursor, &head, &value);) {
        uint64_t words[ENTRY_WORDS];
        struct dict_entry entry;
        if (value <= largest_narrow(dict) || !part->engine ||
            !engine_get(part->engine, head, words))
            return false;
        sn_restore_entry(dict, layer, number, head, words, &entry);
        if (entry.value != value)
            return false;
    }
    return engine_valid(part->excess);
}

static bool arena_valid(const struct dict *dict, const struct layer *layer)
{
    const struct engine *engine = layer->parts[LONG_PART].engine;
    uint64_t live[LANES] = {0};
    uint64_t large[LANES] = {0};
    snug_cursor cursor = {0};
    for (uint64_t head, ref; engine && engine_next(engine, &cursor, &head, &ref);) {
        const struct lane *lane = lane_of(layer, head);
        if (ref >> CHUNK_OFFSET_BITS >= lane->count || !lane_chunk_of(lane, ref)->in_use)
            return false;
        const size_t size = read_record(dict, record_at(lane, ref)).size;
        live[lane_number(layer, head)] += size <= LARGEST_SMALL_RECORD ? size : 0;
        large[lane_number(layer, head)] += size > LARGEST_SMALL_RECORD;
    }
    for (int number = 0; layer->arena && number < LANES; number++) {
        const struct lane *lane = &layer->arena->lanes[number];
        if (!sn_lane_valid(lane, live[number], large[number]) ||
            (lane->stale > 0 && layer->arena->sweeping != number))
            return false;
    }
    return true;
}

/* Whether the entry that the cursor has just given is the one that a lookup would find. */
static bool is_found_where_it_is(const struct dict *dict, const snug_cursor *cursor,
                                 const struct dict_entry *entry)
{
    const uint64_t own = cursor->state[CURSOR_PART] / PARTS;
    uint64_t number = 0;
    for (const struct layer *layer = dict->first; layer && number < own; layer = layer->next) {
        const struct probe probe = probe_for(layer->seed, entry->key, entry->size);
        if (sn_layer_get(dict, layer, &probe, NULL))
            return false;
        number++;
    }
    return true;
}

bool sn_dict_valid(const struct dict *dict)
{
    uint64_t count = dict->list.count;
    for (const struct layer *layer = dict->first; layer; layer = layer->next) {
        for (size_t part = 0; part < PARTS; part++) {
            const struct engine *engine = layer->parts[part].engine;
            if (engine && !engine_valid(engine))
                return false;
            count += engine ? engine_count(engine) : 0;
        }
        if (!arena_valid(dict, layer))
            return false;
        for (size_t part = 0; part < PARTS; part++)
            if (!excess_valid(dict, layer, part))
                return false;
    }
    bool valid = count == sn_dict_count(dict) && sn_list_valid(dict);
    struct dict_entry entry;
    for (snug_cursor cursor = cursor_at_part(PARTS); valid && sn_dict_next(dict, &cursor, &entry);
         unlock_shard(entry.hold))
        valid = is_found_where_it_is(dict, &cursor, &entry);
    return valid;
}

/* ---- Describing ------------------------------------------------------------------------------ */

snug_stats sn_dict_stats(const struct dict *dict)
{
    snug_stats stats = {
        .value_bits = dict->least_bits, .seed = dict->seed, .count = sn_dict_count(dict)};
    for (const struct layer *layer = dict->first; layer; layer = layer->next) {
        for (size_t number = 0; number < PARTS; number++) {
            const struct part *part = &layer->parts[number];
            if (!part->engine)
                continue;
            const snug_stats own = engine_stats(part->engine);
            stats.bins += own.bins;
            stats.fullest_bin = max_u64(stats.fullest_bin, own.fullest_bin);
            stats.overflow += layer == dict->first ? own.overflow : own.count;
            if (part->excess && engine_count(part->excess) > 0)
                stats.value_bits =
                    (unsigned)max_u64(stats.value_bits, engine_stats(part->excess).value_bits);
        }
    }
    return stats;
}

unsigned sn_dict_best_narrow_bits(const struct dict *dict)
{
    enum { EXCESS_BITS = 64 }; /* about what a value's second home takes */
    uint64_t lengths[65] = {0};
    struct dict_entry entry;
    for (snug_cursor cursor = {0}; sn_dict_next(dict, &cursor, &entry); unlock_shard(entry.hold))
        lengths[bit_length(entry.value)]++;
    const uint64_t count = sn_dict_count(dict);
    unsigned best = 64;
    uint64_t least = UINT64_MAX;
    uint64_t longer = 0;
    for (unsigned width = 65; width-- > 0; longer += lengths[width]) {
        const uint64_t cost = count * width + longer * EXCESS_BITS;
        best = cost <= least ? width : best;
        least = min_u64(cost, least);
    }
    return count > 0 ? (unsigned)min_u64(best, sn_dict_stats(dict).value_bits) : dict->least_bits;
}
