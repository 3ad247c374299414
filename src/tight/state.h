/* A tight engine: one generation, or two while it changes size, and perhaps a spill.
 *
 *   hashes   0 ................ frontier ................ last_hash
 *            |  in `incoming`   |  in `current`                   |
 *
 * Resizing moves the frontier from 0 to the end, a bin every few updates. A key whose group is full
 * goes to the spill.
 *
 * Invariants
 *   - The frontier is on a bin's edge in both generations. With no `incoming`, it is 0.
 *   - Once settled, an empty engine has no generation. */
#ifndef SNUG_TIGHT_STATE_H
#define SNUG_TIGHT_STATE_H

#include "base/kernel.h"
#include "engine/ordered.h"
#include "engine/spill.h"
#include "tight/generation.h"
#include "tight/tight.h"

struct tight {
    struct engine engine;
    uint64_t frontier;
    struct tight_generation *current, *incoming;
    uint64_t last_hash;
    uint64_t credit; /* entries that resizing may move before it waits for more updates */
};

KERNEL_DECLARE(struct engine_calls, sn_tight_calls);

static inline struct tight_generation *tight_generation_for(const struct tight *tight,
                                                            uint64_t hash)
{
    return hash < tight->frontier ? tight->incoming : tight->current;
}

static inline struct tight_shape tight_shape_of(const struct tight *tight)
{
    return (struct tight_shape){tight->engine.memory, tight->last_hash, tight->engine.value_bits};
}

/* The calls that are the same for every kernel. */
int sn_tight_reserve(struct engine *engine, uint64_t entries);
void sn_tight_empty(struct tight *tight);
bool sn_tight_valid(const struct engine *engine);
void sn_tight_describe(const struct engine *engine, snug_stats *stats);
void sn_tight_destroy(struct engine *engine);

#endif
