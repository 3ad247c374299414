#include "wide/shared.h"

#include "threads/sharded.h"

/* The part of the first layer that a key's shard has, as a table with no other layer. */
struct held_layer {
    struct hold hold;
    struct wide layer;
    uint64_t head;
};

ALWAYS_INLINE struct held_layer hold_layer(const struct wide *wide, uint64_t head,
                                           enum access access)
{
    const struct sharded *sharded = as_sharded(wide->engine);
    const uint64_t hash = mix(&wide->engine->mixer, head);
    const struct hold hold = enter_shard(sharded, hash, access);
    return (struct held_layer){hold, layer_alone(wide, hold.shard->engine),
                               key_in_shard(sharded, hold, head, hash)};
}

bool sn_shared_wide_get(const struct wide *wide, const uint8_t *key, uint8_t *value)
{
    const struct held_layer held = hold_layer(wide, sn_wide_head(wide, key), TO_READ);
    const bool found = sn_wide_get_from_layer(&held.layer, held.head, key, value) ||
                       sn_wide_get(wide->next, key, value);
    unlock_shard(held.hold);
    return found;
}

int sn_shared_wide_update(struct wide *wide, uint64_t head, const struct edit_plan *plan,
                          const struct wide_update *update)
{
    const struct held_layer held = hold_layer(wide, head, TO_WRITE);
    int result = UNLIKELY(wide->next) && sn_wide_get(wide->next, update->key, NULL)
                     ? NO_PLACE
                     : sn_wide_update_layer(&held.layer, held.head, plan, update);
    sn_leave_shard(as_sharded(wide->engine), held.hold);
    if (LIKELY(result != NO_PLACE))
        return result;
    const enum whole_hold whole = sn_hold_whole(shards_of(wide->engine), TO_WRITE);
    result = sn_wide_update(wide, head, NULL, update);
    sn_release_whole(shards_of(wide->engine), whole);
    return result;
}

bool sn_shared_wide_erase(struct wide *wide, const uint8_t *key, uint8_t *value)
{
    const struct held_layer held = hold_layer(wide, sn_wide_head(wide, key), TO_WRITE);
    const bool in_later_layer = sn_wide_get(wide->next, key, NULL);
    bool erased = sn_wide_get_from_layer(&held.layer, held.head, key, value) &&
                  engine_erase(held.layer.engine, held.head, NULL);
    sn_leave_shard(as_sharded(wide->engine), held.hold);
    if (LIKELY(!in_later_layer))
        return erased;
    const enum whole_hold whole = sn_hold_whole(shards_of(wide->engine), TO_WRITE);
    erased = sn_wide_erase(wide, key, value);
    sn_release_whole(shards_of(wide->engine), whole);
    return erased;
}

size_t sn_shared_wide_next_many(const struct wide *wide, snug_cursor *cursor, uint8_t *keys,
                                uint8_t *values, size_t n)
{
    const struct wide first = layer_alone(wide, wide->engine);
    size_t given = sn_wide_next_many(&first, cursor, keys, values, n);
    if (given == n)
        return n;
    const struct held_layer held = hold_layer(wide, 0, TO_READ);
    given += sn_wide_next_many(wide, cursor, keys ? keys + given * wide->key_size : NULL,
                               values ? values + given * wide->value_size : NULL, n - given);
    unlock_shard(held.hold);
    return given;
}

size_t sn_shared_wide_get_many(const struct wide *wide, const uint8_t *keys, size_t n,
                               uint8_t *values, bool *found)
{
    const struct wide first = layer_alone(wide, wide->engine);
    size_t total = 0;
    for (size_t at = 0; at < n; at += LONGEST_BLOCK) {
        const size_t size = min_u64(LONGEST_BLOCK, n - at);
        bool unwanted[LONGEST_BLOCK];
        bool *own = found ? found + at : unwanted;
        total += sn_wide_get_many(&first, keys + at * wide->key_size, size,
                                  values ? values + at * wide->value_size : NULL, own);
        for (size_t i = 0; UNLIKELY(wide->next) && i < size; i++)
            if (!own[i])
                total += own[i] =
                    sn_shared_wide_get(wide, keys + (at + i) * wide->key_size,
                                       values ? values + (at + i) * wide->value_size : NULL);
    }
    return total;
}

uint64_t sn_shared_wide_count(const struct wide *wide)
{
    if (LIKELY(!wide->next))
        return engine_count(wide->engine);
    const struct held_layer held = hold_layer(wide, 0, TO_READ);
    const uint64_t count = sn_wide_count(wide);
    unlock_shard(held.hold);
    return count;
}
