/* Batches: the capability of overlapping many keys' cache misses, and the calls built on it.
 *
 * A batch is cut into blocks. A prefetch that misses the TLB holds up the instructions behind it,
 * so the first touches of each page overlap best when packed together, a block at a time.
 *
 *   lookups    get_block answers a whole block
 *   edits      plan_edits loads what a block will need. Each key then has its turn, through
 * `update` or `remove` with its plan, while long spans are loaded for the keys just behind it. */
#ifndef SNUG_ENGINE_BATCH_H
#define SNUG_ENGINE_BATCH_H

#include "engine/values.h"

/* The most keys in a block, unless the engine asks for longer ones. */
enum { READ_BLOCK = 64, WRITE_BLOCK = 32, LONGEST_BLOCK = 1024 };

/* What a block's edits will do. The first two are guesses, and both are for `update`. */
enum intent { MOSTLY_ADDING, MOSTLY_CHANGING, REMOVING };

/* What an engine has found out about a key ahead of its turn. All zeros is a plan that knows
 * nothing. */
struct edit_plan {
    struct span later; /* too long to load for all keys at once; from 0 if there is none */
    struct search_result {
        uint64_t hash;
        uint32_t stamp; /* by which the engine tells that this still holds; 0 if it never did */
        uint16_t index;
        bool found;
    } search;
};

/* For a key whose bytes are already in the cache. */
extern const struct edit_plan sn_blank_plan;

struct update_batch;

struct batch_calls {
    /* As `get` for each key. Only `values` may be NULL. */
    void (*get_block)(const struct engine *engine, const uint64_t *keys, size_t n, uint64_t *values,
                      bool *found);

    /* The plans come zeroed. They are good for as long as the engine is only updated, or with
     * REMOVING, only removed from and settled. */
    void (*plan_edits)(struct engine *engine, const uint64_t *keys, size_t n, enum intent intent,
                       struct edit_plan *plans);

    /* The rest may be NULL. How many ordinary blocks the engine wants at once. */
    size_t (*blocks_at_once)(const struct engine *engine);

    /* As sn_engine_next_many. */
    size_t (*next_many)(const struct engine *engine, snug_cursor *cursor, uint64_t *keys,
                        uint64_t *values, size_t n);

    /* Adds in one go some of the items from `first` on, which are all new, and returns how many.
     * That may be none. Leaves the batch's results to the caller. */
    size_t (*append)(struct engine *engine, const struct update_batch *batch, size_t first);
};

static inline size_t block_size(const struct engine *engine, size_t ordinary)
{
    const struct batch_calls *batches = engine->calls->batches;
    return batches && batches->blocks_at_once
               ? min_u64(LONGEST_BLOCK, ordinary * batches->blocks_at_once(engine))
               : ordinary;
}

/* The last stage of a get_block that only prefetches. */
static inline void get_each(const struct engine *engine, const uint64_t *keys, size_t n,
                            uint64_t *values, bool *found)
{
    for (size_t i = 0; i < n; i++)
        found[i] = engine_get(engine, keys[i], values ? values + i * value_words(engine) : NULL);
}

/* ---- A block of edits ------------------------------------------------------------------------ */

enum { LOOKAHEAD = 3 };

struct edit_block {
    struct edit_plan plans[LONGEST_BLOCK + LOOKAHEAD];
};

ALWAYS_INLINE void prefetch_planned(const struct edit_plan *plan)
{
    if (plan->later.first)
        prefetch_span(plan->later);
}

static inline void plan_block(struct edit_block *block, struct engine *engine, const uint64_t *keys,
                              size_t n, enum intent intent)
{
    ASSERT(n <= block_size(engine, WRITE_BLOCK));
    memset(block->plans, 0, (n + LOOKAHEAD) * sizeof *block->plans);
    if (engine->calls->batches)
        engine->calls->batches->plan_edits(engine, keys, n, intent, block->plans);
    for (size_t i = 0; i < LOOKAHEAD; i++)
        prefetch_planned(&block->plans[i]);
}

/* The plan of the key whose turn it is. */
ALWAYS_INLINE const struct edit_plan *take_turn(const struct edit_block *block, size_t turn)
{
    prefetch_planned(&block->plans[turn + LOOKAHEAD]);
    return &block->plans[turn];
}

/* The guess for the next block, from how many keys of the last were new. An insert that waits for
 * its bin costs several times a prefetch that was not needed. */
static inline enum intent next_intent(uint64_t added, size_t n)
{
    return added > n / 8 ? MOSTLY_ADDING : MOSTLY_CHANGING;
}

/* ---- Whole batches, which check widths themselves -------------------------------------------- */

/* How many of the leading words fit `width` bits. */
size_t sn_leading_that_fit(const uint64_t *words, size_t n, unsigned width);

struct update_batch {
    const uint64_t *keys;
    size_t n;
    snug_merge how;
    const uint64_t *values; /* or NULL, for `same_value` every time */
    uint64_t same_value;
    bool *added;
    uint64_t *stored;
};

size_t sn_engine_get_many(const struct engine *engine, const uint64_t *keys, size_t n,
                          uint64_t *values, bool *found);
int sn_engine_update_many(struct engine *engine, const struct update_batch *batch, size_t *done);
void sn_engine_erase_many(struct engine *engine, const uint64_t *keys, size_t n, bool *erased);

#endif
