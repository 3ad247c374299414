#include "trie/state.h"

#include "engine/batch.h"
#include "trie/balls.h"

enum {
    /* Copying is then over within a sixteenth of growth. */
    LEAVES_PER_UPDATE = 16,
    RANDOM_BALLS_PER_16 = 21,
    LEAST_GENERATION_BYTES = 4096
};

/* ---- Rebuilding ------------------------------------------------------------------------------ */

/* Keys in small clusters take more balls each, and proxies take fewer. */
static uint64_t balls_per_16_leaves(const struct trie *trie)
{
    const struct trie_generation *old = trie->current;
    const uint64_t seen = old ? 18 * old->balls / max_u64(1, old->leaves.count) : 0;
    return max_u64(trie->kind == BUDGET_TRIE ? 14 : RANDOM_BALLS_PER_16, seen);
}

/* About what a generation that is planned for so many leaves takes, with today's entries. */
static uint64_t bytes_for_generation(const struct trie *trie, uint64_t leaves)
{
    const struct trie_generation *old = trie->current;
    const uint64_t count = trie->engine.count;
    /* Another size has other digits, and so perhaps more proxies. */
    const uint64_t extras = max_u64(trie->kind == BUDGET_TRIE ? 24 : 1,
                                    old && old->leaves.count > 1000
                                        ? sn_trie_generation_extras(old) / old->leaves.count + 2
                                        : 8);
    const uint64_t bins = leaves * balls_per_16_leaves(trie) / 16 / BALLS_PER_BIN;
    return (bins * sizeof(struct trie_bin) + count * (sizeof(struct leaf) + extras)) * 17 / 16 +
           LEAST_GENERATION_BYTES;
}

static uint64_t fewest_leaves_for(uint64_t count)
{
    return count + count / 8 + 16;
}

/* It has room to grow by half, unless under a memory limit no further one would then fit. */
static struct trie_generation *create_generation(struct trie *trie)
{
    struct memory *memory = trie->engine.memory;
    const uint64_t count = trie->engine.count;
    const uint64_t usual = count * 3 / 2 + 16;
    const bool is_tight = bytes_for_generation(trie, usual) * 3 / 2 > room_in(memory);
    return sn_trie_generation_create(memory, &trie->randomness, trie->kind, trie->engine.key_bits,
                                     is_tight ? fewest_leaves_for(count) : usual,
                                     balls_per_16_leaves(trie));
}

static void destroy_generation(struct trie_generation **gen)
{
    while (*gen && sn_trie_generation_retire(*gen))
        continue;
    *gen = NULL;
}

static bool rebuild_is_due(const struct trie *trie)
{
    const struct trie_generation *gen = trie->current;
    return gen->leaves.count >= gen->most_leaves || gen->balls > gen->most_balls + 16 ||
           trie->engine.count < gen->leaves.count * 5 / 8;
}

/* False if there is no memory to go on with. */
static bool copy_leaves(struct trie *trie)
{
    ASSERT(generation_is_ready(trie->next));
    const struct trie_generation *from = trie->current;
    const uint64_t end = min_u64(trie->copied + LEAVES_PER_UPDATE, from->leaves.count);
    uint64_t keys[LEAVES_PER_UPDATE];
    size_t n = 0;
    for (uint64_t leaf = trie->copied; leaf < end; leaf++)
        if (!is_deleted(from, leaf))
            keys[n++] = leaf_at(from, leaf)->key;
    trie->next->calls->prefetch(trie->next, keys, n);
    for (; trie->copied < end; trie->copied++) {
        const struct leaf *leaf = leaf_at(from, trie->copied);
        if (!is_deleted(from, trie->copied) && trie_add(trie->next, leaf->key, leaf->value) != 0)
            return false;
    }
    if (end == from->leaves.count) {
        trie->deleted_when_forced = 0;
        trie->retiring = trie->current;
        trie->current = trie->next;
        trie->next = NULL;
        trie->copied = 0;
    }
    return true;
}

/* False if there is nothing to do, or no memory to do it with. */
static bool rebuild_step(struct trie *trie, bool is_forced)
{
    if (trie->retiring) {
        trie->retiring = sn_trie_generation_retire(trie->retiring) ? trie->retiring : NULL;
        return true;
    }
    if (!trie->next) {
        if (!is_forced &&
            (!rebuild_is_due(trie) ||
             room_in(trie->engine.memory) < bytes_for_generation(trie, trie->engine.count) * 3 / 4))
            return false;
        trie->next = create_generation(trie);
        return trie->next != NULL;
    }
    const bool is_too_large = trie->engine.count + 16 < trie->next->most_leaves / 4;
    const bool advanced =
        is_too_large || (generation_is_ready(trie->next)
                             ? copy_leaves(trie)
                             : sn_pool_extend(&trie->next->bins, trie->engine.memory) == 0);
    /* Then it would only hold its memory. An allocator that refuses may relent, but no limit will.
     */
    if (is_too_large || (!advanced && refusal_of(trie->engine.memory) == SNUG_ELIMIT)) {
        trie->retiring = trie->next;
        trie->next = NULL;
        trie->copied = 0;
    }
    return advanced;
}

/* Most steps of preparing or retiring handle a large segment, so not every update takes one. */
static bool rebuild_in_turn(struct trie *trie)
{
    const struct trie_generation *gen = trie->retiring ? trie->retiring : trie->next;
    if (gen && (trie->retiring || !generation_is_ready(gen)) &&
        ++trie->updates & low_mask(gen->bins.segment_bits) >> 3)
        return true;
    return rebuild_step(trie, false);
}

static bool trie_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct trie *trie = (struct trie *)engine;
    if (engine->count > 0)
        return rebuild_in_turn(trie);
    destroy_generation(&trie->current);
    destroy_generation(&trie->next);
    destroy_generation(&trie->retiring);
    trie->copied = trie->deleted_when_forced = 0;
    sn_memory_release(engine->memory, trie->randomness.seeds, sizeof(struct budget_seeds));
    trie->randomness.seeds = NULL;
    return false;
}

/* ---- Operations ------------------------------------------------------------------------------ */

static uint32_t live_leaf(const struct trie *trie, uint64_t key)
{
    const uint32_t leaf = trie->current ? trie_find(trie->current, key) : NO_LEAF;
    /* Asking the bitmap is another cache miss, which a generation with no deletions can spare. */
    return leaf != NO_LEAF && trie->current->leaves.count != trie->engine.count &&
                   is_deleted(trie->current, leaf)
               ? NO_LEAF
               : leaf;
}

static bool trie_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct trie *trie = (const struct trie *)engine;
    const uint32_t leaf = live_leaf(trie, key);
    if (leaf != NO_LEAF && value)
        *value = leaf_at(trie->current, leaf)->value;
    return leaf != NO_LEAF;
}

/* Gives the key a live leaf with that value. `leaf` is the one that it has, if any. */
static int put_in_generation(struct trie_generation *gen, uint32_t leaf, uint64_t key,
                             uint64_t value)
{
    if (leaf == NO_LEAF)
        return trie_add(gen, key, value);
    leaf_at(gen, leaf)->value = value;
    set_deleted(gen, leaf, false);
    return 0;
}

static int open_first_generation(struct trie *trie)
{
    struct trie_randomness *randomness = &trie->randomness;
    if (trie->kind == BUDGET_TRIE && !randomness->seeds) {
        /* The same bits each time, kept only while there are entries. */
        uint64_t state = trie->engine.seed;
        randomness->seeds = sn_memory_take(trie->engine.memory, sizeof *randomness->seeds);
        if (!randomness->seeds)
            return refusal_of(trie->engine.memory);
        sn_draw_budget_seeds(randomness->seeds, &state);
        randomness->bits_drawn = randomness->seeds->bits_drawn;
    }
    trie->current = create_generation(trie);
    while (trie->current && !generation_is_ready(trie->current))
        if (sn_pool_extend(&trie->current->bins, trie->engine.memory) != 0)
            destroy_generation(&trie->current);
    return trie->current ? 0 : refusal_of(trie->engine.memory);
}

static bool has_room_to_rebuild(const struct trie *trie)
{
    const struct memory *memory = trie->engine.memory;
    return memory->limit == SIZE_MAX ||
           room_in(memory) >= bytes_for_generation(trie, fewest_leaves_for(trie->engine.count));
}

static void finish_rebuilding(struct trie *trie)
{
    while ((trie->next || trie->retiring) && (rebuild_step(trie, false) || !trie->next))
        continue;
}

/* Only a rebuild frees what is deleted, so under a memory limit there must always be room for one.
 * Before a key is refused, all that is worth it is won back at once. */
static int make_room_for_leaf(struct trie *trie)
{
    if (trie->engine.count >= MOST_IN_TRIE)
        return SNUG_EFULL;
    if (has_room_to_rebuild(trie) ||
        ((trie->next || trie->retiring) &&
         room_in(trie->engine.memory) > trie->engine.memory->limit / 16))
        return 0;
    finish_rebuilding(trie);
    const uint64_t count = trie->engine.count;
    const uint64_t deleted = trie->current->leaves.count - count;
    if (!has_room_to_rebuild(trie) && deleted > trie->deleted_when_forced + count / 32) {
        trie->deleted_when_forced = deleted;
        rebuild_step(trie, true);
        finish_rebuilding(trie);
    }
    return has_room_to_rebuild(trie) ? 0 : SNUG_ELIMIT;
}

static int trie_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                       uint64_t *stored, const struct edit_plan *plan UNUSED)
{
    struct trie *trie = (struct trie *)engine;
    int error = trie->current ? 0 : open_first_generation(trie);
    if (error)
        return error;
    const uint32_t leaf = trie_find(trie->current, key);
    const bool is_new = leaf == NO_LEAF || is_deleted(trie->current, leaf);
    uint64_t result = is_new ? *value : leaf_at(trie->current, leaf)->value;
    error = !is_new           ? update_word(engine, &result, *value, how, NULL)
            : leaf == NO_LEAF ? make_room_for_leaf(trie)
                              : 0;
    if (!error && leaf < trie->copied)
        error = put_in_generation(trie->next, trie_find(trie->next, key), key, result);
    error = error ? error : put_in_generation(trie->current, leaf, key, result);
    if (error)
        return error;
    copy_value(engine, stored, &result);
    engine->count += is_new;
    if (is_new)
        rebuild_in_turn(trie);
    return is_new;
}

static bool trie_remove(struct engine *engine, uint64_t key, uint64_t *value,
                        const struct edit_plan *plan UNUSED)
{
    struct trie *trie = (struct trie *)engine;
    const uint32_t leaf = live_leaf(trie, key);
    if (leaf == NO_LEAF)
        return false;
    copy_value(engine, value, &leaf_at(trie->current, leaf)->value);
    set_deleted(trie->current, leaf, true);
    if (leaf < trie->copied)
        set_deleted(trie->next, trie_find(trie->next, key), true);
    engine->count--;
    return true;
}

static bool trie_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                      uint64_t *value)
{
    const struct trie_generation *gen = ((const struct trie *)engine)->current;
    while (gen && cursor->state[0] < gen->leaves.count) {
        const uint64_t leaf = cursor->state[0]++;
        if (is_deleted(gen, leaf))
            continue;
        if (key)
            *key = leaf_at(gen, leaf)->key;
        copy_value(engine, value, &leaf_at(gen, leaf)->value);
        return true;
    }
    cursor->state[0] = UINT64_MAX;
    return false;
}

static void trie_prefetch(const struct engine *engine, const uint64_t *keys, size_t n)
{
    const struct trie *trie = (const struct trie *)engine;
    if (trie->current)
        trie->current->calls->prefetch(trie->current, keys, n);
}

static void trie_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                           uint64_t *values, bool *found)
{
    trie_prefetch(engine, keys, n);
    get_each(engine, keys, n, values, found);
}

static void trie_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                            enum intent intent UNUSED, struct edit_plan *plans UNUSED)
{
    trie_prefetch(engine, keys, n);
}

/* ---- The whole ------------------------------------------------------------------------------- */

static bool trie_valid(const struct engine *engine)
{
    const struct trie *trie = (const struct trie *)engine;
    const struct trie_generation *gen = trie->current;
    if (!gen)
        return engine->count == 0;
    uint64_t live = 0;
    for (uint32_t number = 0; number < gen->leaves.count; number++) {
        const struct leaf *leaf = leaf_at(gen, number);
        const bool alive = !is_deleted(gen, number);
        const uint32_t copy = trie->copied > 0 ? trie_find(trie->next, leaf->key) : NO_LEAF;
        const bool copy_alive = copy != NO_LEAF && !is_deleted(trie->next, copy);
        if (trie_find(gen, leaf->key) != number || copy_alive != (alive && number < trie->copied) ||
            (copy_alive && leaf_at(trie->next, copy)->value != leaf->value))
            return false;
        live += alive;
    }
    uint64_t balls = gen->overflow.count;
    for (uint64_t bin = 0; bin < gen->bin_count; bin++)
        balls += ((const struct trie_bin *)pool_item(&gen->bins, bin))->count;
    return live == engine->count && balls == gen->balls;
}

static void trie_describe(const struct engine *engine, snug_stats *stats)
{
    const struct trie *trie = (const struct trie *)engine;
    const struct trie_generation *gen = trie->current;
    stats->engine = (snug_engine)(SNUG_TRIE + trie->kind);
    stats->random_bits = trie->randomness.bits_drawn;
    if (!gen)
        return;
    stats->bins = gen->bin_count;
    stats->overflow = gen->overflow.count;
    for (uint64_t bin = 0; bin < gen->bin_count; bin++)
        stats->fullest_bin =
            max_u64(stats->fullest_bin, sn_trie_balls_in(gen, pool_item(&gen->bins, bin)));
}

static void trie_destroy(struct engine *engine)
{
    engine->count = 0;
    trie_settle(engine, NULL);
    sn_memory_release(engine->memory, engine, sizeof(struct trie));
}

static int create(struct engine **engine, const struct engine_config *config, enum trie_kind kind)
{
    static const struct batch_calls batches = {.get_block = trie_get_block,
                                               .plan_edits = trie_plan_edits};
    static const struct engine_calls calls = {
        .get = trie_get,
        .update = trie_update,
        .remove = trie_remove,
        .settle = trie_settle,
        .next = trie_next,

        .valid = trie_valid,
        .describe = trie_describe,
        .destroy = trie_destroy,
        .batches = &batches,
    };
    struct trie *trie = sn_memory_take(config->memory, sizeof *trie);
    if (!trie)
        return refusal_of(config->memory);
    *trie = (struct trie){make_engine(&calls, config),
                          .randomness = {config->seed, .mask = UINT64_MAX}, .kind = kind};
    *engine = &trie->engine;
    return 0;
}

int sn_trie_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, PLAIN_TRIE);
}

int sn_amplified_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, AMPLIFIED_TRIE);
}

int sn_budget_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, BUDGET_TRIE);
}
