#include "threads/sharded.h"

enum {
    MOST_ENTRIES_TO_SPLIT = 1 << 15
}; /* one that has found no memory for it by then stays whole */

static struct recipe recipe_for_shard(const struct sharded *sharded, uint64_t number)
{
    struct recipe recipe = sharded->recipe;
    struct engine_config *config = &recipe.config;
    config->key_bits -= sharded->shards.wanted_bits;
    const uint64_t first = number << config->key_bits;
    config->universe =
        config->universe > first && (config->universe - first) >> config->key_bits == 0
            ? config->universe - first
            : 0;
    return recipe;
}

static int fill_shards(struct sharded *sharded, const struct engine *whole)
{
    struct shards *shards = &sharded->shards;
    int result = 0;
    for (uint64_t number = 0; result == 0 && number >> shards->wanted_bits == 0; number++) {
        const struct recipe recipe = recipe_for_shard(sharded, number);
        result = create_from(&shards->all[number].engine, &recipe);
    }
    snug_cursor cursor = {0};
    for (uint64_t key, value[LONGEST_VALUE];
         result >= 0 && engine_next(whole, &cursor, &key, value);) {
        const uint64_t hash = mix(&whole->mixer, key);
        struct shard *shard = &shards->all[shard_number(shards->wanted_bits, at_top(whole, hash))];
        result = engine_update(shard->engine, unmix(&sharded->shard_mixer, hash), value, SNUG_KEEP,
                               NULL);
        shard->count = shard->engine->count;
    }
    return result < 0 ? result : 0;
}

void sn_destroy_shards(struct shards *shards)
{
    for (size_t number = 0; shards->all && number >> shards->wanted_bits == 0; number++) {
        engine_destroy(shards->all[number].engine);
        shards->all[number].engine = NULL;
        shards->all[number].count = 0;
    }
}

int sn_sharded_split(struct engine *engine)
{
    ASSERT(engine->is_sharded);
    struct sharded *sharded = (struct sharded *)engine;
    struct shards *shards = &sharded->shards;
    if (shards->bits == shards->wanted_bits)
        return 0;
    struct engine *whole = shards->only.engine;
    const int error = sn_shards_prepare(shards, engine->memory) ? fill_shards(sharded, whole)
                                                                : refusal_of(engine->memory);
    if (error) {
        sn_destroy_shards(shards);
        return error;
    }
    shards->only.engine = NULL;
    engine_destroy(whole);
    sn_shards_commit(shards);
    return 0;
}

void sn_leave_shard(struct sharded *sharded, struct hold hold)
{
    const uint64_t count = hold.shard->engine->count;
    const uint64_t change = count - atomic_load_explicit(&hold.shard->count, memory_order_relaxed);
    atomic_store_explicit(&hold.shard->count, count, memory_order_release);
    if (!sharded->locking && change != 0)
        sharded->total += change;
    if (UNLIKELY(hold.bits == 0 && count >= sharded->split_at) &&
        sn_sharded_split(&sharded->engine) != 0)
        sharded->split_at = count < MOST_ENTRIES_TO_SPLIT ? 2 * count : UINT64_MAX;
    unlock_shard(hold);
}
