#include "keyed/batch.h"

#include "keyed/entries.h"
#include "keyed/singles.h"
#include "threads/sharded_bulk.h"

enum {
    DICT_BLOCK = 256,
    KEYS_AHEAD = 8,
    RECORDS_AHEAD = 8,
    MOST_PREFETCHED = 256,
    BUFFER_WORDS = 4 * LONGEST_VALUE
};

/* Some of a batch's keys. An item is a key's place among them. */
struct group {
    const struct keyed *keyed;
    const struct table_batch *batch;
    size_t first, n;
    uint64_t stems[LONGEST_BLOCK];   /* by item */
    uint16_t starts[DICT_PARTS + 2]; /* of each part, in the next two */
    uint16_t items[LONGEST_BLOCK];
    const uint64_t *stems_by_part;
    uint64_t sorted_stems[LONGEST_BLOCK];
};

ALWAYS_INLINE const uint8_t *key_of(const struct group *group, size_t item)
{
    const struct table_batch *batch = group->batch;
    const size_t at = group->first + item;
    return batch->sizes ? ((const void *const *)batch->keys)[at]
                        : (const uint8_t *)batch->keys + at * group->keyed->key_size;
}

ALWAYS_INLINE size_t size_of(const struct group *group, size_t item)
{
    return group->batch->sizes ? group->batch->sizes[group->first + item] : group->keyed->key_size;
}

/* It stops short of a key that is too long. */
static void group_strings(struct group *group, size_t most)
{
    const size_t left = group->batch->n - group->first;
    memset(group->starts, 0, sizeof group->starts);
    size_t n = 0;
    for (; n < most && size_of(group, n) <= LONGEST_DICT_KEY; n++) {
        if (n + KEYS_AHEAD < left)
            prefetch_span(span_in(key_of(group, n + KEYS_AHEAD), 0,
                                  min_u64(size_of(group, n + KEYS_AHEAD), MOST_PREFETCHED)));
        group->stems[n] = stem_of(group->keyed->seed, key_of(group, n), size_of(group, n));
        group->starts[min_u64(size_of(group, n), LONG_PART) + 2]++;
    }
    for (size_t part = 0; part < DICT_PARTS; part++)
        group->starts[part + 2] += group->starts[part + 1];
    for (size_t i = 0; i < n; i++) {
        const size_t place = group->starts[min_u64(size_of(group, i), LONG_PART) + 1]++;
        group->items[place] = (uint16_t)i;
        group->sorted_stems[place] = group->stems[i];
    }
    group->n = n;
    group->stems_by_part = group->sorted_stems;
}

/* `ordinary` is READ_BLOCK or WRITE_BLOCK. */
static void make_group(struct group *group, const struct keyed *keyed,
                       const struct table_batch *batch, size_t first, size_t ordinary)
{
    group->keyed = keyed;
    group->batch = batch;
    group->first = first;
    if (!keyed->key_size) {
        const bool by_shard = leader_of(&keyed->table) && ordinary == READ_BLOCK;
        group_strings(group, min_u64(batch->n - first, by_shard ? LONGEST_BLOCK : DICT_BLOCK));
        return;
    }
    const struct engine *engine = keyed->first ? keyed->first->parts[0].engine : NULL;
    const size_t n = min_u64(batch->n - first, engine ? block_size(engine, ordinary) : ordinary);
    for (size_t i = 0; i < n; i++) {
        group->stems[i] = stem_of(keyed->seed, key_of(group, i), keyed->key_size);
        group->items[i] = (uint16_t)i;
    }
    group->starts[0] = 0;
    group->starts[1] = (uint16_t)(group->n = n);
    group->stems_by_part = group->stems;
}

/* Where the core is to leave an item's result: in the batch, or in *number for hand_out. */
ALWAYS_INLINE void *place_for_result(const struct group *group, size_t item, uint64_t *number)
{
    const struct table_batch *batch = group->batch;
    return !batch->results ? NULL
           : holds_numbers(group->keyed)
               ? (void *)number
               : (uint8_t *)batch->results + (group->first + item) * batch->value_size;
}

ALWAYS_INLINE void hand_out(const struct group *group, size_t item, uint64_t number)
{
    const struct table_batch *batch = group->batch;
    if (batch->results && holds_numbers(group->keyed))
        store_number(batch->results, batch->value_size, group->first + item, number);
}

/* ---- Lookups --------------------------------------------------------------------------------- */

/* `words` are the items' stems, as the engine knows them. With threads, its shard is held. */
static void get_from_engine(const struct group *group, size_t part, const struct engine *engine,
                            const uint64_t *words, const uint16_t *items, size_t n, bool *found)
{
    const struct keyed *keyed = group->keyed;
    const struct layer *layer = keyed->first;
    const size_t stride = value_words(engine);
    const size_t ahead = part == LONG_PART ? RECORDS_AHEAD : 0;
    uint64_t entries[BUFFER_WORDS];
    bool has_stem[LONGEST_BLOCK];
    sn_engine_get_many(engine, words, n, entries, has_stem);
    for (size_t turn = 0; turn < n + ahead; turn++) {
        if (part == LONG_PART && turn < n && has_stem[turn])
            prefetch_span(
                span_in(record_at(strip_of(layer, group->stems[items[turn]]), entries[turn]), 0,
                        min_u64(size_of(group, items[turn]), MOST_PREFETCHED)));
        const size_t i = turn - ahead;
        if (i >= n || !has_stem[i])
            continue;
        const size_t item = items[i];
        const struct probe probe = {key_of(group, item), size_of(group, item), part,
                                    .stem = group->stems[item]};
        uint64_t number = 0;
        found[item] = read_entry(keyed, layer, &probe, entries + i * stride,
                                 place_for_result(group, item, &number));
        if (found[item])
            hand_out(group, item, number);
    }
}

static void get_from_part(const struct group *group, size_t part, bool *found)
{
    const struct engine *engine = group->keyed->first->parts[part].engine;
    const size_t start = group->starts[part];
    const size_t n = group->starts[part + 1] - start;
    if (!engine || n == 0)
        return;
    const size_t most = BUFFER_WORDS / value_words(engine);
    if (!leader_of(&group->keyed->table)) {
        for (size_t at = start; at < start + n; at += most)
            get_from_engine(group, part, engine, group->stems_by_part + at, group->items + at,
                            min_u64(most, start + n - at), found);
        return;
    }
    struct shard_tour tour;
    sn_start_tour(&tour, engine, group->stems_by_part + start, n, TO_READ);
    while (sn_tour_on(&tour, most)) {
        uint16_t items[READ_BLOCK];
        for (size_t i = 0; i < tour.n; i++)
            items[i] = group->items[start + tour.items[i]];
        get_from_engine(group, part, tour.held.engine, tour.keys, items, tour.n, found);
    }
}

static void get_later(const struct group *group, bool *found)
{
    const struct hold hold = hold_any(group->keyed, TO_READ);
    for (size_t i = 0; i < group->n; i++) {
        uint64_t number = 0;
        if (found[i] || !sn_keyed_get_later(group->keyed, key_of(group, i), size_of(group, i),
                                            group->stems[i], place_for_result(group, i, &number)))
            continue;
        found[i] = true;
        hand_out(group, i, number);
    }
    unlock_shard(hold);
}

size_t sn_keyed_get_many(const struct snug_table *table, const struct table_batch *batch)
{
    const struct keyed *keyed = (const struct keyed *)table;
    size_t total = 0;
    struct group group;
    for (size_t at = 0; at < batch->n; at += max_u64(1, group.n)) {
        bool unwanted[LONGEST_BLOCK];
        bool *found = batch->flags ? batch->flags + at : unwanted;
        make_group(&group, keyed, batch, at, READ_BLOCK);
        memset(found, false, max_u64(1, group.n));
        for (size_t part = 0; keyed->first && part < part_count(keyed); part++)
            get_from_part(&group, part, found);
        if (has_later_keys(keyed))
            get_later(&group, found);
        for (size_t i = 0; i < group.n; i++)
            total += found[i];
    }
    return total;
}

/* ---- Edits ----------------------------------------------------------------------------------- */

/* The turns are not grouped, since a batch that fails must have done exactly the items before. */
static void plan_group(const struct group *group, enum intent intent, struct edit_block *edits)
{
    const struct layer *layer = group->keyed->first;
    if (group->keyed->key_size && layer && layer->parts[0].engine) {
        plan_block(edits, layer->parts[0].engine, group->stems, group->n, intent);
        return;
    }
    memset(edits->plans, 0, (group->n + LOOKAHEAD) * sizeof *edits->plans);
    for (size_t part = 0; layer && part < part_count(group->keyed); part++) {
        struct engine *engine = layer->parts[part].engine;
        const size_t end = group->starts[part + 1];
        for (size_t at = group->starts[part], n; engine && at < end; at += n) {
            struct edit_plan plans[DICT_BLOCK];
            n = min_u64(end - at, block_size(engine, WRITE_BLOCK));
            memset(plans, 0, n * sizeof *plans);
            engine->calls->batches->plan_edits(engine, group->stems_by_part + at, n, intent, plans);
            for (size_t i = 0; i < n; i++)
                edits->plans[group->items[at + i]] = plans[i];
        }
    }
}

ALWAYS_INLINE int update_item(struct keyed *keyed, const struct group *group, size_t item,
                              const struct edit_plan *plan)
{
    const struct table_batch *batch = group->batch;
    const size_t at = group->first + item;
    uint64_t number = batch->how == SNUG_ADD;
    struct keyed_update update = {&number, batch->how, place_for_result(group, item, &number),
                                  plan};
    if (!holds_numbers(keyed))
        update.value =
            batch->values ? (const uint8_t *)batch->values + at * batch->value_size : NULL;
    else if (batch->values)
        number = load_number(batch->values, batch->value_size, at);
    const int result = sn_update_by_stem(keyed, key_of(group, item), size_of(group, item),
                                         group->stems[item], &update);
    if (result >= 0)
        hand_out(group, item, number);
    return result;
}

int sn_keyed_update_many(struct snug_table *table, const struct table_batch *batch, size_t *done)
{
    struct keyed *keyed = (struct keyed *)table;
    size_t at = 0;
    int result = 0;
    for (enum intent intent = MOSTLY_ADDING; at < batch->n && result >= 0;) {
        struct group group;
        struct edit_block edits;
        make_group(&group, keyed, batch, at, WRITE_BLOCK);
        plan_group(&group, intent, &edits);
        size_t added = 0;
        result = group.n > 0 ? 0 : SNUG_ERANGE;
        for (size_t turn = 0; turn < group.n; turn++, at++) {
            result = update_item(keyed, &group, turn, take_turn(&edits, turn));
            if (result < 0)
                break;
            added += (size_t)result;
            if (batch->flags)
                batch->flags[at] = result;
        }
        intent = next_intent(added, group.n);
    }
    if (done)
        *done = at;
    return result < 0 ? result : 0;
}

void sn_keyed_erase_many(struct snug_table *table, const struct table_batch *batch)
{
    struct keyed *keyed = (struct keyed *)table;
    struct group group;
    for (size_t at = 0; at < batch->n; at += max_u64(1, group.n)) {
        struct edit_block edits;
        make_group(&group, keyed, batch, at, WRITE_BLOCK);
        plan_group(&group, REMOVING, &edits);
        if (batch->flags)
            batch->flags[at] = false; /* for a key that is too long */
        for (size_t turn = 0; turn < group.n; turn++) {
            take_turn(&edits, turn);
            const bool erased = sn_erase_by_stem(keyed, key_of(&group, turn), size_of(&group, turn),
                                                 group.stems[turn], NULL);
            if (batch->flags)
                batch->flags[at + turn] = erased;
        }
    }
}
