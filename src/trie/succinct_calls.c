/* The succinct tries' calls. */
#include "trie/succinct.h"
#include "trie/trie.h"

static const struct set_directory *directory_of(const struct engine *engine)
{
    return &((const struct succinct *)engine)->directory;
}

static bool succinct_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct small_set *set = set_for(directory_of(engine), key);
    const size_t bit = set ? sn_set_find(set, key) : 0;
    if (bit && value)
        *value = load_field(set->bytes, bit, engine->value_bits);
    return bit || spill_get(engine, key, value);
}

static int succinct_update(struct engine *engine, uint64_t key, const uint64_t *value,
                           snug_merge how, uint64_t *stored, const struct edit_plan *plan UNUSED)
{
    struct succinct *succinct = (struct succinct *)engine;
    struct small_set *set = set_for(&succinct->directory, key);
    const size_t bit = set ? sn_set_find(set, key) : 0;
    if (bit)
        return update_value(engine, set->bytes, bit, value, how, stored);
    if (spill_get(engine, key, NULL))
        return engine_update(engine->spill, key, value, how, stored);
    const int result = sn_succinct_add(succinct, (struct set_entry){key, *value});
    if (result < 0)
        return result;
    engine->count++;
    copy_value(engine, stored, value);
    return 1;
}

static bool succinct_remove(struct engine *engine, uint64_t key, uint64_t *value,
                            const struct edit_plan *plan UNUSED)
{
    struct succinct *succinct = (struct succinct *)engine;
    if (!succinct_get(engine, key, value))
        return false;
    struct small_set *set = set_for(&succinct->directory, key);
    if (set && sn_set_find(set, key))
        sn_set_remove(set, key);
    else
        spill_remove(engine, key, NULL);
    succinct->last_removed = key;
    succinct->removals = succinct->removals ? 2 : 1;
    engine->count--;
    return true;
}

static void destroy_sets(struct succinct *succinct)
{
    sn_directory_clear(&succinct->directory, &succinct->store);
    sn_set_close_pools(&succinct->store);
}

static void tidy_everywhere(struct succinct *succinct)
{
    for (const struct small_set *set = sn_directory_first(&succinct->directory, 0); set;) {
        const uint64_t last = last_key_in(set);
        sn_succinct_tidy(succinct, last);
        set = set_after(&succinct->directory, last);
    }
}

static bool succinct_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct succinct *succinct = (struct succinct *)engine;
    if (engine->count == 0)
        destroy_sets(succinct);
    else if (succinct->removals == 1)
        sn_succinct_tidy(succinct, succinct->last_removed);
    else if (succinct->removals > 1)
        tidy_everywhere(succinct);
    succinct->removals = 0;
    return sn_spill_settle(engine);
}

/* A cursor holds the first key after the sets that it has passed, and its place in the next. The
 * backyard comes after the sets, and its own cursor is one word. */
enum { CURSOR_BACKYARD, CURSOR_KEY, CURSOR_RECORD };

static bool succinct_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                          uint64_t *value)
{
    uint64_t *state = cursor->state;
    while (state[CURSOR_RECORD] != UINT64_MAX) {
        const struct small_set *set = sn_directory_first(directory_of(engine), state[CURSOR_KEY]);
        struct set_entry entry;
        if (set && sn_set_read(set, &state[CURSOR_RECORD], &entry, 1)) {
            if (key)
                *key = entry.key;
            copy_value(engine, value, &entry.value);
            return true;
        }
        state[CURSOR_KEY] = set ? last_key_in(set) + 1 : 0;
        state[CURSOR_RECORD] = state[CURSOR_KEY] ? 0 : UINT64_MAX;
    }
    return engine->spill && engine_next(engine->spill, cursor, key, value);
}

static void succinct_prefetch(const struct engine *engine, const uint64_t *keys, size_t n)
{
    for (size_t i = 0; i < n; i++)
        prefetch(set_near(directory_of(engine), keys[i]));
}

static void succinct_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                               uint64_t *values, bool *found)
{
    succinct_prefetch(engine, keys, n);
    get_each(engine, keys, n, values, found);
}

static void succinct_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                                enum intent intent UNUSED, struct edit_plan *plans UNUSED)
{
    succinct_prefetch(engine, keys, n);
}

/* ---- The whole ------------------------------------------------------------------------------- */

static bool set_valid(const struct engine *engine, const struct small_set *set)
{
    bool valid = prefix_of(set->prefix, set->key_bits) == set->prefix && sn_set_valid(set);
    struct set_entry entry;
    for (uint64_t record = 0; valid && sn_set_read(set, &record, &entry, 1);)
        valid = !spill_get(engine, entry.key, NULL);
    return valid;
}

static bool succinct_valid(const struct engine *engine)
{
    const struct set_directory *directory = directory_of(engine);
    if (!sn_directory_valid(directory))
        return false;
    uint64_t count = 0;
    for (const struct small_set *set = sn_directory_first(directory, 0); set;
         set = set_after(directory, last_key_in(set))) {
        if (!set_valid(engine, set))
            return false;
        count += set->count;
    }
    return count == count_outside_spill(engine);
}

static void succinct_describe(const struct engine *engine, snug_stats *stats)
{
    const struct succinct *succinct = (const struct succinct *)engine;
    snug_stats backyard = {0};
    if (engine->spill)
        engine->spill->calls->describe(engine->spill, &backyard);
    const uint64_t multipliers =
        succinct->amplified ? succinct->sets_built : min_u64(succinct->sets_built, MULTIPLIERS);
    stats->engine = succinct->amplified ? SNUG_TRIE_SUCCINCT_AMPLIFIED : SNUG_TRIE_SUCCINCT;
    stats->random_bits = 63 * multipliers + backyard.random_bits;
    for (const struct small_set *set = sn_directory_first(&succinct->directory, 0); set;
         set = set_after(&succinct->directory, last_key_in(set))) {
        stats->bins++;
        stats->fullest_bin = max_u64(stats->fullest_bin, set->count);
    }
}

static void succinct_destroy(struct engine *engine)
{
    destroy_sets((struct succinct *)engine);
    sn_memory_release(engine->memory, engine, sizeof(struct succinct));
}

static int create(struct engine **engine, const struct engine_config *config, bool amplified)
{
    static const struct batch_calls batches = {.get_block = succinct_get_block,
                                               .plan_edits = succinct_plan_edits};
    static const struct engine_calls calls = {
        .get = succinct_get,
        .update = succinct_update,
        .remove = succinct_remove,
        .settle = succinct_settle,
        .next = succinct_next,

        .valid = succinct_valid,
        .describe = succinct_describe,
        .destroy = succinct_destroy,
        .batches = &batches,
    };
    struct succinct *succinct = sn_memory_take(config->memory, sizeof *succinct);
    if (!succinct)
        return refusal_of(config->memory);
    *succinct = (struct succinct){.engine = make_engine(&calls, config),
                                  .directory.memory = config->memory,
                                  .store.memory = config->memory,
                                  .multiplier_mask = UINT64_MAX,
                                  .amplified = amplified};
    *engine = &succinct->engine;
    return 0;
}

int sn_succinct_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, false);
}

int sn_succinct_amplified_create(struct engine **engine, const struct engine_config *config)
{
    return create(engine, config, true);
}
