/* A spill: a second engine, for the keys that its owner has no place for.
 *
 * To overfill a bin takes keys that were aimed with the seed, or that come or go in order of hash.
 * So a spill is a tree, which no keys can crowd, in the order of its owner's hashes.
 *
 * A key is in the owner or in its spill, never both. */
#ifndef SNUG_ENGINE_SPILL_H
#define SNUG_ENGINE_SPILL_H

#include "engine/batch.h"

enum { NO_PLACE = 2 }; /* a result that is neither an error nor one of `update` */

/* Adds a key that is in neither, and leaves the owner's count alone. If there is no spill yet,
 * `create` makes it. */
int sn_spill_add(struct engine *owner, engine_creator *create, uint64_t key, const uint64_t *value);

/* The spill's share of its owner's `settle`. Drops it if it is empty. */
bool sn_spill_settle(struct engine *owner);

/* `clear`, for an owner whose `settle` frees its bins once it counts nothing in them. */
void sn_clear_with_spill(struct engine *owner);

/* The spill's share of its owner's `get_block`, once that has answered for itself. */
void sn_spill_get_block(const struct engine *owner, const uint64_t *keys, size_t n,
                        uint64_t *values, bool *found);

static inline bool spill_get(const struct engine *owner, uint64_t key, uint64_t *value)
{
    return UNLIKELY(owner->spill) && engine_get(owner->spill, key, value);
}

static inline bool spill_remove(struct engine *owner, uint64_t key, uint64_t *value)
{
    return owner->spill && engine_remove(owner->spill, key, value);
}

#endif
