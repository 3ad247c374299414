/* Adding an entry to a bin and taking one out. A body moves to another slot when its own no longer
 * fits, and the copy does the shifting on the way. */
#ifndef SNUG_PACKED_EDIT_H
#define SNUG_PACKED_EDIT_H

#include "packed/bin.h"
#include "packed/spill.h"

enum { NO_STAMP = 0xff }; /* more remainder bits than a level has */

/* A search's result holds for as long as this stays the same, if the bin only gains entries or only
 * loses them. */
ALWAYS_INLINE uint32_t stamp_of(const struct place *place)
{
    return (uint32_t)entries_at(place) << 8 | place->level->remainder_bits;
}

ALWAYS_INLINE struct forecast forecast_of(const struct place *place, uint64_t hash,
                                          struct position position)
{
    return (struct forecast){hash, stamp_of(place), (uint16_t)position.index, position.found};
}

NEVER_INLINE struct position search_again(struct level *level, uint64_t hash)
{
    const struct place place = place_in(level, hash);
    return search_bin(&place);
}

ALWAYS_INLINE struct position position_as_forecast(const struct place *place,
                                                   const struct forecast *forecast)
{
    return LIKELY(forecast->stamp == stamp_of(place))
               ? (struct position){forecast->index, forecast->found}
               : search_again(place->level, forecast->hash);
}

ALWAYS_INLINE uint8_t *group_count(const struct place *place)
{
    return place->head + counts_offset(place->level) + place->bucket / GROUP_BUCKETS;
}

ALWAYS_INLINE void replace_body(const struct place *place, block_ref old, block_ref body)
{
    if (body == old)
        return;
    set_body(place->level, place->head, body);
    sn_slabs_release(&place->level->bodies, old);
}

ALWAYS_INLINE void add_to_code(const struct place *place, size_t entries, size_t index)
{
    uint8_t *code = place->head + place->level->code_offset;
    ++*group_count(place);
    if (place->level->dense) {
        set_bit(code, place->bucket);
        return;
    }
    const size_t bit = place->bucket + 1 + index;
    open_gap(code, code, code_bits(place->level, entries), bit, 1);
    clear_bit(code, bit);
}

ALWAYS_INLINE void remove_from_code(const struct place *place, size_t entries, size_t index)
{
    uint8_t *code = place->head + place->level->code_offset;
    --*group_count(place);
    if (place->level->dense)
        clear_bit(code, place->bucket);
    else
        close_gap(code, code, code_bits(place->level, entries), place->bucket + 1 + index, 1);
}

ALWAYS_INLINE int add_to_body(const struct place *place, size_t entries, size_t index,
                              const uint64_t *value)
{
    struct level *level = place->level;
    const size_t width = level->entry_bits;
    const size_t size = body_size(level, entries + 1);
    const block_ref old = body_ref(level, place->head);
    const uint8_t *from = body_at(place);
    block_ref body = old;
    if (!old || !block_holds(&level->bodies, from, size))
        body = sn_slabs_take(&level->bodies, size, place->bin);
    if (!body)
        return refusal_of(level->bodies.memory);
    uint8_t *to = block_at(&level->bodies, body);
    if (old)
        open_gap(to, from, entries * width, index * width, width);
    if (LIKELY(level->plain)) {
        store_pair(to, index * width, level->remainder_bits, place->remainder, level->value_mask,
                   *value);
    } else {
        store_field(to, index * width, level->remainder_bits, place->remainder);
        store_long_field(to, value_bit(level, index), width - level->remainder_bits, value);
    }
    replace_body(place, old, body);
    return 0;
}

ALWAYS_INLINE void remove_from_body(const struct place *place, size_t entries, size_t index)
{
    struct level *level = place->level;
    const size_t width = level->entry_bits;
    const size_t size = body_size(level, entries - 1);
    const block_ref old = body_ref(level, place->head);
    block_ref body = 0;
    if (size > 0) {
        const uint8_t *from = body_at(place);
        if (block_is_roomy(&level->bodies, from, size))
            body = sn_slabs_take(&level->bodies, size, place->bin);
        /* Without memory for a smaller slot, the roomy one will do. */
        body = body ? body : old;
        close_gap(block_at(&level->bodies, body), from, entries * width, index * width, width);
    }
    replace_body(place, old, body);
}

ALWAYS_INLINE bool has_place(const struct place *place, size_t entries)
{
    return *group_count(place) < MOST_IN_GROUP && entries < place->level->most_in_bin;
}

/* 0, NO_PLACE or an error. */
ALWAYS_INLINE int insert_entry(struct place *place, size_t index, const uint64_t *value)
{
    struct level *level = place->level;
    const size_t entries = entries_at(place);
    if (UNLIKELY(!has_place(place, entries)))
        return NO_PLACE;
    if (UNLIKELY(!head_has_room(level, place->bin, entries + 1))) {
        const int error = sn_level_make_room(level, place->bin, entries + 1);
        if (error)
            return error;
        place->head = head_of(level, place->bin);
    }
    const int error = level->entry_bits > 0 ? add_to_body(place, entries, index, value) : 0;
    if (!error)
        add_to_code(place, entries, index);
    return error;
}

ALWAYS_INLINE void remove_entry(const struct place *place, size_t index)
{
    const size_t entries = entries_at(place);
    remove_from_body(place, entries, index);
    remove_from_code(place, entries, index);
    sn_level_note_removal(place->level, place->bin);
}

#endif
