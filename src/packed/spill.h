/* A packed table as another engine's spill: the home of keys that it has no place for.
 *
 * To overfill a bin takes keys chosen with knowledge of the seed, so a spill draws its own seed
 * from the operating system. A key is in the engine or in its spill, never both. */
#ifndef SNUG_PACKED_SPILL_H
#define SNUG_PACKED_SPILL_H

#include "engine/engine.h"

enum { NO_PLACE = 2 }; /* a result that is neither an error nor one of `update` */

/* Adds a key that is in neither. Leaves the owner's count alone. */
int sn_spill_add(struct engine *owner, uint64_t key, const uint64_t *value);

/* The spill's share of its owner's `settle`. Drops it if it is empty. */
bool sn_spill_settle(struct engine *owner);

static inline bool spill_get(const struct engine *owner, uint64_t key, uint64_t *value)
{
    return UNLIKELY(owner->spill) && owner->spill->ops->get(owner->spill, key, value);
}

static inline bool spill_remove(struct engine *owner, uint64_t key, uint64_t *value)
{
    return owner->spill && owner->spill->ops->remove(owner->spill, key, value);
}

#endif
