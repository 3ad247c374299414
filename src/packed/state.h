/* A packed engine: one generation, or two while it changes size, and perhaps a spill.
 *
 * engine/resizing.h has the frontier between them. Each generation has slabs of its own, so the old
 * one's memory drains away as the new one's fills.
 *
 * Values are widened by a resize too. The bits that they gain stay zero until it is over.
 *
 * A key whose bin is full goes to the spill. One edit may be delayed (see delay.h): it is counted
 * and overrules the bins, which do not show it yet.
 *
 * Invariants
 *   - A delayed insert's hash is not in the bins or the spill, and a delayed removal's is in a bin.
 *   - Once settled, an empty engine has no generation, and an empty spill is gone. */
#ifndef SNUG_PACKED_STATE_H
#define SNUG_PACKED_STATE_H

#include "base/kernel.h"
#include "engine/batch.h"
#include "engine/ordered.h"
#include "engine/resizing.h"
#include "engine/spill.h"
#include "packed/generation.h"
#include "packed/packed.h"
#include "sorted/sorted.h"

struct edit {
    struct search_result at;
    uint64_t value; /* longer ones are not delayed */
};

struct packed {
    struct engine engine;
    struct resizing resizing;
    struct generation *current;
    struct generation *incoming;
    struct edit delayed;
    uint8_t wanted_value_bits; /* if it is more than the engine has */
    int8_t delayed_change;     /* 1 to insert, -1 to remove, 0 for no edit */
    /* It was a single call that added or removed a key, so the next may too. */
    bool last_call_edited;
    uint32_t credit; /* of a resize */
};

KERNEL_DECLARE(struct engine_calls, sn_packed_calls);

static inline struct generation *generation_for(const struct packed *packed, uint64_t hash)
{
    return hash < packed->resizing.frontier ? packed->incoming : packed->current;
}

static inline bool is_delayed(const struct packed *packed, uint64_t hash)
{
    return hash == packed->delayed.at.hash && packed->delayed_change != 0;
}

/* Whether there are bins, and they tell the whole story. */
static inline bool is_all_in_bins(const struct packed *packed)
{
    return packed->current && !packed->engine.spill && packed->delayed_change == 0;
}

static inline struct generation_shape shape_of(const struct packed *packed)
{
    return (struct generation_shape){
        packed->engine.memory, packed->resizing.last_hash,
        (unsigned)max_u64(packed->engine.value_bits, packed->wanted_value_bits)};
}

/* The calls that are the same for every kernel. */
void sn_packed_widen(struct engine *engine, unsigned value_bits);
bool sn_packed_valid(const struct engine *engine);
void sn_packed_describe(const struct engine *engine, snug_stats *stats);
void sn_packed_destroy(struct engine *engine);

#endif
