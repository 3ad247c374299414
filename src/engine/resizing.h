/* Growing and shrinking a bin at a time, for an engine whose bins are in order of hash.
 *
 *   hashes   0 ................ frontier ................ last_hash
 *            |  in the incoming generation  |  in the current one  |
 *
 * A step rebuilds the next stretch of hashes in the incoming generation, and gives up the bins that
 * held them. It is the same whether bins split, merge or keep their number. A step that finds no
 * memory changes nothing, and a later update tries again.
 *
 * Invariant: the frontier is on a bin's edge in both generations. With no incoming one, it is 0. */
#ifndef SNUG_ENGINE_RESIZING_H
#define SNUG_ENGINE_RESIZING_H

#include "engine/engine.h"

struct resizing {
    uint64_t last_hash, frontier;
};

/* A resize that has begun. */
struct resize {
    struct engine *engine;
    struct resizing *resizing;
    uint32_t *credit; /* entries that may be moved before more updates must come; at first 0 */
    unsigned current_shift, incoming_shift; /* hash >> shift is the bin */
};

struct resize_calls {
    /* The next bin of the incoming generation. False if it must be tried again. */
    bool (*build_bin)(struct engine *engine, uint64_t bin);
    void (*unbuild_bin)(struct engine *engine, uint64_t bin); /* the last that was built */
    void (*retire_bin)(struct engine *engine, uint64_t bin);  /* the current one's first */
    void (*finish)(struct engine *engine); /* the incoming generation becomes the current */
};

static inline struct resizing make_resizing(const struct engine_config *config)
{
    return (struct resizing){.last_hash = (config->universe - 1) & low_mask(config->key_bits)};
}

/* So many updates' share of it. False if there is no memory for it. */
bool sn_resize(const struct resize *resize, const struct resize_calls *calls, size_t updates);

#endif
