#include "trie/table.h"

enum {
    /* Copying is then over within a sixteenth of growth. */
    LEAVES_PER_UPDATE = 16,
    REBUILD_BYTES = 180, /* an entry, for two phases at their worst */
    RANDOM_BALLS_PER_16 = 21
};

/* ---- Rebuilding ------------------------------------------------------------------------------ */

static struct trie_phase *create_phase(struct trie *table)
{
    const struct trie_phase *old = table->current;
    /* Keys that share long prefixes in small groups take more balls each, and proxies
     * take fewer. */
    const uint64_t seen = old ? 18 * old->balls / max_u64(1, old->leaves.count) : 0;
    const uint64_t usual = table->kind == BUDGET_TRIE ? 14 : RANDOM_BALLS_PER_16;
    return sn_trie_phase_create(table->engine.memory, &table->randomness, table->kind,
                                table->engine.key_bits, table->engine.count * 3 / 2 + 16,
                                max_u64(usual, seen));
}

static void destroy_phase(struct trie_phase **phase)
{
    while (*phase && sn_trie_phase_retire(*phase))
        continue;
    *phase = NULL;
}

static bool rebuild_is_due(const struct trie *table)
{
    const struct trie_phase *phase = table->current;
    return phase->leaves.count >= phase->most_leaves || phase->balls > phase->most_balls + 16 ||
           table->engine.count < phase->leaves.count * 5 / 8;
}

/* False if there is no memory to go on with. */
static bool copy_leaves(struct trie *table)
{
    const struct trie_phase *from = table->current;
    const uint64_t end = min_u64(table->copied + LEAVES_PER_UPDATE, from->leaves.count);
    uint64_t keys[LEAVES_PER_UPDATE];
    size_t n = 0;
    for (uint64_t leaf = table->copied; leaf < end; leaf++)
        if (!is_deleted(from, leaf))
            keys[n++] = leaf_at(from, leaf)->key;
    table->next->ops->prefetch(table->next, keys, n);
    for (; table->copied < end; table->copied++) {
        const struct leaf *leaf = leaf_at(from, table->copied);
        if (!is_deleted(from, table->copied) && trie_add(table->next, leaf->key, leaf->value) != 0)
            return false;
    }
    if (end == from->leaves.count) {
        table->retiring = table->current;
        table->current = table->next;
        table->next = NULL;
        table->copied = 0;
    }
    return true;
}

/* False if there is nothing to do, or no memory to do it with. */
static bool rebuild_a_little(struct trie *table)
{
    if (table->retiring) {
        table->retiring = sn_trie_phase_retire(table->retiring) ? table->retiring : NULL;
        return true;
    }
    if (!table->next) {
        if (!rebuild_is_due(table))
            return false;
        table->next = create_phase(table);
        return table->next != NULL;
    }
    return phase_is_ready(table->next)
               ? copy_leaves(table)
               : sn_pool_extend(&table->next->bins, table->engine.memory) == 0;
}

/* Most steps of preparing or retiring handle a large segment, so not every update takes one. */
static bool rebuild_in_turn(struct trie *table)
{
    const struct trie_phase *phase = table->retiring ? table->retiring : table->next;
    if (phase && (table->retiring || !phase_is_ready(phase)) &&
        ++table->updates & low_mask(phase->bins.segment_bits) >> 3)
        return true;
    return rebuild_a_little(table);
}

static bool trie_settle(struct engine *engine)
{
    struct trie *table = (struct trie *)engine;
    if (engine->count > 0)
        return rebuild_in_turn(table);
    destroy_phase(&table->current);
    destroy_phase(&table->next);
    destroy_phase(&table->retiring);
    table->copied = 0;
    sn_memory_release(engine->memory, table->randomness.seeds, sizeof(struct budget_seeds));
    table->randomness.seeds = NULL;
    return false;
}

/* ---- Operations ------------------------------------------------------------------------------ */

static uint32_t live_leaf(const struct trie *table, uint64_t key)
{
    const uint32_t leaf = table->current ? trie_find(table->current, key) : NO_LEAF;
    /* Asking the bitmap is another cache miss, which a phase with no deletions can spare. */
    return leaf != NO_LEAF && table->current->leaves.count != table->engine.count &&
                   is_deleted(table->current, leaf)
               ? NO_LEAF
               : leaf;
}

static bool trie_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct trie *table = (const struct trie *)engine;
    const uint32_t leaf = live_leaf(table, key);
    if (leaf != NO_LEAF && value)
        *value = leaf_at(table->current, leaf)->value;
    return leaf != NO_LEAF;
}

/* Gives the key a live leaf with that value. `leaf` is the one that it has, if any. */
static int put_in_phase(struct trie_phase *phase, uint32_t leaf, uint64_t key, uint64_t value)
{
    if (leaf == NO_LEAF)
        return trie_add(phase, key, value);
    leaf_at(phase, leaf)->value = value;
    set_deleted(phase, leaf, false);
    return 0;
}

static int open_first_phase(struct trie *table)
{
    struct trie_randomness *randomness = &table->randomness;
    if (table->kind == BUDGET_TRIE && !randomness->seeds) {
        /* The same bits each time, kept only while there are entries. */
        uint64_t state = table->engine.seed;
        randomness->seeds = sn_memory_take(table->engine.memory, sizeof *randomness->seeds);
        if (!randomness->seeds)
            return refusal_of(table->engine.memory);
        sn_draw_budget_seeds(randomness->seeds, &state);
        randomness->bits_drawn = randomness->seeds->bits_drawn;
    }
    table->current = create_phase(table);
    while (table->current && !phase_is_ready(table->current))
        if (sn_pool_extend(&table->current->bins, table->engine.memory) != 0)
            destroy_phase(&table->current);
    return table->current ? 0 : refusal_of(table->engine.memory);
}

/* Only a rebuild frees what is deleted, so under a memory limit there must always be room
 * for one. */
static int reserve_for_rebuild(const struct trie *table)
{
    return table->engine.memory->limit / REBUILD_BYTES > table->engine.count + 40 ? 0 : SNUG_ELIMIT;
}

static int trie_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                       uint64_t *stored)
{
    struct trie *table = (struct trie *)engine;
    int error = table->current ? 0 : open_first_phase(table);
    if (error)
        return error;
    const uint32_t leaf = trie_find(table->current, key);
    const bool is_new = leaf == NO_LEAF || is_deleted(table->current, leaf);
    uint64_t result = is_new ? *value : leaf_at(table->current, leaf)->value;
    error = !is_new           ? update_word(engine, &result, *value, how, NULL)
            : leaf == NO_LEAF ? reserve_for_rebuild(table)
                              : 0;
    if (!error && leaf < table->copied)
        error = put_in_phase(table->next, trie_find(table->next, key), key, result);
    error = error ? error : put_in_phase(table->current, leaf, key, result);
    if (error)
        return error;
    copy_value(engine, stored, &result);
    engine->count += is_new;
    if (is_new)
        rebuild_in_turn(table);
    return is_new;
}

static bool trie_remove(struct engine *engine, uint64_t key, uint64_t *value)
{
    struct trie *table = (struct trie *)engine;
    const uint32_t leaf = live_leaf(table, key);
    if (leaf == NO_LEAF)
        return false;
    copy_value(engine, value, &leaf_at(table->current, leaf)->value);
    set_deleted(table->current, leaf, true);
    if (leaf < table->copied)
        set_deleted(table->next, trie_find(table->next, key), true);
    engine->count--;
    return true;
}

static bool trie_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                      uint64_t *value)
{
    const struct trie_phase *phase = ((const struct trie *)engine)->current;
    while (phase && cursor->state[0] < phase->leaves.count) {
        const uint64_t leaf = cursor->state[0]++;
        if (is_deleted(phase, leaf))
            continue;
        if (key)
            *key = leaf_at(phase, leaf)->key;
        copy_value(engine, value, &leaf_at(phase, leaf)->value);
        return true;
    }
    cursor->state[0] = UINT64_MAX;
    return false;
}

static void trie_prefetch(const struct engine *engine, const uint64_t *keys, size_t n, int change,
                          struct span *later)
{
    (void)change;
    (void)later;
    const struct trie *table = (const struct trie *)engine;
    if (table->current)
        table->current->ops->prefetch(table->current, keys, n);
}

/* ---- The whole ------------------------------------------------------------------------------- */

static bool trie_valid(const struct engine *engine)
{
    const struct trie *table = (const struct trie *)engine;
    const struct trie_phase *phase = table->current;
    if (!phase)
        return engine->count == 0;
    uint64_t live = 0;
    for (uint32_t number = 0; number < phase->leaves.count; number++) {
        const struct leaf *leaf = leaf_at(phase, number);
        const bool alive = !is_deleted(phase, number);
        const uint32_t copy = table->copied > 0 ? trie_find(table->next, leaf->key) : NO_LEAF;
        const bool copy_alive = copy != NO_LEAF && !is_deleted(table->next, copy);
        if (trie_find(phase, leaf->key) != number ||
            copy_alive != (alive && number < table->copied) ||
            (copy_alive && leaf_at(table->next, copy)->value != leaf->value))
            return false;
        live += alive;
    }
    uint64_t balls = phase->overflow.count;
    for (uint64_t bin = 0; bin < phase->bin_count; bin++)
        balls += ((const struct trie_bin *)pool_item(&phase->bins, bin))->count;
    return live == engine->count && balls == phase->balls;
}

static void trie_describe(const struct engine *engine, snug_stats *stats)
{
    const struct trie *table = (const struct trie *)engine;
    const struct trie_phase *phase = table->current;
    stats->engine = (snug_engine)(SNUG_TRIE + table->kind);
    stats->random_bits = table->randomness.bits_drawn;
    if (!phase)
        return;
    stats->bins = phase->bin_count;
    stats->overflow = phase->overflow.count;
    for (uint64_t bin = 0; bin < phase->bin_count; bin++)
        stats->fullest_bin = max_u64(
            stats->fullest_bin, ((const struct trie_bin *)pool_item(&phase->bins, bin))->count);
}

static void trie_destroy(struct engine *engine)
{
    engine->count = 0;
    trie_settle(engine);
    sn_memory_release(engine->memory, engine, sizeof(struct trie));
}

static int create(struct engine **engine, const struct engine_config *config, enum trie_kind kind)
{
    static const struct engine_ops ops = {
        .get = trie_get,
        .update = trie_update,
        .remove = trie_remove,
        .settle = trie_settle,
        .next = trie_next,
        .prefetch = trie_prefetch,
        .valid = trie_valid,
        .describe = trie_describe,
        .destroy = trie_destroy,
    };
    struct trie *table = sn_memory_take(config->memory, sizeof *table);
    if (!table)
        return refusal_of(config->memory);
    *table = (struct trie){make_engine(&ops, config),
                           .randomness = {config->seed, .mask = UINT64_MAX}, .kind = kind};
    *engine = &table->engine;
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
