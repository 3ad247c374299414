/* How the succinct trie changes shape: rebuilding, splitting and joining its sets. */
#include "hash/families.h"
#include "trie/succinct.h"
#include "trie/trie.h"

enum {
    JOIN_BELOW = MOST_IN_SET / 2,
    MOST_REBUILDS = 2,   /* of a set, to find a place for one entry */
    POOLING_FROM = 50000 /* entries */
};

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

static void gather(struct load *load, const struct small_set *set)
{
    load->count +=
        sn_set_read(set, &(uint64_t){0}, load->entries + load->count, MOST_IN_SET - load->count);
}

/* After an error the old sets stay, and they still have all of the load. */
static int give_up(struct succinct *succinct, const struct load *load, int error)
{
    for (size_t i = 0; i < load->count; i++)
        spill_remove(&succinct->engine, load->entries[i].key, NULL);
    return error;
}

static uint64_t next_multiplier(struct succinct *succinct)
{
    const uint64_t turn = succinct->sets_built++;
    uint64_t random = succinct->engine.seed + (succinct->amplified ? turn : turn % MULTIPLIERS);
    return (draw_multiplier(&random) & succinct->multiplier_mask) | 1;
}

/* A set of the load's entries in the range around a key, with room for more. If no multiplier gives
 * every entry a place, those left over go to the backyard. Until the set is in the directory, no
 * older one may be destroyed. */
static int build_set(struct succinct *succinct, const struct load *load, uint64_t key,
                     unsigned key_bits, struct small_set **built)
{
    struct set_store *store = &succinct->store;
    if (succinct->engine.count >= POOLING_FROM && !store->pools)
        store->pools = sn_memory_take_zeroed(store->memory, SET_POOLS * sizeof *store->pools);
    const uint64_t prefix = prefix_of(key, key_bits);
    size_t count = 0;
    for (size_t i = 0; i < load->count; i++)
        count += prefix_of(load->entries[i].key, key_bits) == prefix;
    const size_t capacity = min_u64(MOST_IN_SET, count + count / 28 + 2);
    int result = 0;
    for (size_t tries = 1; result == 0; tries++) {
        struct small_set *set = sn_set_create(store, key_bits, succinct->engine.value_bits,
                                              capacity, next_multiplier(succinct));
        if (!set)
            return refusal_of(store->memory);
        set->prefix = prefix;
        result = 1;
        for (const struct set_entry *entry = load->entries;
             result == 1 && entry < load->entries + load->count; entry++)
            if (prefix_of(entry->key, key_bits) == prefix && !sn_set_add(set, *entry))
                result = tries < MULTIPLIERS ? 0 : add_to_backyard(succinct, *entry);
        if (result == 1)
            *built = set;
        else
            sn_set_destroy(store, set);
    }
    return result < 0 ? result : 0;
}

/* For a set that has left the directory. */
static void discard(struct succinct *succinct, struct small_set *set)
{
    if (sn_set_destroy(&succinct->store, set))
        sn_directory_replace(&succinct->directory, set->prefix, set);
}

static void drop(struct succinct *succinct, struct small_set *set)
{
    sn_directory_remove(&succinct->directory, set->prefix);
    discard(succinct, set);
}

/* ---- Changes of shape ------------------------------------------------------------------------ */

/* For a key that is in no set's range. */
static int open_set(struct succinct *succinct, uint64_t key)
{
    struct load load;
    load.count = 0;
    struct small_set *set = NULL;
    const unsigned key_bits =
        sn_directory_gap(&succinct->directory, key, succinct->engine.key_bits);
    int error = build_set(succinct, &load, key, key_bits, &set);
    if (set && (error = sn_directory_add(&succinct->directory, set)) != 0)
        sn_set_destroy(&succinct->store, set);
    return error;
}

/* Replaces a set by one that fits, which takes in its later twin if that is given. */
static int refit(struct succinct *succinct, struct small_set *old, const struct small_set *twin)
{
    struct load load;
    load.count = 0;
    gather(&load, old);
    if (twin)
        gather(&load, twin);
    const uint64_t twin_prefix = twin ? twin->prefix : 0;
    const unsigned key_bits = twin ? bit_length(old->prefix ^ twin_prefix) : old->key_bits;
    struct small_set *set = NULL;
    const int error = build_set(succinct, &load, old->prefix, key_bits, &set);
    if (!set)
        return give_up(succinct, &load, error);
    sn_directory_replace(&succinct->directory, old->prefix, set);
    discard(succinct, old);
    if (twin)
        drop(succinct, set_near(&succinct->directory, twin_prefix));
    return 0;
}

static int split(struct succinct *succinct, struct small_set *old)
{
    struct load load;
    load.count = 0;
    gather(&load, old);
    const uint64_t key = load.entries[0].key;
    uint64_t differences = 0;
    for (size_t i = 0; i < load.count; i++)
        differences |= load.entries[i].key ^ key;
    const unsigned key_bits = bit_length(differences >> 1);
    const uint64_t parting = UINT64_C(1) << key_bits;
    struct small_set *lower = NULL;
    struct small_set *upper = NULL;
    int error = build_set(succinct, &load, key & ~parting, key_bits, &lower);
    if (lower)
        error = build_set(succinct, &load, key | parting, key_bits, &upper);
    if (upper) {
        sn_directory_replace(&succinct->directory, old->prefix, lower);
        error = sn_directory_add(&succinct->directory, upper);
        if (!error) {
            discard(succinct, old);
            return 0;
        }
        sn_directory_replace(&succinct->directory, lower->prefix, old);
    }
    sn_set_destroy(&succinct->store, upper);
    sn_set_destroy(&succinct->store, lower);
    return give_up(succinct, &load, error);
}

int sn_succinct_add(struct succinct *succinct, struct set_entry entry)
{
    int error = 0;
    for (int rebuilds = 0; !error; rebuilds++) {
        struct small_set *set = set_for(&succinct->directory, entry.key);
        const bool has_room = set && set->count < set->capacity;
        if (has_room && sn_set_add(set, entry))
            return 1;
        if (has_room && rebuilds >= MOST_REBUILDS)
            return add_to_backyard(succinct, entry);
        /* To shrink a set takes room for its copy, which growth must leave. */
        if (room_in(succinct->engine.memory) < 5 * LARGEST_SET / 2)
            return SNUG_ELIMIT;
        error = !set                        ? open_set(succinct, entry.key)
                : set->count == MOST_IN_SET ? split(succinct, set)
                                            : refit(succinct, set, NULL);
    }
    return error;
}

static bool join(struct succinct *succinct, struct small_set *set)
{
    struct small_set *twin =
        set->count < JOIN_BELOW ? sn_directory_twin(&succinct->directory, set) : NULL;
    if (!twin || set->count + twin->count >= JOIN_BELOW)
        return false;
    return (set->prefix < twin->prefix ? refit(succinct, set, twin) : refit(succinct, twin, set)) ==
           0;
}

void sn_succinct_tidy(struct succinct *succinct, uint64_t key)
{
    struct small_set *set = set_for(&succinct->directory, key);
    while (set && set->count > 0 && join(succinct, set))
        set = set_for(&succinct->directory, key);
    if (set && set->count == 0)
        drop(succinct, set);
    else if (set && set->count + set->count / 5 + 4 < set->capacity)
        (void)refit(succinct, set, NULL);
}
