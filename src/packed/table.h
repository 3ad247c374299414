/* A packed table: one level, or two while it changes size, and perhaps a spill.
 *
 *   hashes   0 ................ frontier ................ last_hash
 *            |  in `incoming`   |  in `current`                   |
 *
 * Resizing moves the frontier from 0 to the end, a bin every few updates. Each level has slabs of
 * its own, so the old one's memory drains away as the new one's fills.
 *
 * A key whose bin is full goes to the spill, another packed table. That takes keys chosen with
 * knowledge of the seed, so the spill draws its own seed from the operating system.
 *
 * Invariants
 *   - A key is in its bin or in the spill, never both.
 *   - The frontier is on a bin's edge in both levels. It is 0 if there is no incoming level.
 *   - Once settled, an empty table has no level, and an empty spill is gone. */
#ifndef SNUG_PACKED_TABLE_H
#define SNUG_PACKED_TABLE_H

#include "base/kernel.h"
#include "hash/mixer.h"
#include "packed/level.h"
#include "packed/packed.h"

struct packed {
    struct engine engine;
    struct mixer mixer;
    uint64_t frontier;
    struct level *current;
    struct level *incoming;
    struct engine *spill;
    uint64_t last_hash;
    uint32_t credit; /* entries that resizing may move before it waits for more updates */
};

KERNEL_DECLARE(struct engine_ops, sn_packed_ops);

static inline struct level *level_for(const struct packed *table, uint64_t hash)
{
    return hash < table->frontier ? table->incoming : table->current;
}

static inline uint64_t entries_in_bins(const struct packed *table)
{
    return table->engine.count - (table->spill ? table->spill->count : 0);
}

static inline struct level_shape shape_of(const struct packed *table)
{
    return (struct level_shape){table->engine.memory, table->last_hash, table->engine.value_bits};
}

/* Adds a key that is in neither place to the spill. Leaves the table's own count alone. */
int sn_packed_spill(struct packed *table, uint64_t key, const uint64_t *value);

/* The operations that are the same for every kernel. */
bool sn_packed_valid(const struct engine *engine);
void sn_packed_describe(const struct engine *engine, snug_stats *stats);
void sn_packed_destroy(struct engine *engine);

#endif
