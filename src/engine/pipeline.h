/* Prefetching for a block of keys that are then served by single calls.
 *
 * A prefetch that misses the TLB holds up the instructions behind it, so the first touches of each
 * page overlap best when packed together, a block at a time. Long spans within those pages are then
 * loaded a few keys ahead, while the keys before them are being served. */
#ifndef SNUG_ENGINE_PIPELINE_H
#define SNUG_ENGINE_PIPELINE_H

#include "engine/engine.h"

enum { LOOKAHEAD = 3 };

struct pipeline {
    struct span later[READ_BLOCK + LOOKAHEAD];
    struct forecast forecasts[WRITE_BLOCK];
    bool has_forecasts;
};

ALWAYS_INLINE void look_ahead(const struct pipeline *pipeline, size_t turn)
{
    if (pipeline->later[turn + LOOKAHEAD].first)
        prefetch_span(pipeline->later[turn + LOOKAHEAD]);
}

ALWAYS_INLINE void prefetch_first_spans(const struct pipeline *pipeline)
{
    for (size_t i = 0; i < LOOKAHEAD; i++)
        if (pipeline->later[i].first)
            prefetch_span(pipeline->later[i]);
}

static inline void start_reads(struct pipeline *pipeline, const struct engine *engine,
                               const uint64_t *keys, size_t n)
{
    memset(pipeline->later, 0, (n + LOOKAHEAD) * sizeof *pipeline->later);
    engine->ops->prefetch(engine, keys, n, 0, pipeline->later);
    prefetch_first_spans(pipeline);
}

/* `change` is -1 for removals. For updates, it guesses whether most keys are new (1) or not (0). */
static inline void start_writes(struct pipeline *pipeline, struct engine *engine,
                                const uint64_t *keys, size_t n, int change)
{
    memset(pipeline->later, 0, (n + LOOKAHEAD) * sizeof *pipeline->later);
    pipeline->has_forecasts =
        engine->ops->forecast && engine->ops->forecast(engine, keys, n, change < 0 ? -1 : 1,
                                                       pipeline->forecasts, pipeline->later);
    if (!pipeline->has_forecasts)
        engine->ops->prefetch(engine, keys, n, change, pipeline->later);
    prefetch_first_spans(pipeline);
}

/* Returns the key's forecast, if there is one. */
ALWAYS_INLINE const struct forecast *take_turn(const struct pipeline *pipeline, size_t turn,
                                               struct engine *engine)
{
    look_ahead(pipeline, turn);
    engine->expect_edit = false;
    return pipeline->has_forecasts ? &pipeline->forecasts[turn] : NULL;
}

/* The guess for the next block, from how many keys of the last were new. An insert that waits for
 * its bin costs several times a prefetch that was not needed. */
static inline int next_change(uint64_t added, size_t n)
{
    return added > n / 8;
}

#endif
