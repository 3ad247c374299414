#include "threads/sharded.h"

/* A table that has found no memory to split by then stays whole. */
enum { MOST_ENTRIES_TO_SPLIT = 1 << 15 };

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

int sn_sharded_split(struct sharded *sharded)
{
    struct memory *memory = sharded->engine.memory;
    struct shards *shards = &sharded->shards;
    if (shards->bits == shards->wanted_bits)
        return 0;
    struct engine *whole = shards->only.engine;
    const int error =
        sn_shards_prepare(shards, memory) ? fill_shards(sharded, whole) : refusal_of(memory);
    if (error) {
        sn_destroy_shards(shards);
        return error;
    }
    shards->only.engine = NULL;
    engine_destroy(whole);
    sn_shards_commit(shards);
    return 0;
}

int sn_split_if_due(struct sharded *leader, uint64_t coming)
{
    if (leader->shards.bits == leader->shards.wanted_bits)
        return 0;
    uint64_t entries = 0;
    for (const struct sharded *each = leader; each; each = each->next)
        entries += engine_count(&each->engine);
    if (entries + coming < leader->split_at)
        return 0;
    /* The leader comes last. Engines that are split under a lock that is not do no harm. */
    int error = 0;
    for (struct sharded *each = leader->next; each && !error; each = each->next)
        error = sn_sharded_split(each);
    error = error ? error : sn_sharded_split(leader);
    if (error)
        leader->split_at =
            entries < MOST_ENTRIES_TO_SPLIT ? max_u64(leader->split_at, 2 * entries) : UINT64_MAX;
    return error;
}
