/* The succinct transformation of the rotated-trie paper, which its extended version gives.
 *
 *   key     | 2 bits | 2 bits | ... |   the rest   |
 *             branches: plain arrays     a small set (set.h)
 *
 * The branches consume a key's leading bits, which are then not stored. A set that fills is split
 * into four, and four that have emptied are joined, so growing and shrinking never touch more than
 * a few hundred entries. An entry that its set's small trie has no place for goes to the backyard,
 * a budget trie, which is the engine's spill.
 *
 * Invariants
 *   - A child is a branch, a set or nothing. A set at depth d has the keys' lowest key_bits - 2 d
 * bits.
 *   - A key is in its set or in the backyard, never both. */
#include "engine/batch.h"
#include "engine/spill.h"
#include "trie/set.h"
#include "trie/trie.h"

enum {
    BRANCH_BITS = 2,
    FAN_OUT = 1 << BRANCH_BITS,
    JOIN_BELOW = MOST_IN_SET / 2,
    GROUPS = 8,
    MOST_REBUILDS = 2,   /* of a set, to find a place for one entry */
    POOLING_FROM = 50000 /* entries */
};

struct branch {
    void *children[FAN_OUT];
    uint8_t is_branch; /* a bit for each */
};

/* What only a table with entries needs. */
struct shared {
    struct set_group groups[GROUPS];
    struct set_store store;
};

struct succinct {
    struct engine engine;
    struct branch top;     /* its first child is the root */
    struct shared *shared; /* NULL when empty */
    uint64_t random_bits;
    uint64_t last_removed;
    uint8_t next_group;
    uint8_t removals; /* since it was last settled, up to 2 */
};

/* Where a key's set hangs. */
struct hook {
    struct branch *parent;
    size_t child;
    unsigned key_bits; /* that are left */
};

static size_t child_for(uint64_t key, unsigned key_bits)
{
    return key >> (key_bits - BRANCH_BITS) & (FAN_OUT - 1);
}

static bool has_branch(struct hook hook)
{
    return hook.parent->is_branch >> hook.child & 1;
}

static void *child_at(struct hook hook)
{
    return hook.parent->children[hook.child];
}

static void set_child(struct hook hook, void *child, bool is_branch)
{
    hook.parent->children[hook.child] = child;
    if (child && !is_branch)
        ((struct small_set *)child)->owner = &hook.parent->children[hook.child];
    hook.parent->is_branch = (uint8_t)((hook.parent->is_branch & ~(1U << hook.child)) |
                                       (unsigned)is_branch << hook.child);
}

static struct hook root_of(const struct succinct *succinct)
{
    return (struct hook){(struct branch *)&succinct->top, 0, succinct->engine.key_bits};
}

static struct hook below(struct hook hook, size_t child)
{
    return (struct hook){child_at(hook), child, hook.key_bits - BRANCH_BITS};
}

static struct hook hook_for(const struct succinct *succinct, uint64_t key)
{
    struct hook hook = root_of(succinct);
    while (has_branch(hook))
        hook = below(hook, child_for(key, hook.key_bits));
    return hook;
}

static uint64_t prefix_of(uint64_t key, unsigned key_bits)
{
    return key & ~low_mask(key_bits);
}

/* ---- Rebuilding sets ------------------------------------------------------------------------- */

static int add_to_backyard(struct succinct *succinct, struct set_entry entry)
{
    struct engine *engine = &succinct->engine;
    const struct engine_config config = {engine->memory, engine->key_bits, engine->value_bits,
                                         .seed = ~engine->seed};
    const int result = engine->spill ? 0 : sn_budget_create(&engine->spill, &config);
    return result ? result : engine_update(engine->spill, entry.key, &entry.value, SNUG_KEEP, NULL);
}

/* Entries with whole keys, on their way to new sets. */
struct load {
    size_t count;
    struct set_entry entries[MOST_IN_SET];
};

static void gather(const struct succinct *succinct, struct load *load, struct hook hook,
                   uint64_t prefix)
{
    const struct small_set *set = child_at(hook);
    if (!set)
        return;
    sn_set_entries(set, succinct->shared->groups, load->entries + load->count);
    for (size_t i = 0; i < set->count; i++)
        load->entries[load->count++].key |= prefix;
}

static bool has_prefix(uint64_t key, uint64_t prefix, unsigned key_bits)
{
    return prefix_of(key, key_bits) == prefix;
}

/* A set of the load's entries that have the prefix, with room for more; or NULL if there is no
 * memory. Sets take the groups' seeds in turn, so that one bad draw spoils few. If no group has a
 * place for every entry, those left over go to the backyard. */
static struct small_set *build_set(struct succinct *succinct, const struct load *load,
                                   uint64_t prefix, unsigned key_bits)
{
    struct set_store *store = &succinct->shared->store;
    store->pooling = succinct->engine.count >= POOLING_FROM;
    size_t count = 0;
    for (size_t i = 0; i < load->count; i++)
        count += has_prefix(load->entries[i].key, prefix, key_bits);
    const size_t capacity = min_u64(MOST_IN_SET, count + count / 32 + 2);
    for (size_t tries = 1; tries <= GROUPS; tries++) {
        struct small_set *set = sn_set_create(store, key_bits, succinct->engine.value_bits,
                                              capacity, succinct->next_group++ % GROUPS);
        bool placed = set != NULL;
        for (size_t i = 0; placed && i < load->count; i++)
            placed = !has_prefix(load->entries[i].key, prefix, key_bits) ||
                     sn_set_add(set, succinct->shared->groups, load->entries[i]) ||
                     (tries == GROUPS && add_to_backyard(succinct, load->entries[i]) >= 0);
        if (placed || !set)
            return set;
        sn_set_destroy(store, set);
    }
    return NULL;
}

/* After a failure, the old sets still have all of the load. */
static int take_back(struct succinct *succinct, const struct load *load)
{
    for (size_t i = 0; i < load->count; i++)
        spill_remove(&succinct->engine, load->entries[i].key, NULL);
    return refusal_of(succinct->engine.memory);
}

static void destroy_child(struct succinct *succinct, struct hook hook)
{
    for (size_t child = 0; has_branch(hook) && child < FAN_OUT; child++)
        destroy_child(succinct, below(hook, child));
    if (has_branch(hook))
        sn_memory_release(succinct->engine.memory, child_at(hook), sizeof(struct branch));
    else if (child_at(hook))
        sn_set_destroy(&succinct->shared->store, child_at(hook));
    set_child(hook, NULL, false);
}

/* Replaces a set, or a branch of sets, by one set that fits. */
static int refit(struct succinct *succinct, struct hook hook, uint64_t key, bool keep_if_empty)
{
    const uint64_t prefix = prefix_of(key, hook.key_bits);
    struct load load;
    load.count = 0;
    for (uint64_t child = 0; has_branch(hook) && child < FAN_OUT; child++)
        gather(succinct, &load, below(hook, child),
               prefix | child << (hook.key_bits - BRANCH_BITS));
    if (!has_branch(hook))
        gather(succinct, &load, hook, prefix);
    struct small_set *set = NULL;
    if ((load.count > 0 || keep_if_empty) &&
        !(set = build_set(succinct, &load, prefix, hook.key_bits)))
        return take_back(succinct, &load);
    struct branch holder = {0};
    const struct hook held = {&holder, 0, hook.key_bits};
    set_child(held, set, false);
    destroy_child(succinct, hook);
    set_child(hook, child_at(held), false);
    return 0;
}

/* A full set has at least 8 key bits left. */
static int split(struct succinct *succinct, struct hook hook, uint64_t key)
{
    const uint64_t prefix = prefix_of(key, hook.key_bits);
    struct load load;
    load.count = 0;
    gather(succinct, &load, hook, prefix);
    struct branch holder = {{sn_memory_take_zeroed(succinct->engine.memory, sizeof holder)}, 1};
    const struct hook held = {&holder, 0, hook.key_bits};
    if (!child_at(held))
        return refusal_of(succinct->engine.memory);
    for (uint64_t child = 0; child < FAN_OUT; child++) {
        const struct hook place = below(held, child);
        set_child(place,
                  build_set(succinct, &load, prefix | child << place.key_bits, place.key_bits),
                  false);
        if (!child_at(place)) {
            destroy_child(succinct, held);
            return take_back(succinct, &load);
        }
    }
    destroy_child(succinct, hook);
    set_child(hook, child_at(held), true);
    return 0;
}

/* Shrinks what is too large at a hook, and below it: everywhere, or only on the way to the key. */
static void tidy(struct succinct *succinct, struct hook hook, uint64_t key, bool everywhere)
{
    size_t count = 0;
    for (uint64_t child = 0; has_branch(hook) && child < FAN_OUT; child++) {
        const struct hook place = below(hook, child);
        if (everywhere || child == child_for(key, hook.key_bits))
            tidy(succinct, place,
                 everywhere ? prefix_of(key, hook.key_bits) | child << place.key_bits : key,
                 everywhere);
    }
    for (uint64_t child = 0; has_branch(hook) && child < FAN_OUT; child++)
        count += has_branch(below(hook, child)) ? JOIN_BELOW : 0;
    for (uint64_t child = 0; has_branch(hook) && child < FAN_OUT && count < JOIN_BELOW; child++)
        count += child_at(below(hook, child))
                     ? ((const struct small_set *)child_at(below(hook, child)))->count
                     : 0;
    const struct small_set *set = has_branch(hook) ? NULL : child_at(hook);
    if (set ? set->count == 0 || set->count + set->count / 5 + 4 < set->capacity
            : has_branch(hook) && count < JOIN_BELOW)
        (void)refit(succinct, hook, key, false);
}

/* ---- Operations ------------------------------------------------------------------------------ */

static bool succinct_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct succinct *succinct = (const struct succinct *)engine;
    const struct small_set *set = child_at(hook_for(succinct, key));
    const size_t bit = set ? sn_set_find(set, succinct->shared->groups, key) : 0;
    if (bit && value)
        *value = load_field(set->bytes, bit, engine->value_bits);
    return bit || spill_get(engine, key, value);
}

static int open_shared(struct succinct *succinct)
{
    succinct->shared = sn_memory_take_zeroed(succinct->engine.memory, sizeof *succinct->shared);
    if (!succinct->shared)
        return refusal_of(succinct->engine.memory);
    succinct->shared->store.memory = succinct->engine.memory;
    uint64_t random = succinct->engine.seed;
    succinct->random_bits = 0;
    for (size_t i = 0; i < GROUPS; i++)
        succinct->random_bits += sn_set_group_draw(&succinct->shared->groups[i], &random);
    return 0;
}

static int add_entry(struct succinct *succinct, struct set_entry entry)
{
    int error = succinct->shared ? 0 : open_shared(succinct);
    for (int rebuilds = 0; !error; rebuilds++) {
        const struct hook hook = hook_for(succinct, entry.key);
        struct small_set *set = child_at(hook);
        const bool has_room = set && set->count < set->capacity;
        if (has_room && sn_set_add(set, succinct->shared->groups, entry))
            return 1;
        if (has_room && rebuilds >= MOST_REBUILDS)
            return add_to_backyard(succinct, entry);
        /* To shrink a set takes room for its copy, which growth must leave. */
        if (room_in(succinct->engine.memory) < 5 * LARGEST_SET / 2)
            return SNUG_ELIMIT;
        error = set && set->count == MOST_IN_SET ? split(succinct, hook, entry.key)
                                                 : refit(succinct, hook, entry.key, true);
    }
    return error;
}

static int succinct_update(struct engine *engine, uint64_t key, const uint64_t *value,
                           snug_merge how, uint64_t *stored, const struct edit_plan *plan UNUSED)
{
    struct succinct *succinct = (struct succinct *)engine;
    struct small_set *set = child_at(hook_for(succinct, key));
    const size_t bit = set ? sn_set_find(set, succinct->shared->groups, key) : 0;
    if (bit)
        return update_value(engine, set->bytes, bit, value, how, stored);
    if (spill_get(engine, key, NULL))
        return engine_update(engine->spill, key, value, how, stored);
    const int result = add_entry(succinct, (struct set_entry){key, *value});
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
    struct small_set *set = child_at(hook_for(succinct, key));
    if (set && sn_set_find(set, succinct->shared->groups, key))
        sn_set_remove(set, succinct->shared->groups, key);
    else
        spill_remove(engine, key, NULL);
    succinct->last_removed = key;
    succinct->removals = succinct->removals ? 2 : 1;
    engine->count--;
    return true;
}

static void empty_out(struct succinct *succinct)
{
    destroy_child(succinct, root_of(succinct));
    sn_memory_release(succinct->engine.memory, succinct->shared, sizeof *succinct->shared);
    succinct->shared = NULL;
}

static bool succinct_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct succinct *succinct = (struct succinct *)engine;
    if (engine->count == 0)
        empty_out(succinct);
    else if (succinct->removals > 0)
        tidy(succinct, root_of(succinct), succinct->last_removed, succinct->removals > 1);
    succinct->removals = 0;
    return sn_spill_settle(engine);
}

/* A cursor holds a key of the set that it is in, and goes through that set from last to first. The
 * backyard comes after the sets, and its own cursor is one word. */
enum {
    CURSOR_BACKYARD,
    CURSOR_KEY,
    CURSOR_LEFT /* 1 + the entries still to come; 0 before the first */
};

static bool succinct_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                          uint64_t *value)
{
    const struct succinct *succinct = (const struct succinct *)engine;
    uint64_t *state = cursor->state;
    while (state[CURSOR_LEFT] != UINT64_MAX) {
        const struct hook hook = hook_for(succinct, state[CURSOR_KEY]);
        const struct small_set *set = child_at(hook);
        state[CURSOR_LEFT] = set ? min_u64(state[CURSOR_LEFT] - 1, set->count) : 0;
        if (state[CURSOR_LEFT] > 0) {
            const struct set_entry entry =
                sn_set_entry(set, succinct->shared->groups, state[CURSOR_LEFT] - 1);
            if (key)
                *key = prefix_of(state[CURSOR_KEY], hook.key_bits) | entry.key;
            copy_value(engine, value, &entry.value);
            return true;
        }
        state[CURSOR_KEY] |= low_mask(hook.key_bits);
        if (state[CURSOR_KEY]++ >= low_mask(engine->key_bits))
            state[CURSOR_LEFT] = UINT64_MAX;
    }
    return engine->spill && engine_next(engine->spill, cursor, key, value);
}

static void succinct_prefetch(const struct engine *engine, const uint64_t *keys, size_t n)
{
    for (size_t i = 0; i < n; i++)
        prefetch(child_at(hook_for((const struct succinct *)engine, keys[i])));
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

/* Counts the sets and their entries, and may check them. */
static bool survey(const struct succinct *succinct, struct hook hook, uint64_t prefix,
                   bool checking, snug_stats *stats)
{
    bool valid = true;
    for (uint64_t child = 0; has_branch(hook) && child < FAN_OUT; child++)
        valid &= survey(succinct, below(hook, child),
                        prefix | child << (hook.key_bits - BRANCH_BITS), checking, stats);
    const struct small_set *set = has_branch(hook) ? NULL : child_at(hook);
    if (!set)
        return valid;
    stats->bins++;
    stats->count += checking ? set->count : 0;
    stats->fullest_bin = max_u64(stats->fullest_bin, set->count);
    valid = !checking ||
            (set->key_bits == hook.key_bits && sn_set_valid(set, succinct->shared->groups));
    for (size_t i = 0; checking && valid && i < set->count; i++)
        valid = !spill_get(&succinct->engine,
                           prefix | sn_set_entry(set, succinct->shared->groups, i).key, NULL);
    return valid;
}

static bool succinct_valid(const struct engine *engine)
{
    const struct succinct *succinct = (const struct succinct *)engine;
    snug_stats stats = {0};
    return survey(succinct, root_of(succinct), 0, true, &stats) &&
           stats.count == count_outside_spill(engine);
}

static void succinct_describe(const struct engine *engine, snug_stats *stats)
{
    const struct succinct *succinct = (const struct succinct *)engine;
    snug_stats backyard = {0};
    if (engine->spill)
        engine->spill->calls->describe(engine->spill, &backyard);
    stats->engine = SNUG_TRIE_SUCCINCT;
    stats->random_bits = succinct->random_bits + backyard.random_bits;
    survey(succinct, root_of(succinct), 0, false, stats);
}

static void succinct_destroy(struct engine *engine)
{
    empty_out((struct succinct *)engine);
    sn_memory_release(engine->memory, engine, sizeof(struct succinct));
}

int sn_succinct_create(struct engine **engine, const struct engine_config *config)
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
    *succinct = (struct succinct){.engine = make_engine(&calls, config)};
    *engine = &succinct->engine;
    return 0;
}
