/* Putting off an edit until the next update. Part of ops.c.
 *
 * A single update waits for its head, then for its body, and then shifts entries, which takes too
 * many instructions for the CPU to look past. So it answers as soon as it knows the answer, and
 * leaves the shifting to the next update, which does it while its own head is on the way. */
#ifndef SNUG_PACKED_DELAY_H
#define SNUG_PACKED_DELAY_H

#include "packed/edit.h"
#include "packed/table.h"

/* An insert that finds no memory or no place stays delayed, and later ones are not put off. */
NEVER_INLINE void make_delayed_edit(struct packed *table)
{
    const uint64_t hash = table->delayed.hash;
    struct place place = place_in(level_for(table, hash), hash);
    const size_t index = search_bin(&place).index;
    if (table->delayed.change < 0)
        remove_entry(&place, index);
    else if (insert_entry(&place, index, &table->delayed.value) != 0)
        return;
    table->delayed.change = 0;
}

/* The place of a hash that is about to be updated, once the bins are up to date. */
ALWAYS_INLINE struct place catch_up(struct packed *table, uint64_t hash)
{
    if (table->delayed.change != 0) {
        const struct place place = place_in(level_for(table, hash), hash);
        prefetch_head(&place, place.level);
        make_delayed_edit(table);
    }
    return place_in(level_for(table, hash), hash);
}

/* Loads what an edit will move while the search is still waiting for the run. */
ALWAYS_INLINE void prefetch_edit(const struct place *place, struct run run, int change)
{
    prefetch(class_byte_at(place));
    prefetch_span(span_of_code(place, run));
    prefetch_span(span_of_edit(place, run, change));
}

/* Searches for an update, and notes whether it will make the change, as the next one may then too.
 * *may_delay tells whether the change can be put off. */
ALWAYS_INLINE struct position search_to_edit(struct packed *table, const struct place *place,
                                             int change, bool *may_delay)
{
    const struct run run = run_of(place);
    *may_delay = table->engine.expect_edit && table->delayed.change == 0;
    if (table->engine.expect_edit)
        prefetch_edit(place, run, change);
    const struct position position = search_place(place, run);
    table->engine.expect_edit = position.found == (change < 0);
    return position;
}

#endif
