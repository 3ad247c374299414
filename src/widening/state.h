/* What the files of a widening engine share. widening.h has the invariants. */
#ifndef SNUG_WIDENING_STATE_H
#define SNUG_WIDENING_STATE_H

#include "engine/batch.h"
#include "engine/walk.h"

struct widening {
    struct engine engine;
    struct engine *narrow, *excess;
    unsigned first_bits, least_bits;
    unsigned wanted_bits; /* of `narrow` */
    unsigned folded_bits; /* at which every value that fits has been folded back */
    snug_cursor folding;  /* over `excess` */
    uint64_t lengths[65];
    struct wrapper_calls calls;
};

static inline uint64_t excess_of(const struct widening *widening, uint64_t key)
{
    uint64_t excess = 0;
    if (widening->excess->count > 0)
        engine_get(widening->excess, key, &excess);
    return excess;
}

/* The width, from `bits` up, at which `count` entries take least memory. lengths[n] is how many of
 * their values need n bits, and only those above `bits` matter. */
static inline unsigned cheapest_width(const uint64_t *lengths, uint64_t count, unsigned key_bits,
                                      unsigned bits)
{
    /* A key's second home costs more than this, but widening costs time as well. */
    const uint64_t excess_bits = 48 + key_bits - bit_length(count / 2);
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

/* update.c: the calls that change it. */
int sn_widening_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                       uint64_t *stored, const struct edit_plan *plan);
bool sn_widening_remove(struct engine *engine, uint64_t key, uint64_t *value,
                        const struct edit_plan *plan);
bool sn_widening_settle(struct engine *engine, const uint64_t *removed);
int sn_widening_merge(struct engine *engine, const struct updates *updates);

#endif
