/* The calls on one key of a wide table or a dict. They take their locks, and check widths. */
#ifndef SNUG_KEYED_SINGLES_H
#define SNUG_KEYED_SINGLES_H

#include "keyed/layer.h"

bool sn_keyed_get(const struct keyed *keyed, const uint8_t *key, size_t size, void *value);
int sn_keyed_update(struct keyed *keyed, const uint8_t *key, size_t size, const void *value,
                    snug_merge how, void *stored);
bool sn_keyed_erase(struct keyed *keyed, const uint8_t *key, size_t size, void *value);

/* The same for a batch, which has worked out the key's stem in the first layer. */
int sn_update_by_stem(struct keyed *keyed, const uint8_t *key, size_t size, uint64_t stem,
                      const struct keyed_update *update);
bool sn_erase_by_stem(struct keyed *keyed, const uint8_t *key, size_t size, uint64_t stem,
                      void *value);

/* A lookup past the first layer, for a caller who holds a lock. */
bool sn_keyed_get_later(const struct keyed *keyed, const uint8_t *key, size_t size, uint64_t stem,
                        void *value);

static inline bool has_later_keys(const struct keyed *keyed)
{
    const struct layer *first = keyed->first;
    return UNLIKELY(keyed->list || (first && first->next));
}

/* Of `layer` and those after it, the one that has the key, or NULL. */
struct layer *sn_layer_with(const struct keyed *keyed, struct layer *layer, const uint8_t *key,
                            size_t size, void *value);

/* To erase without rearranging, and so disturbing no cursor; and to catch up afterwards. The caller
 * owns the table. */
void sn_keyed_remove(struct keyed *keyed, const uint8_t *key, size_t size);
void sn_keyed_settle_fully(struct keyed *keyed);

uint64_t sn_keyed_count(const struct keyed *keyed);

/* The engines of a shared layer count for themselves. */
static inline void change_count(struct keyed *keyed, const struct layer *layer, uint64_t change)
{
    if (!is_shared(keyed, layer))
        atomic_store_explicit(&keyed->count, keyed->count + change, memory_order_relaxed);
}

#endif
