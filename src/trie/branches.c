/* How the succinct trie changes shape: rebuilding, splitting and joining its sets. */
#include "hash/families.h"
#include "trie/succinct.h"
#include "trie/trie.h"

enum {
    JOIN_BELOW = MOST_IN_SET / 2,
    MOST_REBUILDS = 2,   /* of a set, to find a place for one entry */
    POOLING_FROM = 50000 /* entries */
};

static void set_child(struct hook hook, void *child, bool is_branch)
{
    hook.parent->children[hook.child] = child;
    if (child && !is_branch)
        ((struct small_set *)child)->owner = &hook.parent->children[hook.child];
    hook.parent->is_branch = (uint8_t)((hook.parent->is_branch & ~(1U << hook.child)) |
                                       (unsigned)is_branch << hook.child);
}

static void destroy_child(struct succinct *succinct, struct hook hook)
{
    struct branch *branch = branch_at(hook);
    for (size_t child = 0; branch && child < FAN_OUT; child++)
        destroy_child(succinct, below(branch, child));
    sn_set_destroy(&succinct->store, set_at(hook));
    sn_memory_release(succinct->engine.memory, branch, sizeof *branch);
    set_child(hook, NULL, false);
}

void sn_succinct_empty(struct succinct *succinct)
{
    destroy_child(succinct, root_of(succinct));
    sn_memory_release(succinct->engine.memory, succinct->store.pools,
                      SET_POOLS * sizeof(struct pool));
    succinct->store.pools = NULL;
}

/* ---- Building sets --------------------------------------------------------------------------- */

static int add_to_backyard(struct succinct *succinct, struct set_entry entry)
{
    struct engine *engine = &succinct->engine;
    const struct engine_config config = {engine->memory, engine->key_bits, engine->value_bits,
                                         .seed = ~engine->seed};
    const int result = engine->spill
                           ? 0
                           : (succinct->amplified ? sn_amplified_create
                                                  : sn_budget_create)(&engine->spill, &config);
    return result ? result : engine_update(engine->spill, entry.key, &entry.value, SNUG_KEEP, NULL);
}

/* Entries with whole keys, on their way to new sets. */
struct load {
    size_t count;
    struct set_entry entries[MOST_IN_SET];
};

static void gather(struct load *load, struct hook hook)
{
    for (size_t child = 0; branch_at(hook) && child < FAN_OUT; child++)
        gather(load, below(branch_at(hook), child));
    if (!set_at(hook))
        return;
    const size_t n = sn_set_read(set_at(hook), &(uint64_t){0}, load->entries + load->count,
                                 MOST_IN_SET - load->count);
    for (size_t i = 0; i < n; i++)
        load->entries[load->count++].key |= hook.prefix;
}

static bool belongs_at(struct hook hook, uint64_t key)
{
    return prefix_of(key, hook.key_bits) == hook.prefix;
}

static size_t count_for(const struct load *load, struct hook hook)
{
    size_t count = 0;
    for (size_t i = 0; i < load->count; i++)
        count += belongs_at(hook, load->entries[i].key);
    return count;
}

static uint64_t next_multiplier(struct succinct *succinct)
{
    const uint64_t turn = succinct->sets_built++;
    uint64_t random = succinct->engine.seed + (succinct->amplified ? turn : turn % MULTIPLIERS);
    return draw_multiplier(&random);
}

/* Hangs on an empty hook a set of the load's entries that belong there, with room for more. If no
 * multiplier gives every entry a place, those left over go to the backyard. */
static int build_set(struct succinct *succinct, const struct load *load, struct hook hook)
{
    struct set_store *store = &succinct->store;
    if (succinct->engine.count >= POOLING_FROM && !store->pools)
        store->pools = sn_memory_take_zeroed(store->memory, SET_POOLS * sizeof *store->pools);
    const size_t count = count_for(load, hook);
    const size_t capacity = min_u64(MOST_IN_SET, count + count / 32 + 2);
    int result = 0;
    for (size_t tries = 1; result == 0; tries++) {
        struct small_set *set = sn_set_create(store, hook.key_bits, succinct->engine.value_bits,
                                              capacity, next_multiplier(succinct));
        result = set ? 1 : refusal_of(store->memory);
        for (size_t i = 0; result == 1 && i < load->count; i++)
            if (belongs_at(hook, load->entries[i].key) && !sn_set_add(set, load->entries[i]))
                result = tries < MULTIPLIERS ? 0 : add_to_backyard(succinct, load->entries[i]);
        if (result == 1)
            set_child(hook, set, false);
        else
            sn_set_destroy(store, set);
    }
    return result < 0 ? result : 0;
}

/* Puts what `held` has in the place of what the hook has. After an error the old sets stay, and
 * they still have all of the load. */
static int replace_child(struct succinct *succinct, struct hook hook, struct hook held,
                         const struct load *load, int error)
{
    for (size_t i = 0; error && i < load->count; i++)
        spill_remove(&succinct->engine, load->entries[i].key, NULL);
    destroy_child(succinct, error ? held : hook);
    if (!error)
        set_child(hook, held.parent->children[0], branch_at(held));
    return error;
}

/* Replaces a set, or a branch of sets, by one set that fits. */
static int refit(struct succinct *succinct, struct hook hook, bool keep_if_empty)
{
    struct load load;
    load.count = 0;
    gather(&load, hook);
    const struct hook held = {&(struct branch){.prefix = 0}, 0, hook.prefix, hook.key_bits};
    const int error = load.count > 0 || keep_if_empty ? build_set(succinct, &load, held) : 0;
    return replace_child(succinct, hook, held, &load, error);
}

/* ---- Branches -------------------------------------------------------------------------------- */

/* The lowest below the hook that tells the key from those that differ from it in these bits. */
static struct branch *create_branch(struct succinct *succinct, struct hook hook, uint64_t key,
                                    uint64_t differences)
{
    struct branch *branch = sn_memory_take_zeroed(succinct->engine.memory, sizeof *branch);
    if (branch) {
        const unsigned needed = bit_length(differences);
        branch->key_bits = (uint8_t)(needed + (hook.key_bits - needed) % BRANCH_BITS);
        branch->prefix = prefix_of(key, branch->key_bits);
    }
    return branch;
}

/* The keys of a full set differ in at least 8 bits. */
static int split(struct succinct *succinct, struct hook hook)
{
    struct load load;
    load.count = 0;
    gather(&load, hook);
    const uint64_t key = load.entries[0].key;
    uint64_t differences = 0;
    for (size_t i = 0; i < load.count; i++)
        differences |= load.entries[i].key ^ key;
    struct branch *branch = create_branch(succinct, hook, key, differences);
    if (!branch)
        return refusal_of(succinct->engine.memory);
    const struct hook held = {&(struct branch){{branch}, .is_branch = 1}, 0, hook.prefix,
                              hook.key_bits};
    int error = 0;
    for (size_t child = 0; child < FAN_OUT && !error; child++)
        if (count_for(&load, below(branch, child)) > 0)
            error = build_set(succinct, &load, below(branch, child));
    return replace_child(succinct, hook, held, &load, error);
}

/* For a key that lacks the prefix of the hook's branch. */
static int fork_above(struct succinct *succinct, struct hook hook, uint64_t key)
{
    struct branch *old = branch_at(hook);
    struct branch *branch = create_branch(succinct, hook, key, key ^ old->prefix);
    if (!branch)
        return refusal_of(succinct->engine.memory);
    set_child(below(branch, child_for(branch, old->prefix)), old, true);
    set_child(hook, branch, true);
    return 0;
}

int sn_succinct_add(struct succinct *succinct, struct set_entry entry)
{
    int error = 0;
    for (int rebuilds = 0; !error; rebuilds++) {
        const struct hook hook = hook_for(succinct, entry.key);
        struct small_set *set = set_at(hook);
        const bool has_room = set && set->count < set->capacity;
        if (has_room && sn_set_add(set, entry))
            return 1;
        if (has_room && rebuilds >= MOST_REBUILDS)
            return add_to_backyard(succinct, entry);
        /* To shrink a set takes room for its copy, which growth must leave. */
        if (room_in(succinct->engine.memory) < 5 * LARGEST_SET / 2)
            return SNUG_ELIMIT;
        error = branch_at(hook)                    ? fork_above(succinct, hook, entry.key)
                : set && set->count == MOST_IN_SET ? split(succinct, hook)
                                                   : refit(succinct, hook, true);
    }
    return error;
}

/* Joins a branch of small sets, and drops one that only leads to another. */
static void tidy_branch(struct succinct *succinct, struct hook hook)
{
    struct branch *branch = branch_at(hook);
    struct branch *further = NULL;
    size_t children = 0;
    size_t entries = 0;
    for (size_t child = 0; child < FAN_OUT; child++) {
        const struct hook place = below(branch, child);
        further = branch_at(place) ? branch_at(place) : further;
        children += branch->children[child] != NULL;
        entries += set_at(place) ? set_at(place)->count : 0;
    }
    if (further && children == 1) {
        set_child(hook, further, true);
        sn_memory_release(succinct->engine.memory, branch, sizeof *branch);
    } else if (!further && entries < JOIN_BELOW) {
        (void)refit(succinct, hook, false);
    }
}

void sn_succinct_tidy(struct succinct *succinct, struct hook hook, uint64_t key, bool everywhere)
{
    struct branch *branch = branch_at(hook);
    const struct small_set *set = set_at(hook);
    for (size_t child = 0; branch && child < FAN_OUT; child++)
        if (everywhere || child == child_for(branch, key))
            sn_succinct_tidy(succinct, below(branch, child), key, everywhere);
    if (branch)
        tidy_branch(succinct, hook);
    else if (set && (set->count == 0 || set->count + set->count / 5 + 4 < set->capacity))
        (void)refit(succinct, hook, false);
}
