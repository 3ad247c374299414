/* Putting off an edit until the next update. Part of ops.c.
 *
 * A single update waits for its head, then for its body, and then shifts entries, which takes too
 * many instructions for the CPU to look past. So it answers as soon as it knows the answer, and
 * leaves the shifting to the next update, which does it while its own head is on the way. */
#ifndef SNUG_PACKED_DELAY_H
#define SNUG_PACKED_DELAY_H

#include "packed/edit.h"
#include "packed/spans.h"
#include "packed/table.h"

/* An insert that finds no memory or no place stays delayed, and later ones are not put off. */
NEVER_INLINE void make_delayed_edit(struct packed *table)
{
    struct edit *edit = &table->delayed;
    struct place place = place_in(level_for(table, edit->at.hash), edit->at.hash);
    const size_t index = position_as_forecast(&place, &edit->at).index;
    edit->at.stamp = NO_STAMP;
    if (table->delayed_change < 0)
        remove_entry(&place, index);
    else if (insert_entry(&place, index, &edit->value) != 0)
        return;
    table->delayed_change = 0;
}

ALWAYS_INLINE void delay_edit(struct packed *table, struct forecast at, uint64_t value)
{
    table->delayed = (struct edit){at, value};
    table->delayed_change = at.found ? -1 : 1;
}

/* The place of a hash that is about to be updated, once the bins are up to date. */
ALWAYS_INLINE struct place catch_up(struct packed *table, uint64_t hash)
{
    if (table->delayed_change != 0) {
        const struct place place = place_in(level_for(table, hash), hash);
        prefetch(place.head);
        prefetch_ends(span_of_bucket(&place));
        make_delayed_edit(table);
    }
    return place_in(level_for(table, hash), hash);
}

/* Searches for an update, and notes whether it will make the change, as the next one may then too.
 * *may_delay tells whether the change can be put off. */
ALWAYS_INLINE struct position search_to_edit(struct packed *table, const struct place *place,
                                             int change, bool *may_delay)
{
    const struct run run = run_of(place);
    *may_delay = table->engine.expect_edit && table->delayed_change == 0;
    if (table->engine.expect_edit) {
        prefetch_ends(span_of_run(place, run));
        prefetch_around_edit(place, run.first);
        prefetch_span(span_of_edit(place, run.first, change));
    }
    const struct position position = search_place(place, run);
    table->engine.expect_edit = position.found == (change < 0);
    return position;
}

#endif
