/* A packed table: one level, or two while it changes size, and perhaps a spill.
 *
 *   hashes   0 ................ frontier ................ last_hash
 *            |  in `incoming`   |  in `current`                   |
 *
 * Resizing moves the frontier from 0 to the end, a bin every few updates. Each level has slabs of
 * its own, so the old one's memory drains away as the new one's fills.
 *
 * A key whose bin is full goes to the spill. One edit may be delayed (see delay.h): it is counted
 * and overrules the bins, which do not show it yet.
 *
 * Invariants
 *   - The frontier is on a bin's edge in both levels. It is 0 if there is no incoming level.
 *   - A delayed insert's hash is not in the bins or the spill, and a delayed removal's is in a bin.
 *   - Once settled, an empty table has no level, and an empty spill is gone. */
#ifndef SNUG_PACKED_TABLE_H
#define SNUG_PACKED_TABLE_H

#include "base/kernel.h"
#include "packed/level.h"
#include "packed/packed.h"
#include "packed/spill.h"

struct edit {
    struct forecast at;
    uint64_t value; /* longer ones are not delayed */
};

struct packed {
    struct engine engine;
    uint64_t frontier;
    struct level *current;
    struct level *incoming;
    uint64_t last_hash;
    struct edit delayed;
    int delayed_change; /* 1 to insert, -1 to remove, 0 for no edit */
    uint32_t credit;    /* entries that resizing may move before it waits for more updates */
};

KERNEL_DECLARE(struct engine_ops, sn_packed_ops);

static inline struct level *level_for(const struct packed *table, uint64_t hash)
{
    return hash < table->frontier ? table->incoming : table->current;
}

static inline bool is_delayed(const struct packed *table, uint64_t hash)
{
    return hash == table->delayed.at.hash && table->delayed_change != 0;
}

/* Whether there are bins, and they tell the whole story. */
static inline bool is_all_in_bins(const struct packed *table)
{
    return table->current && !table->engine.spill && table->delayed_change == 0;
}

static inline struct level_shape shape_of(const struct packed *table)
{
    return (struct level_shape){table->engine.memory, table->last_hash, table->engine.value_bits};
}

/* The operations that are the same for every kernel. */
bool sn_packed_valid(const struct engine *engine);
void sn_packed_describe(const struct engine *engine, snug_stats *stats);
void sn_packed_destroy(struct engine *engine);

#endif
