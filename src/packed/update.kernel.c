#include "packed/update.h"

#include "packed/delay.h"
#include "packed/edit.h"
#include "packed/resize.h"
#include "packed/spans.h"

/* The place of a hash that is about to be updated, once the bins are up to date. */
ALWAYS_INLINE struct place place_after_delayed_edit(struct packed *packed, uint64_t hash)
{
    if (packed->delayed_change != 0) {
        const struct place place = place_in(generation_for(packed, hash), hash);
        prefetch(place.head);
        prefetch_ends(span_of_bucket(&place));
        sn_packed_make_delayed_edit(packed);
    }
    return place_in(generation_for(packed, hash), hash);
}

/* Searches for an update, and notes whether it will make the change, as the next one may then too.
 * *may_delay tells whether the change can be put off. */
ALWAYS_INLINE struct position search_to_edit(struct packed *packed, const struct place *place,
                                             int change, bool *may_delay)
{
    const struct run run = run_of(place);
    /* The next update may come from another core, whose cache has none of this. */
    *may_delay =
        packed->last_call_edited && packed->delayed_change == 0 && !packed->engine.memory->shared;
    if (packed->last_call_edited) {
        prefetch_ends(span_of_run(place, run));
        prefetch_around_edit(place, run.first);
        prefetch_span(span_of_edit(place, run.first, change));
        if (packed->engine.memory->shared)
            prefetch_next_slot(place, change);
    }
    const struct position position = search_place(place, run);
    packed->last_call_edited = position.found == (change < 0);
    return position;
}

ALWAYS_INLINE int update_present(struct packed *packed, const struct place *place, size_t index,
                                 const uint64_t *value, snug_merge how, uint64_t *stored)
{
    if (packed->engine.value_bits > 0)
        return update_value(&packed->engine, body_at(place), value_bit(place->gen, index), value,
                            how, stored);
    copy_value(&packed->engine, stored, value);
    return 0;
}

/* Takes what insert_entry has returned. */
ALWAYS_INLINE int finish_insert(struct packed *packed, int result, uint64_t hash,
                                const uint64_t *value, uint64_t *stored)
{
    struct engine *engine = &packed->engine;
    if (UNLIKELY(result == NO_PLACE))
        result = sn_spill_add(engine, sn_spill_create, unmix(&engine->mixer, hash), value);
    if (UNLIKELY(result < 0))
        return result;
    engine->count++;
    if (UNLIKELY(packed->incoming || engine->count > packed->current->grow_above))
        sn_packed_resize_step(packed, 1);
    copy_value(engine, stored, value);
    return 1;
}

NEVER_INLINE int search_and_update(struct packed *packed, uint64_t key, const uint64_t *value,
                                   snug_merge how, uint64_t *stored)
{
    struct engine *engine = &packed->engine;
    if (spill_get(engine, key, NULL))
        return engine_update(engine->spill, key, value, how, stored);
    int result = LIKELY(packed->current) ? 0 : sn_packed_reserve(engine, 1);
    if (result < 0)
        return result;

    const uint64_t hash = mix(&engine->mixer, key);
    struct place place = place_after_delayed_edit(packed, hash);
    if (UNLIKELY(is_delayed(packed, hash)))
        return update_word(engine, &packed->delayed.value, *value, how, stored);
    bool may_delay;
    const struct position position = search_to_edit(packed, &place, 1, &may_delay);
    if (position.found)
        return update_present(packed, &place, position.index, value, how, stored);
    if (may_delay && engine->value_bits <= 64 && has_place(&place, entries_at(&place)))
        delay_edit(packed, search_result_of(&place, hash, position), *value);
    else
        result = insert_entry(&place, position.index, value);
    return finish_insert(packed, result, hash, value, stored);
}

/* A plan has loaded what its edit needs, so there is nothing to gain by delaying it. */
static bool can_follow(struct packed *packed, const struct edit_plan *plan)
{
    packed->last_call_edited = false;
    return LIKELY(plan->search.stamp != NO_STAMP && is_all_in_bins(packed));
}

NEVER_INLINE int update_as_planned(struct packed *packed, const struct search_result *search,
                                   const uint64_t *value, snug_merge how, uint64_t *stored)
{
    const uint64_t hash = search->hash;
    struct place place = place_in(generation_for(packed, hash), hash);
    const struct position position = recall_position(&place, search);
    if (position.found)
        return update_present(packed, &place, position.index, value, how, stored);
    return finish_insert(packed, insert_entry(&place, position.index, value), hash, value, stored);
}

int sn_packed_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                     uint64_t *stored, const struct edit_plan *plan)
{
    struct packed *packed = (struct packed *)engine;
    return plan && can_follow(packed, plan)
               ? update_as_planned(packed, &plan->search, value, how, stored)
               : search_and_update(packed, key, value, how, stored);
}

static bool remove_outside_spill(struct packed *packed, uint64_t key, uint64_t *value)
{
    if (!packed->current)
        return false;
    const uint64_t hash = mix(&packed->engine.mixer, key);
    const struct place place = place_after_delayed_edit(packed, hash);
    if (UNLIKELY(is_delayed(packed, hash))) {
        copy_value(&packed->engine, value, &packed->delayed.value);
        packed->delayed_change = 0;
        return true;
    }
    bool may_delay;
    const struct position position = search_to_edit(packed, &place, -1, &may_delay);
    if (position.found) {
        read_value(place.gen, body_at(&place), position.index, value);
        if (may_delay)
            delay_edit(packed, search_result_of(&place, hash, position), 0);
        else
            remove_entry(&place, position.index);
    }
    return position.found;
}

static bool remove_as_planned(struct packed *packed, const struct search_result *search,
                              uint64_t *value)
{
    const struct place place = place_in(generation_for(packed, search->hash), search->hash);
    const struct position position = recall_position(&place, search);
    if (position.found) {
        read_value(place.gen, body_at(&place), position.index, value);
        remove_entry(&place, position.index);
    }
    return position.found;
}

bool sn_packed_remove(struct engine *engine, uint64_t key, uint64_t *value,
                      const struct edit_plan *plan)
{
    struct packed *packed = (struct packed *)engine;
    const bool removed =
        plan && can_follow(packed, plan)
            ? remove_as_planned(packed, &plan->search, value)
            : remove_outside_spill(packed, key, value) || spill_remove(engine, key, value);
    engine->count -= removed;
    return removed;
}
