/* The succinct tries' calls. */
#include "trie/succinct.h"
#include "trie/trie.h"

static bool succinct_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct small_set *set = set_at(hook_for((const struct succinct *)engine, key));
    const size_t bit = set ? sn_set_find(set, key) : 0;
    if (bit && value)
        *value = load_field(set->bytes, bit, engine->value_bits);
    return bit || spill_get(engine, key, value);
}

static int succinct_update(struct engine *engine, uint64_t key, const uint64_t *value,
                           snug_merge how, uint64_t *stored, const struct edit_plan *plan UNUSED)
{
    struct succinct *succinct = (struct succinct *)engine;
    struct small_set *set = set_at(hook_for(succinct, key));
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
    struct small_set *set = set_at(hook_for(succinct, key));
    if (set && sn_set_find(set, key))
        sn_set_remove(set, key);
    else
        spill_remove(engine, key, NULL);
    succinct->last_removed = key;
    succinct->removals = succinct->removals ? 2 : 1;
    engine->count--;
    return true;
}

static bool succinct_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct succinct *succinct = (struct succinct *)engine;
    if (engine->count == 0)
        sn_succinct_empty(succinct);
    else if (succinct->removals > 0)
        sn_succinct_tidy(succinct, root_of(succinct), succinct->last_removed,
                         succinct->removals > 1);
    succinct->removals = 0;
    return sn_spill_settle(engine);
}

/* A cursor holds a key of the set that it is in, and its place there. The backyard comes after the
 * sets, and its own cursor is one word. */
enum { CURSOR_BACKYARD, CURSOR_KEY, CURSOR_RECORD };

static bool succinct_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                          uint64_t *value)
{
    uint64_t *state = cursor->state;
    while (state[CURSOR_RECORD] != UINT64_MAX) {
        const struct hook hook = hook_for((const struct succinct *)engine, state[CURSOR_KEY]);
        struct set_entry entry;
        if (set_at(hook) && sn_set_read(set_at(hook), &state[CURSOR_RECORD], &entry, 1)) {
            if (key)
                *key = hook.prefix | entry.key;
            copy_value(engine, value, &entry.value);
            return true;
        }
        const uint64_t last = state[CURSOR_KEY] | low_mask(hook.key_bits);
        const bool is_before_branch =
            branch_at(hook) && state[CURSOR_KEY] < branch_at(hook)->prefix;
        state[CURSOR_KEY] = is_before_branch ? branch_at(hook)->prefix : last + 1;
        state[CURSOR_RECORD] = is_before_branch || last < engine->mixer.mask ? 0 : UINT64_MAX;
    }
    return engine->spill && engine_next(engine->spill, cursor, key, value);
}

static void succinct_prefetch(const struct engine *engine, const uint64_t *keys, size_t n)
{
    for (size_t i = 0; i < n; i++)
        prefetch(set_at(hook_for((const struct succinct *)engine, keys[i])));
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

static bool set_valid(const struct engine *engine, struct hook hook)
{
    bool valid = set_at(hook)->key_bits == hook.key_bits && sn_set_valid(set_at(hook));
    struct set_entry entry;
    for (uint64_t record = 0; valid && sn_set_read(set_at(hook), &record, &entry, 1);)
        valid = !spill_get(engine, hook.prefix | entry.key, NULL);
    return valid;
}

/* Counts the sets, and may check them and count their entries. */
static bool survey(const struct engine *engine, struct hook hook, bool checking, snug_stats *stats)
{
    struct branch *branch = branch_at(hook);
    bool valid = !branch || (branch->key_bits <= hook.key_bits &&
                             prefix_of(branch->prefix, hook.key_bits) == hook.prefix);
    for (size_t child = 0; branch && child < FAN_OUT; child++)
        valid &= survey(engine, below(branch, child), checking, stats);
    const struct small_set *set = set_at(hook);
    if (!set)
        return valid;
    stats->bins++;
    stats->count += checking ? set->count : 0;
    stats->fullest_bin = max_u64(stats->fullest_bin, set->count);
    return !checking || set_valid(engine, hook);
}

static bool succinct_valid(const struct engine *engine)
{
    snug_stats stats = {0};
    return survey(engine, root_of((const struct succinct *)engine), true, &stats) &&
           stats.count == count_outside_spill(engine);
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
    survey(engine, root_of(succinct), false, stats);
}

static void succinct_destroy(struct engine *engine)
{
    sn_succinct_empty((struct succinct *)engine);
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
                                  .store.memory = config->memory,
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
