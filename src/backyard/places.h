/* The three places where an entry can be: a bin's slot, a cuckoo cell and the queue. */
#ifndef SNUG_BACKYARD_PLACES_H
#define SNUG_BACKYARD_PLACES_H

#include "backyard/coded.h"
#include "backyard/slots.h"

/* ---- Bins of any layout ---------------------------------------------------------------------- */

struct at_home {
    struct home home;
    size_t rank;
    bool found;
};

ALWAYS_INLINE struct position search_home(const struct backyard *yard, struct home home)
{
    return yard->layout == TAGGED  ? search_tags(yard, home, match_tags(home))
           : yard->layout == CODED ? search_coded(yard, home)
                                   : search_indexed(yard, home);
}

ALWAYS_INLINE struct at_home search_homes(const struct backyard *yard, struct home left,
                                          struct home right)
{
    prefetch(right.bin);
    struct position position = search_home(yard, left);
    if (position.found || yard->one_choice)
        return (struct at_home){left, position.index, position.found};
    position = search_home(yard, right);
    return (struct at_home){right, position.index, position.found};
}

ALWAYS_INLINE uint64_t value_at_home(const struct backyard *yard, uint8_t *bin, size_t rank)
{
    return yard->layout == CODED ? coded_value(yard, bin, rank) : value_in_slot(yard, bin, rank);
}

/* The left, if they are as full. */
ALWAYS_INLINE struct home emptier_of(const struct backyard *yard, struct home left,
                                     struct home right)
{
    const bool goes_right = yard->layout == CODED
                                ? coded_length(yard, right.bin) < coded_length(yard, left.bin)
                                : right.bin[0] < left.bin[0];
    return home_in(yard, goes_right ? right.number : left.number, left.rest);
}

ALWAYS_INLINE bool has_room(const struct backyard *yard, struct home home, uint64_t value)
{
    return yard->layout == CODED ? has_coded_room(yard, home.bin, value)
                                 : home.bin[0] < yard->slots;
}

/* An indexed bin's index must already have it, in the next slot. */
ALWAYS_INLINE void append(const struct backyard *yard, struct home home, uint64_t value)
{
    ASSERT(has_room(yard, home, value));
    if (yard->layout == CODED)
        add_coded(yard, home, value);
    else
        fill_slot(yard, home.bin, home.bin[0]++, home.rest, value);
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
