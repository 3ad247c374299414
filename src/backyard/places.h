/* The three places where an entry can be: a bin's slot, a cuckoo cell and the queue. */
#ifndef SNUG_BACKYARD_PLACES_H
#define SNUG_BACKYARD_PLACES_H

#include "backyard/table.h"
#include "base/primitives.h"

/* ---- Bins ------------------------------------------------------------------------------------ */

struct home {
    uint8_t *bin;
    uint64_t rest;
};

ALWAYS_INLINE struct home home_of(const struct backyard *table, uint64_t hash)
{
    const struct chopped chopped = chop_hash(&table->bin_chop, hash);
    return (struct home){table->bins + chopped.part * table->bin_size, chopped.rest};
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

ALWAYS_INLINE struct index index_of(const struct backyard *table, uint8_t *bin)
{
    return (struct index){bin + INDEX_AT, table->slots};
}

ALWAYS_INLINE size_t slot_bit(const struct backyard *table, size_t slot)
{
    return 8 * table->entries_at + slot * table->entry_bits;
}

ALWAYS_INLINE uint64_t rest_in_slot(const struct backyard *table, const uint8_t *bin, size_t slot)
{
    const uint64_t stored = load_field(bin, slot_bit(table, slot), table->stored_bits);
    return table->proven ? stored : stored << 8 | bin[TAGS_AT + slot];
}

ALWAYS_INLINE uint64_t value_in_slot(const struct backyard *table, const uint8_t *bin, size_t slot)
{
    return load_field(bin, slot_bit(table, slot) + table->stored_bits, table->engine.value_bits);
}

ALWAYS_INLINE void fill_slot(const struct backyard *table, struct home home, size_t slot,
                             uint64_t value)
{
    if (!table->proven)
        home.bin[TAGS_AT + slot] = (uint8_t)home.rest;
    store_field(home.bin, slot_bit(table, slot), table->stored_bits,
                table->proven ? home.rest : home.rest >> 8);
    store_field(home.bin, slot_bit(table, slot) + table->stored_bits, table->engine.value_bits,
                value);
}

/* The bytes, among 128 of a bin, that equal the tag. They may be no slot's tag, or an unused one's.
 */
struct matches {
    uint64_t low, high;
};

ALWAYS_INLINE struct matches match_tags(struct home home, size_t first)
{
    return (struct matches){match_bytes(home.bin + first, (uint8_t)home.rest) &
                                (first ? UINT64_MAX : ~low_mask(TAGS_AT)),
                            match_bytes(home.bin + first + 64, (uint8_t)home.rest)};
}

/* Consumes the lowest. With none left, gives 127. */
ALWAYS_INLINE size_t next_match(struct matches *matches)
{
    const uint64_t in_high = -(uint64_t)(matches->low == 0);
    const size_t byte =
        lowest_one(matches->low | ((matches->high | UINT64_C(1) << 63) & in_high)) + (64 & in_high);
    matches->high &= matches->high + in_high;
    matches->low &= matches->low - 1;
    return byte;
}

ALWAYS_INLINE struct position search_tags(const struct backyard *table, struct home home)
{
    for (size_t first = 0; first < table->entries_at; first += 128) {
        for (struct matches matches = match_tags(home, first); matches.low | matches.high;) {
            const size_t slot = first + next_match(&matches) - TAGS_AT;
            if (slot >= home.bin[0])
                return (struct position){0};
            if (LIKELY((peek_short(home.bin, slot_bit(table, slot)) &
                        low_mask(table->stored_bits)) == home.rest >> 8))
                return (struct position){slot, true};
        }
    }
    return (struct position){0};
}

ALWAYS_INLINE struct position search_home(const struct backyard *table, struct home home)
{
    if (!table->proven)
        return search_tags(table, home);
    const size_t link = *search_index(index_of(table, home.bin), home.rest).link;
    return (struct position){link - 1,
                             link && rest_in_slot(table, home.bin, link - 1) == home.rest};
}

/* ---- Cuckoo cells ---------------------------------------------------------------------------- */

struct cell {
    uint8_t *array;
    uint64_t number;
    size_t bit;
    uint64_t label; /* what the cell starts with if it holds the hash: the used bit and the rest */
};

ALWAYS_INLINE struct cell cell_for(const struct backyard *table, size_t side, uint64_t hash)
{
    const uint64_t permuted = table->proven ? sn_proven_permute(&table->proven[1 + side], hash)
                                            : mix(&table->cell_mixers[side], hash);
    const struct chopped chopped = chop_hash(&table->cell_chop, permuted);
    return (struct cell){table->cells[side], chopped.part, chopped.part * table->cell_bits,
                         chopped.rest << 1 | 1};
}

ALWAYS_INLINE size_t label_bits(const struct backyard *table)
{
    return 1 + table->cell_chop.rest_bits;
}

/* False if it is unused. */
ALWAYS_INLINE bool read_cell(const struct backyard *table, size_t side, uint64_t number,
                             struct queued *entry)
{
    const size_t bit = number * table->cell_bits;
    const uint64_t label = load_field(table->cells[side], bit, label_bits(table));
    if (label == 0)
        return false;
    const uint64_t permuted = rejoin(&table->cell_chop, number, label >> 1);
    entry->hash = table->proven ? sn_proven_restore(&table->proven[1 + side], permuted)
                                : unmix(&table->cell_mixers[side], permuted);
    entry->value =
        load_field(table->cells[side], bit + label_bits(table), table->engine.value_bits);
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

static inline struct stray search_strays(const struct backyard *table, uint64_t hash)
{
    const struct cell cells[] = {cell_for(table, 0, hash), cell_for(table, 1, hash)};
    prefetch(cells[1].array + cells[1].bit / 8);
    for (size_t side = 0; side < 2; side++)
        if (load_field(cells[side].array, cells[side].bit, label_bits(table)) == cells[side].label)
            return (struct stray){true, cells[side].array, cells[side].bit};
    for (size_t place = 0; place < table->queued; place++)
        if (queued_at(table, place)->hash == hash)
            return (struct stray){true, NULL, place};
    return (struct stray){0};
}

static inline uint64_t value_of_stray(const struct backyard *table, struct stray stray)
{
    return stray.array
               ? load_field(stray.array, stray.place + label_bits(table), table->engine.value_bits)
               : queued_at(table, stray.place)->value;
}

#endif
