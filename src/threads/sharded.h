/* A sharded engine: an engine of any kind for each shard, behind the calls of one.
 *
 *   hash   | shard | the hash in the shard's engine |
 *
 * A shard's engine has shorter keys, which are made from the lower bits so that it will mix them
 * back into those bits. Shards in order are therefore the whole in order of hash, and files and
 * iteration are those of an engine that has no shards. An engine that keeps no order is not split.
 *
 * One that is `locking` takes any number of threads, and splits itself. One that is not leaves both
 * to its owner, who has several engines under one set of locks. `valid` and `describe` need the
 * whole held. */
#ifndef SNUG_THREADS_SHARDED_H
#define SNUG_THREADS_SHARDED_H

#include "engine/ordered.h"
#include "threads/recipe.h"
#include "threads/shards.h"

/* Splitting copies the entries, so it is done while there are few. */
enum { ENTRIES_BEFORE_SPLIT = 2048 };

struct sharded {
    struct engine engine;
    bool locking;
    struct mixer shard_mixer; /* once split */
    size_t shard_shift;       /* hash >> shard_shift is then the shard */
    bool (*find)(const struct engine *engine, uint64_t hash,
                 uint64_t *value); /* its shards', if any */
    struct wrapper_calls calls;
    struct recipe recipe;
    uint64_t split_at; /* entries */
    atomic_uint writers;
    struct shards shards;
    _Atomic uint64_t total; /* if it is not locking: the count */
};

/* With the whole held. Does nothing if that is done, or cannot be. */
int sn_sharded_split(struct engine *engine);

/* Their engines, not counting the one from before the split. */
void sn_destroy_shards(struct shards *shards);

/* NULL for another kind of engine. */
static inline struct sharded *as_sharded(const struct engine *engine)
{
    return engine->is_sharded ? (struct sharded *)engine : NULL;
}

static inline const struct shards *shards_of(const struct engine *engine)
{
    return engine->is_sharded ? &as_sharded(engine)->shards : NULL;
}

ALWAYS_INLINE uint64_t at_top(const struct engine *engine, uint64_t hash)
{
    return hash << (64 - engine->key_bits);
}

/* As many of the wanted bits as an engine like this one can be split by. */
static inline unsigned splittable_bits(const struct engine *engine, unsigned wanted)
{
    return engine->calls->ordered ? (unsigned)min_u64(wanted, engine->key_bits / 2U) : 0;
}

static inline uint64_t first_hash_of_shard(const struct engine *engine, unsigned bits,
                                           uint64_t number)
{
    return bits ? number << (engine->key_bits - bits) : 0;
}

/* ---- Using one shard's engine ---------------------------------------------------------------- */

ALWAYS_INLINE struct hold enter_shard(const struct sharded *sharded, uint64_t hash,
                                      enum access access)
{
    const uint64_t top = at_top(&sharded->engine, hash);
    if (sharded->locking)
        return lock_shard(&sharded->shards, top, access);
    const unsigned bits = sharded->shards.bits;
    return (struct hold){shard_at(&sharded->shards, bits, shard_number(bits, top)), .bits = bits};
}

/* The key by which the engine of the held shard knows it. */
ALWAYS_INLINE uint64_t key_in_shard(const struct sharded *sharded, struct hold hold, uint64_t key,
                                    uint64_t hash)
{
    return hold.bits ? unmix(&sharded->shard_mixer, hash) : key;
}

/* Ends a hold to write. One to read ends with unlock_shard. */
void sn_leave_shard(struct sharded *sharded, struct hold hold);

#endif
