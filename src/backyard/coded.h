/* Coded bins, for section 5.1.2: a set of rests in about half a bit an entry more than the least
 * possible. The paper's own code needs lookup tables that only a tiny bin allows.
 *
 *   rest      | bucket | stored |
 *   bits      | code | stored, value | stored, value | ... |                    no gaps
 *   code      for each bucket, a 1 for each of its entries and then a 0
 *
 * If entries are weighed, their values come last, each as so many 0s and a 1. A value then takes
 * less room than the further entries that it stands for would have.
 *
 * Invariant: entries are in order of rest. */
#ifndef SNUG_BACKYARD_CODED_H
#define SNUG_BACKYARD_CODED_H

#include "backyard/home.h"

ALWAYS_INLINE uint8_t *coded_bits(const struct backyard *yard, uint8_t *bin)
{
    return bin + yard->entries_at;
}

ALWAYS_INLINE size_t sum_of_weights(const struct backyard *yard, const uint8_t *bin)
{
    return yard->weighed ? load_field(bin + CODE_AT, 0, 16) : 0;
}

ALWAYS_INLINE size_t coded_entry_bit(const struct backyard *yard, const uint8_t *bin, size_t rank)
{
    return yard->buckets + bin[0] + rank * yard->entry_bits;
}

ALWAYS_INLINE size_t coded_length(const struct backyard *yard, const uint8_t *bin)
{
    return coded_entry_bit(yard, bin, bin[0]) +
           (yard->weighed ? bin[0] + sum_of_weights(yard, bin) : 0);
}

ALWAYS_INLINE size_t coded_room(const struct backyard *yard, const uint8_t *bin)
{
    return 8 * (yard->bin_size - yard->entries_at) - coded_length(yard, bin);
}

ALWAYS_INLINE bool has_coded_room(const struct backyard *yard, const uint8_t *bin, uint64_t value)
{
    return bin[0] < UINT8_MAX &&
           coded_room(yard, bin) > yard->entry_bits + (yard->weighed ? 1 + value : 0);
}

/* The entry's rank, or the rank that it would have. */
ALWAYS_INLINE struct position search_coded(const struct backyard *yard, struct home home)
{
    const uint8_t *bits = coded_bits(yard, home.bin);
    const size_t bucket = (size_t)(home.rest >> yard->stored_bits);
    const size_t start = bucket > 0 ? select_zero(bits, bucket - 1) + 1 : 0;
    const size_t end = next_zero(bits, start) - bucket;
    for (size_t rank = start - bucket; rank < end; rank++) {
        const uint64_t stored =
            peek_word(bits, coded_entry_bit(yard, home.bin, rank)) & yard->stored_mask;
        if (stored >= (home.rest & yard->stored_mask))
            return (struct position){rank, stored == (home.rest & yard->stored_mask)};
    }
    return (struct position){end, false};
}

/* Whether a lookup can go by `coded_run` in both bins. */
ALWAYS_INLINE bool has_plain_runs(const struct backyard *yard)
{
    return yard->layout == CODED && !yard->weighed && !yard->one_choice &&
           yard->stored_bits <= SHORT_FIELD_BITS;
}

/* The bit of a nearly full bin at which that rest would lie, if rests were evenly spaced. */
ALWAYS_INLINE size_t guess_coded_entry(const struct backyard *yard, uint64_t rest)
{
    const uint32_t rank =
        (uint32_t)((rest >> yard->stored_bits) * yard->slots) / (uint32_t)yard->buckets;
    return 8 * yard->entries_at + yard->buckets + yard->slots + rank * yard->entry_bits;
}

/* The entries of the home's bucket. */
ALWAYS_INLINE struct fields coded_run(const struct backyard *yard, struct home home)
{
    const uint8_t *bits = coded_bits(yard, home.bin);
    const size_t bucket = (size_t)(home.rest >> yard->stored_bits);
    const size_t start = bucket > 0 ? select_flipped(bits, 0, bucket - 1, UINT64_MAX) + 1 : 0;
    return (struct fields){bits, coded_entry_bit(yard, home.bin, start - bucket), yard->entry_bits,
                           next_zero(bits, start) - start, yard->stored_mask};
}

static inline uint64_t coded_rest(const struct backyard *yard, uint8_t *bin, size_t rank)
{
    const uint8_t *bits = coded_bits(yard, bin);
    return (uint64_t)(select_from(bits, 0, rank) - rank) << yard->stored_bits |
           (peek_word(bits, coded_entry_bit(yard, bin, rank)) & yard->stored_mask);
}

/* Where a weighed entry's value starts. */
ALWAYS_INLINE size_t weight_bit(const struct backyard *yard, uint8_t *bin, size_t rank)
{
    const size_t first = coded_entry_bit(yard, bin, bin[0]);
    return rank > 0 ? select_from(coded_bits(yard, bin), first, rank - 1) + 1 : first;
}

ALWAYS_INLINE uint64_t coded_value(const struct backyard *yard, uint8_t *bin, size_t rank)
{
    const uint8_t *bits = coded_bits(yard, bin);
    if (!yard->weighed)
        return peek_word(bits, coded_entry_bit(yard, bin, rank) + yard->stored_bits) &
               yard->value_mask;
    const size_t start = weight_bit(yard, bin, rank);
    return next_one(bits, start) - start;
}

/* These two keep *length up to date. */
ALWAYS_INLINE void insert_zeros(uint8_t *bits, size_t *length, size_t at, size_t width)
{
    if (width > 0)
        open_gap(bits, bits, *length, at, width);
    for (size_t done = 0; done < width; done += 64)
        store_field(bits, at + done, min_u64(64, width - done), 0);
    *length += width;
}

ALWAYS_INLINE void remove_bits(uint8_t *bits, size_t *length, size_t at, size_t width)
{
    if (width > 0)
        close_gap(bits, bits, *length, at, width);
    *length -= width;
}

/* There must be room. */
static inline void set_weight(const struct backyard *yard, uint8_t *bin, size_t rank,
                              uint64_t value)
{
    const size_t old = (size_t)coded_value(yard, bin, rank);
    size_t length = coded_length(yard, bin);
    if (value > old)
        insert_zeros(coded_bits(yard, bin), &length, weight_bit(yard, bin, rank),
                     (size_t)value - old);
    else
        remove_bits(coded_bits(yard, bin), &length, weight_bit(yard, bin, rank),
                    old - (size_t)value);
    store_field(bin + CODE_AT, 0, 16, sum_of_weights(yard, bin) + value - old);
}

/* There must be room. The later parts come first, so that the earlier stay where they are. */
static inline void add_coded(const struct backyard *yard, struct home home, uint64_t value)
{
    uint8_t *bits = coded_bits(yard, home.bin);
    const size_t rank = search_coded(yard, home).index;
    size_t length = coded_length(yard, home.bin);
    if (yard->weighed) {
        const size_t at = weight_bit(yard, home.bin, rank);
        insert_zeros(bits, &length, at, 1 + (size_t)value);
        set_bit(bits, at + (size_t)value);
        store_field(home.bin + CODE_AT, 0, 16, sum_of_weights(yard, home.bin) + value);
    }
    const size_t at = coded_entry_bit(yard, home.bin, rank);
    insert_zeros(bits, &length, at, yard->entry_bits);
    store_field(bits, at, yard->stored_bits, home.rest & yard->stored_mask);
    if (!yard->weighed)
        store_field(bits, at + yard->stored_bits, yard->engine.value_bits, value);
    const size_t in_code = (size_t)(home.rest >> yard->stored_bits) + rank;
    insert_zeros(bits, &length, in_code, 1);
    set_bit(bits, in_code);
    home.bin[0]++;
}

static inline void remove_coded(const struct backyard *yard, struct home home, size_t rank)
{
    uint8_t *bits = coded_bits(yard, home.bin);
    if (yard->weighed)
        set_weight(yard, home.bin, rank, 0);
    size_t length = coded_length(yard, home.bin);
    if (yard->weighed)
        remove_bits(bits, &length, weight_bit(yard, home.bin, rank), 1);
    remove_bits(bits, &length, coded_entry_bit(yard, home.bin, rank), yard->entry_bits);
    remove_bits(bits, &length, (size_t)(home.rest >> yard->stored_bits) + rank, 1);
    home.bin[0]--;
}

#endif
