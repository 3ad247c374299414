/* The three places where an entry can be: a bin's slot, a cuckoo cell and the queue. */
#ifndef SNUG_BACKYARD_PLACES_H
#define SNUG_BACKYARD_PLACES_H

#include "backyard/state.h"
#include "base/primitives.h"

/* ---- Bins ------------------------------------------------------------------------------------ */

struct home {
    uint8_t *bin;
    uint64_t number;
    uint64_t rest;
};

struct slot {
    uint8_t *bin; /* whose own it is */
    size_t index;
};

ALWAYS_INLINE struct home home_in(const struct backyard *yard, uint64_t number, uint64_t rest)
{
    return (struct home){yard->bins + number * yard->bin_size, number, rest};
}

ALWAYS_INLINE struct home home_of(const struct backyard *yard, uint64_t hash)
{
    const struct chopped chopped = chop_hash(&yard->bin_chop, hash);
    return home_in(yard, chopped.part, chopped.rest);
}

ALWAYS_INLINE uint8_t *partner_of(const struct backyard *yard, struct home home)
{
    return home_in(yard, home.number ^ 1, 0).bin;
}

/* Where the bin's entry of that rank is. */
ALWAYS_INLINE struct slot slot_of(const struct backyard *yard, struct home home, size_t rank)
{
    return LIKELY(rank < yard->slots)
               ? (struct slot){home.bin, rank}
               : (struct slot){partner_of(yard, home), 2 * yard->slots - 1 - rank};
}

ALWAYS_INLINE bool has_own_room(const struct backyard *yard, struct home home)
{
    return home.bin[0] + (yard->proven ? 0U : home.bin[LENT_AT]) < yard->slots;
}

ALWAYS_INLINE bool has_room(const struct backyard *yard, struct home home)
{
    return has_own_room(yard, home) ||
           (!yard->proven && home.bin[0] + (size_t)partner_of(yard, home)[0] < 2 * yard->slots);
}

ALWAYS_INLINE void set_count(const struct backyard *yard, struct home home, size_t count)
{
    if (UNLIKELY(max_u64(count, home.bin[0]) > yard->slots))
        partner_of(yard, home)[LENT_AT] = (uint8_t)(count - yard->slots);
    home.bin[0] = (uint8_t)count;
}

ALWAYS_INLINE size_t strays_of(const uint8_t *bin)
{
    return load_field(bin + STRAYS_AT, 0, 16);
}

ALWAYS_INLINE void count_stray(uint8_t *bin, int change)
{
    if (strays_of(bin) != MOST_STRAYS)
        store_field(bin + STRAYS_AT, 0, 16, strays_of(bin) + (size_t)change);
}

ALWAYS_INLINE struct index index_of(const struct backyard *yard, uint8_t *bin)
{
    return (struct index){bin + INDEX_AT, yard->slots};
}

ALWAYS_INLINE size_t slot_bit(const struct backyard *yard, size_t index)
{
    return 8 * yard->entries_at + index * yard->entry_bits;
}

ALWAYS_INLINE uint64_t rest_in_slot(const struct backyard *yard, struct slot slot)
{
    const uint64_t stored = peek_word(slot.bin, slot_bit(yard, slot.index)) & yard->stored_mask;
    return yard->proven ? stored : stored << 8 | slot.bin[TAGS_AT + slot.index];
}

ALWAYS_INLINE uint64_t value_in_slot(const struct backyard *yard, struct slot slot)
{
    return peek_word(slot.bin, slot_bit(yard, slot.index) + yard->stored_bits) & yard->value_mask;
}

ALWAYS_INLINE void fill_slot(const struct backyard *yard, struct slot slot, uint64_t rest,
                             uint64_t value)
{
    const size_t bit = slot_bit(yard, slot.index);
    if (!yard->proven)
        slot.bin[TAGS_AT + slot.index] = (uint8_t)rest;
    store_field(slot.bin, bit, yard->stored_bits, yard->proven ? rest : rest >> 8);
    store_field(slot.bin, bit + yard->stored_bits, yard->engine.value_bits, value);
}

/* The bin must have room. */
ALWAYS_INLINE void append(const struct backyard *yard, struct home home, uint64_t value)
{
    ASSERT(has_room(yard, home));
    const size_t count = home.bin[0];
    fill_slot(yard, slot_of(yard, home, count), home.rest, value);
    set_count(yard, home, count + 1);
}

/* A bit for each tag in the bin's first cache line that is the home's. Its slot may be unused. */
ALWAYS_INLINE uint64_t match_first_tags(const struct backyard *yard, struct home home)
{
    return match_bytes(home.bin, (uint8_t)home.rest) & yard->first_tags;
}

/* For a slot whose tag matches. */
ALWAYS_INLINE bool slot_holds(const struct backyard *yard, struct slot slot, uint64_t rest)
{
    return (peek_short(slot.bin, slot_bit(yard, slot.index)) & yard->stored_mask) == rest >> 8;
}

ALWAYS_INLINE struct position search_first_tags(const struct backyard *yard, struct home home)
{
    for (uint64_t matches = match_first_tags(yard, home); matches; matches &= matches - 1) {
        const size_t rank = lowest_one(matches) - (size_t)TAGS_AT;
        if (rank >= home.bin[0])
            break;
        if (LIKELY(slot_holds(yard, (struct slot){home.bin, rank}, home.rest)))
            return (struct position){rank, true};
    }
    return (struct position){0};
}

ALWAYS_INLINE bool has_later_tags(const struct backyard *yard, struct home home)
{
    return home.bin[0] > min_u64(yard->slots, CACHE_LINE - TAGS_AT);
}

/* Among the slots of `bin` from `first` to `end`. */
static inline struct position search_slots(const struct backyard *yard, uint8_t *bin, size_t first,
                                           size_t end, uint64_t rest)
{
    for (size_t line = (TAGS_AT + first) / 64 * 64; line < TAGS_AT + end; line += 64) {
        for (uint64_t matches = match_bytes(bin + line, (uint8_t)rest); matches;
             matches &= matches - 1) {
            const size_t index = line + lowest_one(matches) - TAGS_AT;
            if (index >= first && index < end && slot_holds(yard, (struct slot){bin, index}, rest))
                return (struct position){index, true};
        }
    }
    return (struct position){0};
}

static inline struct position search_later_tags(const struct backyard *yard, struct home home)
{
    const size_t count = home.bin[0];
    const size_t slots = yard->slots;
    struct position position =
        search_slots(yard, home.bin, CACHE_LINE - TAGS_AT, min_u64(count, slots), home.rest);
    if (position.found || count <= slots)
        return position;
    position = search_slots(yard, partner_of(yard, home), 2 * slots - count, slots, home.rest);
    return (struct position){2 * slots - 1 - position.index, position.found};
}

/* The entry's rank in its bin. */
ALWAYS_INLINE struct position search_home(const struct backyard *yard, struct home home)
{
    if (!yard->proven) {
        const struct position position = search_first_tags(yard, home);
        return position.found || !has_later_tags(yard, home) ? position
                                                             : search_later_tags(yard, home);
    }
    const size_t link = *search_index(index_of(yard, home.bin), home.rest).link;
    return (struct position){
        link - 1, link && rest_in_slot(yard, (struct slot){home.bin, link - 1}) == home.rest};
}

/* ---- Cuckoo cells ---------------------------------------------------------------------------- */

struct cell {
    uint8_t *array;
    uint64_t number;
    size_t bit;
    uint64_t label; /* what the cell starts with if it holds the hash: the used bit and the rest */
};

ALWAYS_INLINE struct cell cell_for(const struct backyard *yard, size_t side, uint64_t hash)
{
    const uint64_t permuted = yard->proven ? sn_proven_permute(&yard->proven[1 + side], hash)
                                           : mix(&yard->cell_mixers[side], hash);
    const struct chopped chopped = chop_hash(&yard->cell_chop, permuted);
    return (struct cell){yard->cells[side], chopped.part, chopped.part * yard->cell_bits,
                         chopped.rest << 1 | 1};
}

ALWAYS_INLINE size_t label_bits(const struct backyard *yard)
{
    return 1 + yard->cell_chop.rest_bits;
}

/* False if it is unused. */
ALWAYS_INLINE bool read_cell(const struct backyard *yard, size_t side, uint64_t number,
                             struct queued *entry)
{
    const size_t bit = number * yard->cell_bits;
    const uint64_t label = load_field(yard->cells[side], bit, label_bits(yard));
    if (label == 0)
        return false;
    const uint64_t permuted = rejoin(&yard->cell_chop, number, label >> 1);
    entry->hash = yard->proven ? sn_proven_restore(&yard->proven[1 + side], permuted)
                               : unmix(&yard->cell_mixers[side], permuted);
    entry->value = load_field(yard->cells[side], bit + label_bits(yard), yard->engine.value_bits);
    entry->side = !side;
    return true;
}

/* ---- Strays ---------------------------------------------------------------------------------- */

/* With no array, the value is that of queued_at(place). */
struct stray {
    bool found;
    uint8_t *array;
    size_t place; /* the bit of the cell, or the place in the queue */
};

static inline struct stray search_strays(const struct backyard *yard, uint64_t hash)
{
    const struct cell cells[] = {cell_for(yard, 0, hash), cell_for(yard, 1, hash)};
    prefetch(cells[1].array + cells[1].bit / 8);
    for (size_t side = 0; side < 2; side++)
        if (load_field(cells[side].array, cells[side].bit, label_bits(yard)) == cells[side].label)
            return (struct stray){true, cells[side].array, cells[side].bit};
    for (size_t place = 0; place < yard->queued; place++)
        if (queued_at(yard, place)->hash == hash)
            return (struct stray){true, NULL, place};
    return (struct stray){0};
}

static inline uint64_t value_of_stray(const struct backyard *yard, struct stray stray)
{
    return stray.array
               ? load_field(stray.array, stray.place + label_bits(yard), yard->engine.value_bits)
               : queued_at(yard, stray.place)->value;
}

#endif
