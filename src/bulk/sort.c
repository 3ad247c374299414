/* Two passes of a radix sort on the upper bits leave few pairs out of order, and an insertion sort
 * mends those. */
#include "bulk/sort.h"

enum { WIDEST_DIGIT = 10, SPARE_BITS = 4, MOVES_PER_UPDATE = 4 };

ALWAYS_INLINE void scatter(struct columns to, struct columns from, size_t n, unsigned shift,
                           uint64_t mask, uint32_t *restrict starts, bool has_values)
{
    for (size_t i = 0; i < n; i++) {
        const uint64_t hash = from.hashes[i];
        const size_t place = starts[hash >> shift & mask]++;
        to.hashes[place] = hash;
        if (has_values)
            to.values[place] = from.values[i];
    }
}

/* By the two digits from `shift` up. */
ALWAYS_INLINE void sort_by_digits(struct columns columns, struct columns spare, size_t n,
                                  unsigned shift, unsigned digit_bits, bool has_values)
{
    const uint64_t mask = low_mask(digit_bits);
    uint32_t low[1 << WIDEST_DIGIT];
    uint32_t high[1 << WIDEST_DIGIT];
    memset(low, 0, (mask + 1) * sizeof *low);
    memset(high, 0, (mask + 1) * sizeof *high);
    for (size_t i = 0; i < n; i++) {
        low[columns.hashes[i] >> shift & mask]++;
        high[columns.hashes[i] >> (shift + digit_bits) & mask]++;
    }
    for (uint32_t digit = 0, low_sum = 0, high_sum = 0; digit <= mask; digit++) {
        low_sum += low[digit];
        high_sum += high[digit];
        low[digit] = low_sum - low[digit];
        high[digit] = high_sum - high[digit];
    }
    scatter(spare, columns, n, shift, mask, low, has_values);
    scatter(columns, spare, n, shift + digit_bits, mask, high, has_values);
}

/* False if it gave up, since they are far from sorted. */
ALWAYS_INLINE bool sort_by_insertion(struct columns columns, size_t n, bool has_values)
{
    size_t moves = 0;
    for (size_t i = 1; i < n; i++) {
        const uint64_t hash = columns.hashes[i];
        if (LIKELY(hash >= columns.hashes[i - 1]))
            continue;
        const uint64_t value = has_values ? columns.values[i] : 0;
        size_t place = i;
        for (; place > 0 && hash < columns.hashes[place - 1]; place--) {
            columns.hashes[place] = columns.hashes[place - 1];
            if (has_values)
                columns.values[place] = columns.values[place - 1];
        }
        columns.hashes[place] = hash;
        if (has_values)
            columns.values[place] = value;
        moves += i - place;
        if (moves > MOVES_PER_UPDATE * n)
            return false;
    }
    return true;
}

ALWAYS_INLINE void sort(struct columns columns, struct columns spare, size_t n, unsigned bits,
                        bool has_values)
{
    const unsigned digit_bits = (unsigned)min_u64(WIDEST_DIGIT, (bit_length(n) + SPARE_BITS) / 2);
    sort_by_digits(columns, spare, n, bits > 2 * digit_bits ? bits - 2 * digit_bits : 0, digit_bits,
                   has_values);
    if (sort_by_insertion(columns, n, has_values))
        return;
    for (unsigned shift = 0; shift < bits; shift += 16)
        sort_by_digits(columns, spare, n, shift, 8, has_values);
}

void sn_sort_by_hash(struct columns columns, struct columns spare, size_t n, unsigned bits)
{
    if (columns.values)
        sort(columns, spare, n, bits, true);
    else
        sort(columns, spare, n, bits, false);
}
