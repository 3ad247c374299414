/* A kick engine: one generation, or two while it is rebuilt, and perhaps a spill.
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
 *   - Every hash's facility exists in its generation. The frontier is 0 if there is no incoming
 * generation.
 *   - Once settled, an empty engine has no generation. */
#ifndef SNUG_KICK_STATE_H
#define SNUG_KICK_STATE_H

#include "base/kernel.h"
#include "engine/batch.h"
#include "kick/generation.h"
#include "kick/kick.h"
#include "sorted/sorted.h"

struct kick {
    struct engine engine;
    uint64_t frontier;
    struct kick_generation *current;
    struct kick_generation *incoming;
    uint8_t k;
    uint8_t most_moves;
};

KERNEL_DECLARE(struct engine_calls, sn_kick_calls);

static inline struct kick_generation *kick_generation_for(const struct kick *kick, uint64_t hash)
{
    return hash < kick->frontier ? kick->incoming : kick->current;
}

/* The calls that are the same for every kernel. */
bool sn_kick_valid(const struct engine *engine);
void sn_kick_describe(const struct engine *engine, snug_stats *stats);
void sn_kick_destroy(struct engine *engine);

#endif
