/* The tight engine's calls. */
#include "engine/walk.h"
#include "tight/bin.h"
#include "tight/resize.h"

/* ---- Single keys ----------------------------------------------------------------------------- */

ALWAYS_INLINE bool read_if_found(struct gap_reader *at, uint64_t hash, uint64_t *value)
{
    const bool found = seek_hash(at, hash);
    if (found && value)
        *value = load_field(at->bits, value_bit_of(at), at->gen->value_bits);
    return found;
}

/* The entries that a search of the group may read. */
ALWAYS_INLINE struct span span_of_group(const struct gap_reader *at, size_t end)
{
    return span_in(at->bits, at->index * at->gen->entry_bits / 8,
                   end * at->gen->entry_bits / 8 + 7);
}

/* Where the hash would be if the group's were evenly spaced, and some way on. */
ALWAYS_INLINE void prefetch_search(const struct gap_reader *at, uint64_t hash)
{
    const size_t share = quotient_of(at->gen, offset_in_group(at->gen, hash)) + 16;
    prefetch(at->bits + at->unary / 8);
    prefetch(at->bits + at->unary / 8 + share / 4 + 7);
    prefetch_span(span_of_group(
        at, min_u64(at->end, at->index + ((at->end - at->index) * share >> QUOTIENT_BITS))));
}

static bool tight_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct tight *tight = (const struct tight *)engine;
    const uint64_t hash = mix(&engine->mixer, key);
    if (tight->current) {
        struct gap_reader at = open_group(tight_generation_for(tight, hash), hash);
        prefetch_search(&at, hash);
        if (read_if_found(&at, hash, value))
            return true;
    }
    return spill_get(engine, key, value);
}

/* All that an edit in the group will move. */
ALWAYS_INLINE struct span span_of_edit(const struct gap_reader *at)
{
    return span_in(at->bits, at->index * at->gen->entry_bits / 8,
                   bits_in_tight_bin(at->gen, at->counts) / 8);
}

static int tight_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                        uint64_t *stored, const struct edit_plan *plan)
{
    struct tight *tight = (struct tight *)engine;
    if (spill_get(engine, key, NULL))
        return engine_update(engine->spill, key, value, how, stored);
    int error = tight->current ? 0 : sn_tight_reserve(engine, 0);
    if (error)
        return error;
    const uint64_t hash = mix(&engine->mixer, key);
    struct tight_generation *gen = tight_generation_for(tight, hash);
    struct gap_reader at = open_group(gen, hash);
    if (!plan)
        prefetch_span(span_of_edit(&at));
    if (seek_hash(&at, hash))
        return update_value(engine, at.bits, value_bit_of(&at), value, how, stored);
    if (UNLIKELY(at.counts[at.group] == MOST_IN_TIGHT_GROUP))
        error = sn_spill_add(engine, sn_spill_create, key, value);
    else if (!insert_at(gen, at, hash, *value))
        error = refusal_of(engine->memory);
    if (error)
        return error;
    engine->count++;
    copy_value(engine, stored, value);
    if (UNLIKELY(tight->incoming || engine->count > tight->current->grow_above))
        sn_tight_resize_step(tight);
    return 1;
}

static bool remove_from_bins(struct tight *tight, uint64_t hash, uint64_t *value,
                             const struct edit_plan *plan)
{
    struct tight_generation *gen = tight_generation_for(tight, hash);
    struct gap_reader at = open_group(gen, hash);
    if (!plan)
        prefetch_span(span_of_edit(&at));
    if (!read_if_found(&at, hash, value))
        return false;
    remove_at(gen, at, hash);
    return true;
}

static bool tight_remove(struct engine *engine, uint64_t key, uint64_t *value,
                         const struct edit_plan *plan)
{
    struct tight *tight = (struct tight *)engine;
    const bool removed =
        (tight->current && remove_from_bins(tight, mix(&engine->mixer, key), value, plan)) ||
        spill_remove(engine, key, value);
    engine->count -= removed;
    return removed;
}

static bool tight_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct tight *tight = (struct tight *)engine;
    const bool unsettled = sn_spill_settle(engine);
    if (count_outside_spill(engine) > 0)
        return sn_tight_resize_step(tight) || unsettled;
    sn_tight_empty(tight);
    return unsettled;
}

/* ---- Batches --------------------------------------------------------------------------------- */

ALWAYS_INLINE void open_groups(const struct tight *tight, const uint64_t *keys, size_t n,
                               uint64_t *hashes, struct gap_reader *readers)
{
    for (size_t i = 0; i < n; i++) {
        hashes[i] = mix(&tight->engine.mixer, keys[i]);
        const struct tight_generation *gen = tight_generation_for(tight, hashes[i]);
        prefetch(gen->refs + (hashes[i] >> gen->bin_shift) * gen->bodies.ref_size);
    }
    for (size_t i = 0; i < n; i++) {
        const struct tight_generation *gen = tight_generation_for(tight, hashes[i]);
        prefetch_span(span_in(tight_bin_of(gen, hashes[i]), 0, gen->groups + MAX_SUMMED_BYTES - 1));
    }
    for (size_t i = 0; i < n; i++)
        readers[i] = open_group(tight_generation_for(tight, hashes[i]), hashes[i]);
}

static void tight_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                            uint64_t *values, bool *found)
{
    enum { AHEAD = 6 };
    const struct tight *tight = (const struct tight *)engine;
    if (!tight->current || engine->spill) {
        get_each(engine, keys, n, values, found);
        return;
    }
    uint64_t hashes[READ_BLOCK];
    struct gap_reader readers[READ_BLOCK];
    open_groups(tight, keys, n, hashes, readers);
    for (size_t turn = 0; turn < n + AHEAD; turn++) {
        if (turn < n)
            prefetch_search(&readers[turn], hashes[turn]);
        const size_t i = turn - AHEAD;
        if (i < n) {
            struct gap_reader at = readers[i];
            found[i] = read_if_found(&at, hashes[i], values ? values + i : NULL);
        }
    }
}

static void tight_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                             enum intent intent, struct edit_plan *plans)
{
    const struct tight *tight = (const struct tight *)engine;
    if (!tight->current)
        return;
    uint64_t hashes[READ_BLOCK];
    struct gap_reader readers[READ_BLOCK];
    open_groups(tight, keys, n, hashes, readers);
    for (size_t i = 0; i < n; i++) {
        if (intent == MOSTLY_CHANGING)
            prefetch_search(&readers[i], hashes[i]);
        else
            plans[i].later = span_of_edit(&readers[i]);
    }
}

static const struct ordered_calls ordered = {.read = sn_tight_read, .reserve = sn_tight_reserve};
static const struct batch_calls batches = {.get_block = tight_get_block,
                                           .plan_edits = tight_plan_edits};

const struct engine_calls KERNEL_NAME(sn_tight_calls) = {
    .get = tight_get,
    .update = tight_update,
    .remove = tight_remove,
    .settle = tight_settle,
    .next = sn_engine_walk,
    .valid = sn_tight_valid,
    .describe = sn_tight_describe,
    .destroy = sn_tight_destroy,
    .clear = sn_clear_with_spill,
    .ordered = &ordered,
    .batches = &batches,
};
