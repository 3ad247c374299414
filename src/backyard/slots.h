/* Tagged and indexed bins: slots in no order, of which the first `count` are in use. A tag is the
 * rest's lowest byte, and all of a bin's lie in one cache line's length. */
#ifndef SNUG_BACKYARD_SLOTS_H
#define SNUG_BACKYARD_SLOTS_H

#include "backyard/home.h"

ALWAYS_INLINE struct index index_of(const struct backyard *yard, uint8_t *bin)
{
    return (struct index){bin + INDEX_AT, yard->slots};
}

ALWAYS_INLINE size_t slot_bit(const struct backyard *yard, size_t slot)
{
    return 8 * yard->entries_at + slot * yard->entry_bits;
}

ALWAYS_INLINE uint64_t rest_in_slot(const struct backyard *yard, const uint8_t *bin, size_t slot)
{
    const uint64_t stored = peek_word(bin, slot_bit(yard, slot)) & yard->stored_mask;
    return yard->layout == INDEXED ? stored : stored << 8 | bin[TAGS_AT + slot];
}

ALWAYS_INLINE uint64_t value_in_slot(const struct backyard *yard, const uint8_t *bin, size_t slot)
{
    return peek_word(bin, slot_bit(yard, slot) + yard->stored_bits) & yard->value_mask;
}

ALWAYS_INLINE void fill_slot(const struct backyard *yard, uint8_t *bin, size_t slot, uint64_t rest,
                             uint64_t value)
{
    const size_t bit = slot_bit(yard, slot);
    if (yard->layout == INDEXED) {
        store_field(bin, bit, yard->stored_bits, rest);
        store_field(bin, bit + yard->stored_bits, yard->engine.value_bits, value);
        return;
    }
    bin[TAGS_AT + slot] = (uint8_t)rest;
    store_pair(bin, bit, yard->stored_bits, rest >> 8, yard->value_mask, value);
}

/* A bit for each slot in use whose tag is the home's. */
ALWAYS_INLINE uint64_t match_tags(struct home home)
{
    return match_bytes(home.bin, (uint8_t)home.rest) >> TAGS_AT &
           ((UINT64_C(1) << home.bin[0]) - 1);
}

ALWAYS_INLINE struct position search_tags(const struct backyard *yard, struct home home,
                                          uint64_t matches)
{
    for (; matches; matches &= matches - 1)
        if (LIKELY((peek_short(home.bin, slot_bit(yard, lowest_one(matches))) &
                    yard->stored_mask) == home.rest >> 8))
            return (struct position){lowest_one(matches), true};
    return (struct position){0};
}

static inline struct position search_indexed(const struct backyard *yard, struct home home)
{
    const size_t link = *search_index(index_of(yard, home.bin), home.rest).link;
    return (struct position){link - 1, link && rest_in_slot(yard, home.bin, link - 1) == home.rest};
}

/* The last entry fills the hole. A cursor goes from last to first, and so has already seen it. */
static inline void empty_slot(const struct backyard *yard, struct home home, size_t slot)
{
    const size_t last = --home.bin[0];
    const uint64_t rest = rest_in_slot(yard, home.bin, last);
    if (yard->layout == INDEXED) {
        const struct index index = index_of(yard, home.bin);
        remove_from_index(index, home.rest);
        if (slot != last) {
            remove_from_index(index, rest);
            add_to_index(index, rest, slot);
        }
    }
    fill_slot(yard, home.bin, slot, rest, value_in_slot(yard, home.bin, last));
}

#endif
