/* Which bytes of a bin each step of an operation will touch, for prefetching. */
#ifndef SNUG_PACKED_SPANS_H
#define SNUG_PACKED_SPANS_H

#include "base/classed.h"
#include "packed/bin.h"

/* Where finding the run reads, besides the head's start. A bucket's code is about as far along the
 * head as the bucket is along the bin. */
ALWAYS_INLINE struct span span_of_bucket(const struct place *place)
{
    const struct generation *gen = place->gen;
    const size_t stride = shelf_of(gen, place->bin)->stride;
    if (place->one_group)
        return span_in(place->head, 0, stride - 1);
    const size_t along =
        place->bucket * (stride - gen->code_offset) >> (gen->bin_shift - gen->remainder_bits);
    const uintptr_t guess = (uintptr_t)place->head + gen->code_offset + along;
    return (struct span){guess - 20, guess + 16};
}

/* For no entries, the generation will do. */
ALWAYS_INLINE struct span span_of_entries(const struct place *place, struct run run)
{
    const size_t width = place->gen->entry_bits;
    const uint8_t *first =
        either(run.length > 0, (uintptr_t)body_at(place) + run.first * width / 8, place->gen);
    return span_in(first, 0, run.length * width / 8 + 7);
}

/* What searching the run will read, in a word-sized generation. */
ALWAYS_INLINE struct span span_of_search(const struct place *place, struct run run)
{
    const uintptr_t first = span_of_entries(place, run).first;
    return (struct span){first, first + rank_reach(place->gen->entry_bits) - 1};
}

ALWAYS_INLINE struct span span_of_run(const struct place *place, struct run run)
{
    return place->gen->word_sized ? span_of_search(place, run) : span_of_entries(place, run);
}

/* The code that an edit will shift, and the lane after it, which a partial shift also touches. */
ALWAYS_INLINE struct span span_of_code(const struct place *place, size_t index)
{
    const struct generation *gen = place->gen;
    const uint8_t *first =
        place->head + gen->code_offset + (place->bucket + (gen->dense ? 0 : index)) / 8;
    const size_t rest = gen->dense ? 0 : code_bits(gen, entries_at(place)) - place->bucket - index;
    return span_in(first, 0, max_u64(LANE_BYTES, rest / 8));
}

/* What adding or removing an entry will move: the body's tail, or all of it if it must change
 * slots. With no body, the head will do. */
ALWAYS_INLINE struct span span_of_edit(const struct place *place, size_t index, int change)
{
    const struct generation *gen = place->gen;
    if (UNLIKELY(!body_ref(gen, place->head)))
        return span_in(place->head, 0, 0);
    const size_t entries = entries_at(place) - (change < 0);
    const size_t larger = body_size(gen, entries + 1);
    const bool stays =
        class_holds(&gen->bodies, class_for(&gen->bodies, body_size(gen, entries)), larger);
    return span_in(body_at(place), index * gen->entry_bits / 8 & -(size_t)stays, larger);
}

/* The slot that the body will move to, if it must. Another core may have been the last to use it.
 */
ALWAYS_INLINE void prefetch_next_slot(const struct place *place, int change)
{
    const struct slabs *bodies = &place->gen->bodies;
    const size_t entries = entries_at(place);
    if (entries < 2 || bodies->layout != CLASSED)
        return;
    const unsigned size_class = class_for(bodies, body_size(place->gen, entries + (size_t)change));
    const unsigned old_class = class_for(bodies, body_size(place->gen, entries));
    if (size_class != old_class)
        sn_classed_prefetch_move(bodies, old_class, size_class);
}

/* The rest of what an edit touches: the code, and the class of the body's slot. */
ALWAYS_INLINE void prefetch_around_edit(const struct place *place, size_t index)
{
    prefetch_address((uintptr_t)body_at(place) - 1);
    const struct span code = span_of_code(place, index);
    if (place->one_group)
        prefetch_address(code.last);
    else
        prefetch_span(code);
}

#endif
