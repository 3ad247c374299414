/* A batch must act as its single calls would, and stop at its first error. So only what can be
 * taken back is done out of order. For each slice of the batch:
 *
 *   1. Its keys are merged in as if by `insert`, a stretch of hashes at a time.
 *   2. Those that were already there have their turns, in order.
 *   3. If either fails, the keys that came in too soon are erased.
 *
 * A slice is not copied. A byte for each item marks its stretch, and then its outcome. */
#include "bulk/large_batch.h"

#include "bulk/sort.h"
#include "engine/ordered.h"

enum {
    STRETCH_BITS = 7,
    WAS_ADDED = 1 << STRETCH_BITS, /* marks that are no stretch */
    WAS_NOT_ADDED,
    /* A slice, as a share of the engine's entries. A smaller one has too few keys for each bin. */
    LARGEST_SHARE = 16,
    SMALLEST_SHARE = 48,
    SMALLEST_SLICE = 4096,
    GATHERED = 256
};

struct slice {
    struct engine *engine;
    struct update_batch items;
    size_t room; /* for a stretch's updates. Chance never fills it. */
    uint64_t *scratch;
    uint8_t *marks;
};

static struct update_batch part_of(const struct update_batch *batch, size_t first, size_t n)
{
    return (struct update_batch){batch->keys + first,
                                 n,
                                 batch->how,
                                 batch->values ? batch->values + first : NULL,
                                 batch->same_value,
                                 batch->added ? batch->added + first : NULL,
                                 batch->stored ? batch->stored + first : NULL};
}

static uint64_t value_of_item(const struct update_batch *batch, size_t i)
{
    return batch->values ? batch->values[i] : batch->same_value;
}

static int merge_stretch(struct slice *slice, unsigned stretch)
{
    const struct update_batch *items = &slice->items;
    const struct columns columns = {slice->scratch, slice->scratch + slice->room};
    const struct columns spare = {columns.values + slice->room, columns.values + 2 * slice->room};
    uint64_t *numbers = columns.values;
    size_t n = 0;
    for (const uint8_t *mark = slice->marks, *end = mark + items->n;
         n < slice->room && (mark = memchr(mark, (int)stretch, (size_t)(end - mark))); mark++) {
        numbers[n] = (uint64_t)(mark - slice->marks);
        prefetch(&items->keys[numbers[n++]]);
    }
    for (size_t i = 0; i < n; i++)
        columns.hashes[i] = mix(&slice->engine->mixer, items->keys[numbers[i]]);
    sn_sort_by_hash(columns, spare, n, slice->engine->key_bits - STRETCH_BITS);
    const bool has_values = items->values && slice->engine->value_bits > 0;
    for (size_t i = 0; i < n && has_values; i++)
        spare.values[i] = items->values[numbers[i]];
    const struct updates updates = {columns.hashes,
                                    has_values ? spare.values : NULL,
                                    memset(spare.hashes, PENDING, n),
                                    n,
                                    items->values ? 0 : items->same_value,
                                    SNUG_KEEP};
    /* Keys that fill the room were aimed, and are left to their turns. */
    const int error = n < slice->room ? apply_sorted(slice->engine, &updates) : SNUG_EFULL;
    for (size_t i = 0; i < n; i++) {
        slice->marks[numbers[i]] = updates.outcomes[i] == ADDED ? WAS_ADDED : WAS_NOT_ADDED;
    }
    return error;
}

static void take_back_from(struct slice *slice, size_t first)
{
    for (size_t i = first; i < slice->items.n; i++)
        if (slice->marks[i] == WAS_ADDED)
            engine_erase(slice->engine, slice->items.keys[i], NULL);
}

/* Step 2, for up to GATHERED items from *at, which it moves past those that are done. */
static int finish_items(const struct slice *slice, size_t *at)
{
    const struct update_batch *items = &slice->items;
    const bool changes =
        items->stored || (items->how != SNUG_KEEP && slice->engine->value_bits > 0);
    size_t numbers[GATHERED];
    uint64_t keys[GATHERED];
    uint64_t values[GATHERED];
    uint64_t stored[GATHERED];
    struct update_batch old = {keys, 0, items->how, values, .stored = stored};
    size_t end = *at;
    for (; end < items->n && old.n < GATHERED; end++) {
        if (changes && slice->marks[end] != WAS_ADDED) {
            keys[old.n] = items->keys[end];
            values[old.n] = value_of_item(items, end);
            numbers[old.n++] = end;
        }
    }
    size_t done;
    const int error = sn_engine_update_many(slice->engine, &old, &done);
    end = error ? numbers[done] : end;
    for (size_t i = *at, next_old = 0; i < end; i++) {
        const bool added = slice->marks[i] == WAS_ADDED;
        if (items->added)
            items->added[i] = added;
        if (items->stored)
            items->stored[i] = added ? value_of_item(items, i) : stored[next_old++];
    }
    *at = end;
    return error;
}

/* Returns how many items are done. Whatever stopped the next is left for its own turn to find. */
static size_t update_slice(struct slice *slice)
{
    const struct mixer mixer = slice->engine->mixer;
    const unsigned shift = slice->engine->key_bits - STRETCH_BITS;
    for (size_t i = 0; i < slice->items.n; i++)
        slice->marks[i] = (uint8_t)(mix(&mixer, slice->items.keys[i]) >> shift);
    int error = 0;
    for (unsigned stretch = 0; !error && stretch < WAS_ADDED; stretch++)
        error = merge_stretch(slice, stretch);
    size_t done = 0;
    while (!error && done < slice->items.n)
        error = finish_items(slice, &done);
    take_back_from(slice, done);
    return done;
}

/* As update_slice, or 0 if it is not worth trying. */
static size_t try_sorting(struct engine *engine, struct update_batch items)
{
    items.n = sn_leading_that_fit(items.keys, items.n, engine->key_bits);
    items.n =
        items.values ? sn_leading_that_fit(items.values, items.n, engine->value_bits) : items.n;
    struct slice slice = {engine, items, .room = (items.n >> STRETCH_BITS) * 9 / 8 + 128};
    const size_t size = 4 * slice.room * sizeof *slice.scratch + items.n;
    if (items.n < SMALLEST_SLICE || room_in(engine->memory) / 64 < size ||
        !(slice.scratch = sn_memory_take(engine->memory, size)))
        return 0;
    slice.marks = (uint8_t *)(slice.scratch + 4 * slice.room);
    const size_t done = update_slice(&slice);
    sn_memory_release(engine->memory, slice.scratch, size);
    return done;
}

int sn_update_large_batch(struct engine *engine, const struct update_batch *batch, size_t *done)
{
    if (batch->n < SMALLEST_SLICE || !can_merge(engine))
        return sn_engine_update_many(engine, batch, done);
    size_t at = 0;
    int error = 0;
    /* Keys that are already there would be searched for twice, so a sample comes first. */
    bool mostly_new = false;
    for (size_t sample = GATHERED; at < batch->n && !error;) {
        const uint64_t entries = engine_count(engine);
        const size_t left = batch->n - at;
        const size_t wanted = min_u64(left, max_u64(SMALLEST_SLICE, entries / LARGEST_SHARE));
        const bool sorting =
            mostly_new && wanted >= entries / SMALLEST_SHARE && wanted <= entries / LARGEST_SHARE;
        size_t moved = sorting ? try_sorting(engine, part_of(batch, at, wanted)) : 0;
        if (moved == 0) {
            const struct update_batch part = part_of(batch, at, min_u64(wanted, sample));
            error = sn_engine_update_many(engine, &part, &moved);
            sample = SIZE_MAX;
        }
        mostly_new = engine_count(engine) - entries > moved / 2;
        at += moved;
    }
    if (done)
        *done = at;
    return error;
}
