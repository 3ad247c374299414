/* An engine whose values have 64 bits, and take about as many as they need.
 *
 *   a key's value = its value in `narrow` + its value in `excess`, if it is there
 *
 * `narrow` has every key, and `excess` only those whose values have not fitted. So to add to a
 * value seldom involves `excess`. Once that costs more than wider values for all would, `narrow` is
 * widened, if it can be, and what then fits is folded back. Both happen a little with each update.
 *
 * Invariants
 *   - Every key of `excess` is in `narrow`, and no sum passes 2^64 - 1.
 *   - `lengths` counts the values of `excess` by their lengths in bits. */
#ifndef SNUG_WIDENING_WIDENING_H
#define SNUG_WIDENING_WIDENING_H

#include "engine/engine.h"

/* `create` makes the narrow engine, from `config`. The statistics report as value_bits what the
 * largest value needs, or `least_bits` if that is more. */
int sn_widening_create(struct engine **engine, engine_creator *create,
                       const struct engine_config *config, unsigned least_bits);

/* The narrow width at which an engine's entries would take least memory. */
unsigned sn_best_narrow_bits(const struct engine *engine);

/* The width, from `bits` up, at which `count` entries take least memory, if each that does not fit
 * takes `excess_bits` more. lengths[n] is how many of their values need n bits. */
static inline unsigned cheapest_width(const uint64_t *lengths, uint64_t count, uint64_t excess_bits,
                                      unsigned bits)
{
    unsigned best = 64;
    uint64_t least = UINT64_MAX;
    uint64_t longer = 0;
    for (unsigned width = 65; width-- > bits; longer += lengths[width]) {
        const uint64_t cost = count * width + longer * excess_bits;
        best = cost <= least ? width : best;
        least = min_u64(cost, least);
    }
    return best;
}

#endif
