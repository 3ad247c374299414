/* What the files of a widening engine share. widening.h has the invariants. */
#ifndef SNUG_WIDENING_STATE_H
#define SNUG_WIDENING_STATE_H

#include "engine/batch.h"
#include "engine/walk.h"
#include "widening/widening.h"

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

/* A key's second home costs more than this, but widening costs time as well. */
static inline uint64_t bits_of_excess(const struct engine *narrow)
{
    return 48U + narrow->key_bits - bit_length(engine_count(narrow) / 2);
}

/* update.c: the calls that change it. */
int sn_widening_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                       uint64_t *stored, const struct edit_plan *plan);
bool sn_widening_remove(struct engine *engine, uint64_t key, uint64_t *value,
                        const struct edit_plan *plan);
bool sn_widening_settle(struct engine *engine, const uint64_t *removed);
int sn_widening_merge(struct engine *engine, const struct updates *updates);

#endif
