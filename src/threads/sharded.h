/* A sharded engine: an engine of any kind for each shard, behind the calls of one.
 *
 *   hash   | shard | the hash in the shard's engine |
 *
 * A shard's engine has shorter keys, which are made from the lower bits so that it will mix them
 * back into those bits. Shards in order are therefore the whole in order of hash, and files and
 * iteration are those of an engine that has no shards. An engine that keeps no order is not split.
 *
 * The engines of a table with threads are all sharded. The first is their leader: its shards are
 * the table's only locks, and the others are split when it is. An engine that is `locking` takes
 * those locks itself. One that is not is used only under a lock that covers the key. `valid` and
 * `describe` need the whole table held.
 *
 * Invariant: once the leader is split, so is every other. */
#ifndef SNUG_THREADS_SHARDED_H
#define SNUG_THREADS_SHARDED_H

#include "engine/ordered.h"
#include "threads/recipe.h"
#include "threads/shards.h"

struct sharded {
    struct engine engine;
    struct sharded *leader; /* may be itself */
    bool locking;
    uint64_t shard_mask;      /* the bits at the top of a word that will choose its shard */
    struct mixer shard_mixer; /* once split */
    size_t shard_shift;       /* hash >> shard_shift is then the shard */
    bool (*find)(const struct engine *engine, uint64_t hash, uint64_t *value); /* its shards' */
    struct wrapper_calls calls;
    struct recipe recipe;
    struct sharded *next; /* from the leader on: those that wait to be split */
    uint64_t split_at;    /* a leader's: entries in all */
    atomic_uint writers;
    struct shards shards;
    _Atomic uint64_t total; /* if it is not locking: the count */
};

/* The table's locks, or NULL for a table that has no leader. */
static inline const struct shards *locks_of(const struct sharded *leader)
{
    return leader ? &leader->shards : NULL;
}

/* Splits the table, if its entries and so many more call for that. The caller has locked it to
 * write. Without memory for that, it stays whole, and an error is returned. */
int sn_split_if_due(struct sharded *leader, uint64_t coming);

/* Splits one engine. Does nothing if that is done, or cannot be. */
int sn_sharded_split(struct sharded *sharded);

/* Their engines, not counting the one from before the split. */
void sn_destroy_shards(struct shards *shards);

ALWAYS_INLINE uint64_t at_top(const struct engine *engine, uint64_t hash)
{
    return hash << (64 - engine->key_bits);
}

static inline uint64_t first_hash_of_shard(const struct engine *engine, unsigned bits,
                                           uint64_t number)
{
    return bits ? number << (engine->key_bits - bits) : 0;
}

/* ---- Using one shard's engine ---------------------------------------------------------------- */

struct held {
    struct engine *engine;
    unsigned bits; /* of a hash, that it lacks */
    struct shard *shard;
    struct hold hold;
};

ALWAYS_INLINE struct held enter_shard(const struct sharded *sharded, uint64_t hash,
                                      enum access access)
{
    const uint64_t top = at_top(&sharded->engine, hash) & sharded->shard_mask;
    const struct hold hold =
        sharded->locking ? lock_shard(&sharded->leader->shards, top, access) : (struct hold){0};
    const unsigned bits = sharded->shards.bits;
    struct shard *shard = shard_at(&sharded->shards, bits, shard_number(bits, top));
    return (struct held){shard->engine, bits, shard, hold};
}

/* The key by which the held engine knows it. */
ALWAYS_INLINE uint64_t key_in_shard(const struct sharded *sharded, const struct held *held,
                                    uint64_t key, uint64_t hash)
{
    return held->bits ? unmix(&sharded->shard_mixer, hash) : key;
}

/* Ends a hold in which the count may have changed. Any other ends with unlock_shard. */
ALWAYS_INLINE void leave_shard(struct sharded *sharded, const struct held *held)
{
    const uint64_t count = held->engine->count;
    const uint64_t before = atomic_load_explicit(&held->shard->count, memory_order_relaxed);
    atomic_store_explicit(&held->shard->count, count, memory_order_release);
    if (!sharded->locking && count != before)
        sharded->total += count - before;
    else if (UNLIKELY(held->hold.bits == 0) && count > before)
        (void)sn_split_if_due(sharded->leader, 0);
    unlock_shard(held->hold);
}

#endif
