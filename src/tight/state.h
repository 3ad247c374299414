/* A tight engine: one generation, or two while it changes size, and perhaps a spill.
 *
 * engine/resizing.h has the frontier between them. A key whose group is full goes to the spill.
 *
 * Invariant: once settled, an empty engine has no generation. */
#ifndef SNUG_TIGHT_STATE_H
#define SNUG_TIGHT_STATE_H

#include "base/kernel.h"
#include "engine/ordered.h"
#include "engine/resizing.h"
#include "engine/spill.h"
#include "sorted/sorted.h"
#include "tight/generation.h"
#include "tight/tight.h"

struct tight {
    struct engine engine;
    struct resizing resizing;
    struct tight_generation *current, *incoming;
    uint32_t credit; /* of a resize */
};

KERNEL_DECLARE(struct engine_calls, sn_tight_calls);

static inline struct tight_generation *tight_generation_for(const struct tight *tight,
                                                            uint64_t hash)
{
    return hash < tight->resizing.frontier ? tight->incoming : tight->current;
}

static inline struct tight_shape tight_shape_of(const struct tight *tight)
{
    return (struct tight_shape){tight->engine.memory, tight->resizing.last_hash,
                                tight->engine.value_bits};
}

/* The calls that are the same for every kernel. */
int sn_tight_reserve(struct engine *engine, uint64_t entries);
void sn_tight_empty(struct tight *tight);
bool sn_tight_valid(const struct engine *engine);
void sn_tight_describe(const struct engine *engine, snug_stats *stats);
void sn_tight_destroy(struct engine *engine);

#endif
