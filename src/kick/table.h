/* A kick table: one level, or two while it is rebuilt, and perhaps a spill.
 *
 *   hashes   0 ................ frontier ................ the last
 *            |  in `incoming`   |  in `current`                  |
 *
 * When the small cubbies have grown many, or the main ones have holes, the frontier sweeps the
 * table, a few entries with each update. That merges each facility's cubbies into a new main one of
 * the right size, and splits or joins facilities if the load calls for it.
 *
 * Entries are copied, and their old facility goes as a whole once the frontier has left it. Until
 * then it has stale entries, which nothing looks up.
 *
 * Invariants
 *   - Every hash's facility exists in its level. The frontier is 0 if there is no incoming level.
 *   - Once settled, an empty table has no level. */
#ifndef SNUG_KICK_TABLE_H
#define SNUG_KICK_TABLE_H

#include "base/kernel.h"
#include "kick/kick.h"
#include "kick/level.h"

struct kick {
    struct engine engine;
    uint64_t frontier;
    struct kick_level *current;
    struct kick_level *incoming;
    uint8_t k;
    uint8_t most_moves;
};

KERNEL_DECLARE(struct engine_ops, sn_kick_ops);

static inline struct kick_level *kick_level_for(const struct kick *table, uint64_t hash)
{
    return hash < table->frontier ? table->incoming : table->current;
}

/* The operations that are the same for every kernel. */
bool sn_kick_valid(const struct engine *engine);
void sn_kick_describe(const struct engine *engine, snug_stats *stats);
void sn_kick_destroy(struct engine *engine);

#endif
