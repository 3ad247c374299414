/* Adding an entry to a bin and taking one out. A body moves to another slot when its own no longer
 * fits, and the copy does the shifting on the way. */
#ifndef SNUG_PACKED_EDIT_H
#define SNUG_PACKED_EDIT_H

#include "engine/batch.h"
#include "engine/spill.h"
#include "packed/bin.h"

enum { NO_STAMP = 0 };

/* A search's result holds for as long as this stays the same, if the bin only gains entries or only
 * loses them. */
ALWAYS_INLINE uint32_t stamp_of(const struct place *place)
{
    return (uint32_t)entries_at(place) << 16 | place->gen->stamp;
}

ALWAYS_INLINE struct search_result search_result_of(const struct place *place, uint64_t hash,
                                                    struct position position)
{
    return (struct search_result){hash, stamp_of(place), (uint16_t)position.index, position.found};
}

NEVER_INLINE struct position search_again(struct generation *gen, uint64_t hash)
{
    const struct place place = place_in(gen, hash);
    return search_bin(&place);
}

ALWAYS_INLINE struct position recall_position(const struct place *place,
                                              const struct search_result *earlier)
{
    return LIKELY(earlier->stamp == stamp_of(place))
               ? (struct position){earlier->index, earlier->found}
               : search_again(place->gen, earlier->hash);
}

ALWAYS_INLINE uint8_t *group_count(const struct place *place)
{
    return place->head + counts_offset(place->gen) + place->bucket / GROUP_BUCKETS;
}

ALWAYS_INLINE void replace_body(const struct place *place, block_ref old, block_ref body)
{
    if (body == old)
        return;
    set_body(place->gen, place->head, body);
    sn_slabs_release(&place->gen->bodies, old);
}

ALWAYS_INLINE void add_to_code(const struct place *place, size_t entries, size_t index)
{
    uint8_t *code = place->head + place->gen->code_offset;
    ++*group_count(place);
    if (place->gen->dense) {
        set_bit(code, place->bucket);
        return;
    }
    const size_t bit = place->bucket + 1 + index;
    open_gap(code, code, code_bits(place->gen, entries), bit, 1);
    clear_bit(code, bit);
}

ALWAYS_INLINE void remove_from_code(const struct place *place, size_t entries, size_t index)
{
    uint8_t *code = place->head + place->gen->code_offset;
    --*group_count(place);
    if (place->gen->dense)
        clear_bit(code, place->bucket);
    else
        close_gap(code, code, code_bits(place->gen, entries), place->bucket + 1 + index, 1);
}

ALWAYS_INLINE int add_to_body(const struct place *place, size_t entries, size_t index,
                              const uint64_t *value)
{
    struct generation *gen = place->gen;
    const size_t width = gen->entry_bits;
    const size_t size = body_size(gen, entries + 1);
    const block_ref old = body_ref(gen, place->head);
    const uint8_t *from = body_at(place);
    block_ref body = old;
    if (!old || !block_holds(&gen->bodies, from, size))
        body = sn_slabs_take(&gen->bodies, size, place->bin);
    if (!body)
        return refusal_of(gen->bodies.memory);
    uint8_t *to = block_at(&gen->bodies, body);
    if (old)
        open_gap(to, from, entries * width, index * width, width);
    if (LIKELY(gen->word_sized)) {
        store_pair(to, index * width, gen->remainder_bits, place->remainder, gen->value_mask,
                   *value);
    } else {
        store_field(to, index * width, gen->remainder_bits, place->remainder);
        store_long_field(to, value_bit(gen, index), width - gen->remainder_bits, value);
    }
    replace_body(place, old, body);
    return 0;
}

/* The block for a body that shrinks to `size`: a new one, or its own. */
ALWAYS_INLINE block_ref smaller_body(const struct place *place, size_t size)
{
    struct slabs *bodies = &place->gen->bodies;
    const block_ref body =
        block_is_roomy(bodies, body_at(place), size) ? sn_slabs_take(bodies, size, place->bin) : 0;
    /* Without memory for a smaller slot, the roomy one will do. */
    return body ? body : body_ref(place->gen, place->head);
}

ALWAYS_INLINE void remove_from_body(const struct place *place, size_t entries, size_t index)
{
    struct generation *gen = place->gen;
    const size_t width = gen->entry_bits;
    const size_t size = body_size(gen, entries - 1);
    const block_ref old = body_ref(gen, place->head);
    const block_ref body = size > 0 ? smaller_body(place, size) : 0;
    if (body)
        close_gap(block_at(&gen->bodies, body), body_at(place), entries * width, index * width,
                  width);
    replace_body(place, old, body);
}

ALWAYS_INLINE bool has_place(const struct place *place, size_t entries)
{
    return *group_count(place) < MOST_IN_GROUP && entries < place->gen->most_in_bin;
}

/* 0, NO_PLACE or an error. */
ALWAYS_INLINE int insert_entry(struct place *place, size_t index, const uint64_t *value)
{
    struct generation *gen = place->gen;
    const size_t entries = entries_at(place);
    ASSERT(index <= entries);
    if (UNLIKELY(!has_place(place, entries)))
        return NO_PLACE;
    if (UNLIKELY(!head_has_room(gen, place->bin, entries + 1))) {
        const int error = sn_generation_make_room(gen, place->bin, entries + 1);
        if (error)
            return error;
        place->head = head_of(gen, place->bin);
    }
    const int error = gen->entry_bits > 0 ? add_to_body(place, entries, index, value) : 0;
    if (!error)
        add_to_code(place, entries, index);
    return error;
}

ALWAYS_INLINE void remove_entry(const struct place *place, size_t index)
{
    const size_t entries = entries_at(place);
    ASSERT(*group_count(place) > 0 && index < entries);
    remove_from_body(place, entries, index);
    remove_from_code(place, entries, index);
    sn_generation_note_removals(place->gen, place->bin, 1);
}

#endif
