/* A kick engine: one generation, or two while it is resized, and perhaps a spill.
 *
 * A facility merges and splits its own cubbies as its entries come and go. Only when the table has
 * doubled or halved are all the facilities laid out anew, one at a time, as engine/resizing.h says.
 *
 * To lay cubbies out is one step, of at most a facility's entries. Updates pay that off, and until
 * they have, the next waits.
 *
 * Invariants
 *   - Every hash's facility exists in its generation.
 *   - Once settled, an empty engine has no generation. */
#ifndef SNUG_KICK_STATE_H
#define SNUG_KICK_STATE_H

#include "base/kernel.h"
#include "engine/batch.h"
#include "engine/resizing.h"
#include "kick/generation.h"
#include "kick/kick.h"
#include "sorted/sorted.h"

struct kick {
    struct engine engine;
    struct resizing resizing;
    struct kick_generation *current;
    struct kick_generation *incoming;
    uint64_t last_updated; /* a hash */
    uint64_t moved;        /* entries, by all the laying out so far */
    uint32_t debt;         /* in entries */
    uint32_t credit;       /* of the resize */
    uint32_t next_checked; /* facility, for holes that many removals have left */
    uint8_t k;
    uint8_t most_moves;
};

KERNEL_DECLARE(struct engine_calls, sn_kick_calls);

static inline struct kick_generation *kick_generation_for(const struct kick *kick, uint64_t hash)
{
    return hash < kick->resizing.frontier ? kick->incoming : kick->current;
}

/* The calls that are the same for every kernel. */
bool sn_kick_valid(const struct engine *engine);
void sn_kick_describe(const struct engine *engine, snug_stats *stats);
void sn_kick_destroy(struct engine *engine);

#endif
