/* A fast engine: one generation, or two while it changes size, and perhaps a spill.
 *
 * engine/resizing.h has the frontier between them, and its bins are our shelves. Values are widened
 * by a resize too. A key goes to the spill if no few moves make room for it in a shelf that has all
 * its slots, which takes keys that were aimed with the seed.
 *
 * Invariant: once settled, an empty engine has only `sn_no_generation`. */
#ifndef SNUG_FAST_STATE_H
#define SNUG_FAST_STATE_H

#include "base/kernel.h"
#include "engine/ordered.h"
#include "engine/resizing.h"
#include "engine/spill.h"
#include "fast/fast.h"
#include "fast/generation.h"
#include "sorted/sorted.h"

struct fast {
    struct engine engine;
    struct fast_generation *current, *incoming;
    struct resizing resizing;
    uint32_t credit;           /* of a resize */
    uint8_t wanted_value_bits; /* if it is more than the engine has */
};

KERNEL_DECLARE(struct engine_calls, sn_fast_calls);

/* It has no slots, and is never written, so a lookup need not ask whether there is one. */
struct fast_generation *sn_no_generation(void);

static inline bool has_generation(const struct fast *fast)
{
    return fast->current->shelf_count > 0;
}

ALWAYS_INLINE struct fast_generation *fast_generation_for(const struct fast *fast, uint64_t hash)
{
    /* A table may rest in the middle of a resize, where a branch would be guessed wrong. */
    return (struct fast_generation *)either(hash < fast->resizing.frontier,
                                            (uintptr_t)fast->incoming, fast->current);
}

static inline struct fast_shape fast_shape_of(const struct fast *fast)
{
    return (struct fast_shape){fast->engine.memory, fast->resizing.last_hash,
                               (unsigned)max_u64(fast->engine.value_bits, fast->wanted_value_bits)};
}

/* A spill's values keep their width, so while there is one the bits that were gained stay unused.
 */
static inline void take_up_wider_values(struct fast *fast)
{
    if (!fast->engine.spill)
        fast->engine.value_bits = fast->current->value_bits;
}

/* The calls that are the same for every kernel. */
int sn_fast_reserve(struct engine *engine, uint64_t entries);
void sn_fast_widen(struct engine *engine, unsigned value_bits);
void sn_fast_empty(struct fast *fast);
bool sn_fast_valid(const struct engine *engine);
void sn_fast_describe(const struct engine *engine, snug_stats *stats);
void sn_fast_destroy(struct engine *engine);

#endif
