/* The capability of an engine that keeps its entries in order of hash, which is mix(key). */
#ifndef SNUG_ENGINE_ORDERED_H
#define SNUG_ENGINE_ORDERED_H

#include "engine/engine.h"

struct ordered_calls {
    /* Finds the entry, outside the spill, whose hash is lowest from *hash to `last`. */
    bool (*seek)(const struct engine *engine, uint64_t *hash, uint64_t last, uint64_t *value);

    /* May be NULL. A hint that a few dozen entries will be sought from `soon`, and then from
     * `later`. */
    void (*prefetch_seeks)(const struct engine *engine, uint64_t soon, uint64_t later);

    /* May be NULL. Sizes an empty engine for so many entries, so that they may come in order. */
    int (*reserve)(struct engine *engine, uint64_t entries);
};

/* `next`, for an engine that is ordered, and whose spill is too. */
bool sn_engine_walk(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                    uint64_t *value);

#endif
