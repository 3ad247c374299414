/* The fast engine's calls on keys.
 *
 * Independent calls overlap their cache misses only as far as their instructions let them. So an
 * engine has calls for each of its usual states, which test for nothing else, and it changes its
 * calls whenever its state changes. */
#include "engine/walk.h"
#include "fast/moves.h"
#include "fast/read.h"
#include "fast/resize.h"

/* All but the first have values of one word, large shelves and no spill. */
enum state { ANY_STATE, RESIZING, STEADY, STEADY_WITH_64_BIT_KEYS, STATES };

static const struct engine_calls *calls_for(enum state state);

static enum state state_of(const struct fast *fast)
{
    const struct engine *engine = &fast->engine;
    if (!has_large_shelves(fast->current) || engine->value_bits > 64 || engine->spill)
        return ANY_STATE;
    if (fast->incoming)
        return has_large_shelves(fast->incoming) ? RESIZING : ANY_STATE;
    return fast->wanted_value_bits > engine->value_bits ? ANY_STATE
           : engine->key_bits < 64                      ? STEADY
                                                        : STEADY_WITH_64_BIT_KEYS;
}

static void choose_calls(struct fast *fast)
{
    fast->engine.calls = calls_for(state_of(fast));
}

ALWAYS_INLINE uint64_t hash_in(enum state state, const struct engine *engine, uint64_t key)
{
    return state == STEADY_WITH_64_BIT_KEYS ? mix_word(&engine->mixer, key)
                                            : mix(&engine->mixer, key);
}

ALWAYS_INLINE struct choices choices_for(enum state state, const struct engine *engine,
                                         uint64_t hash)
{
    const struct fast *fast = (const struct fast *)engine;
    const struct fast_generation *gen =
        state < STEADY ? fast_generation_for(fast, hash) : fast->current;
    return state == ANY_STATE ? choices_in(gen, hash) : choices_in_large(gen, hash);
}

ALWAYS_INLINE bool holds_words(enum state state, const struct engine *engine)
{
    return state != ANY_STATE || engine->value_bits <= 64;
}

/* ---- Lookups --------------------------------------------------------------------------------- */

NEVER_INLINE bool slow_find(const struct engine *engine, uint64_t hash, uint64_t *value)
{
    const struct choices choices = choices_for(ANY_STATE, engine, hash);
    struct slot slot;
    if (!find_slot(&choices, hash, &slot))
        return spill_get(engine, unmix(&engine->mixer, hash), value);
    read_from_entry(choices.gen, bytes_of_entry(choices.gen, slot.entry), value,
                    engine->value_bits <= 64);
    return true;
}

ALWAYS_INLINE bool find(enum state state, const struct engine *engine, uint64_t hash,
                        uint64_t *value)
{
    if (state == ANY_STATE)
        return slow_find(engine, hash, value);
    const struct choices choices = choices_for(state, engine, hash);
    if (LOOKUPS_READ_AHEAD)
        prefetch_entries(&choices);
    const uint32_t candidates = candidates_for(&choices, hash);
    if (!candidates)
        return false;
    const uint8_t *entry = bytes_of_entry(choices.gen, first_slot(&choices, candidates).entry);
    if (UNLIKELY(!has_rest_of(choices.gen, entry, hash)))
        return slow_find(engine, hash, value);
    if (LIKELY(value))
        *value = word_in_entry(choices.gen, entry);
    return true;
}

/* A sharded engine keeps this one, whatever becomes of its shards. */
static bool fast_find(const struct engine *engine, uint64_t hash, uint64_t *value)
{
    return engine->calls == calls_for(ANY_STATE) ? slow_find(engine, hash, value)
                                                 : find(RESIZING, engine, hash, value);
}

/* ---- Updates --------------------------------------------------------------------------------- */

/* Every change starts with this. */
ALWAYS_INLINE void catch_up(enum state state, struct engine *engine)
{
    const struct fast *fast = (const struct fast *)engine;
    finish_delayed(fast->current);
    if (state == RESIZING || (state == ANY_STATE && fast->incoming))
        finish_delayed(fast->incoming);
}

/* For a key that is neither in the bins nor in the spill. Returns 0 or an error. */
static int add_new(struct fast *fast, uint64_t hash, const uint64_t *value)
{
    struct engine *engine = &fast->engine;
    int error = has_generation(fast) ? 0 : sn_fast_reserve(engine, 0);
    if (error)
        return error;
    struct fast_generation *gen = fast_generation_for(fast, hash);
    const uint64_t number = hash >> gen->shift >> gen->bin_bits;
    const struct fast_shelf *shelf = &shelves_of(gen)[number];
    /* Without memory for more slots, those that it has may still do. */
    if (is_nearly_full(gen, shelf) && slots_of(shelf) < MOST_SLOTS_IN_BIN)
        (void)sn_add_slots(gen, number);
    for (;;) {
        const struct choices choices = choices_in(gen, hash);
        struct slot slot;
        if (claim_slot(&choices, hash, &slot)) {
            if (engine->value_bits <= 64)
                write_entry(gen, slot.entry, hash, *value);
            else
                write_long_entry(gen, slot.entry, hash, value);
            choices.shelf->count++;
            engine->count++;
            return 0;
        }
        if (sn_fast_make_room(gen, shelf, hash))
            continue;
        if (slots_of(shelf) == MOST_SLOTS_IN_BIN)
            break;
        if (!sn_add_slots(gen, number))
            return refusal_of(engine->memory);
    }
    error = sn_spill_add(engine, sn_spill_create, unmix(&engine->mixer, hash), value);
    engine->count += !error;
    return error;
}

NEVER_INLINE int slow_insert(struct engine *engine, uint64_t hash, const uint64_t *value,
                             uint64_t *stored)
{
    struct fast *fast = (struct fast *)engine;
    const int error = add_new(fast, hash, value);
    if (!error) {
        copy_value(engine, stored, value);
        if (fast->incoming || engine->count > fast->current->grow_above)
            sn_fast_resize_step(fast);
    }
    choose_calls(fast);
    return error ? error : 1;
}

NEVER_INLINE int slow_update(struct engine *engine, uint64_t hash, const uint64_t *value,
                             snug_merge how, uint64_t *stored)
{
    const struct choices choices = choices_for(ANY_STATE, engine, hash);
    prefetch_entries(&choices);
    catch_up(ANY_STATE, engine);
    struct slot slot;
    if (find_slot(&choices, hash, &slot))
        return update_value(engine, slot.entry + choices.gen->rest_size, 0, value, how, stored);
    if (engine->spill && spill_get(engine, unmix(&engine->mixer, hash), NULL))
        return engine_update(engine->spill, unmix(&engine->mixer, hash), value, how, stored);
    return slow_insert(engine, hash, value, stored);
}

ALWAYS_INLINE int update(enum state state, struct engine *engine, uint64_t hash,
                         const uint64_t *value, snug_merge how, uint64_t *stored)
{
    if (state == ANY_STATE)
        return slow_update(engine, hash, value, how, stored);
    const struct choices choices = choices_for(state, engine, hash);
    struct fast_generation *gen = (struct fast_generation *)choices.gen;
    prefetch_bins(&choices);
    catch_up(state, engine);
    const uint32_t candidates = candidates_for(&choices, hash);
    if (candidates) {
        uint8_t *entry = first_slot(&choices, candidates).entry;
        if (UNLIKELY(!has_rest_of(gen, entry, hash)))
            return slow_update(engine, hash, value, how, stored);
        uint64_t word = word_in_entry(gen, entry);
        const int error = update_word(engine, &word, *value, how, stored);
        if (how != SNUG_KEEP && gen->value_mask)
            write_entry(gen, entry, hash, word);
        return error;
    }
    struct slot slot;
    if (UNLIKELY(state == RESIZING || is_nearly_full(gen, choices.shelf) ||
                 engine->count >= gen->grow_above || !claim_slot(&choices, hash, &slot)))
        return slow_insert(engine, hash, value, stored);
    write_entry(gen, slot.entry, hash, *value);
    choices.shelf->count++;
    engine->count++;
    if (stored)
        *stored = *value;
    return 1;
}

/* A cursor holds a hash, so to trim a shelf does not disturb it. */
ALWAYS_INLINE bool take_out(enum state state, struct engine *engine, uint64_t key, uint64_t *value)
{
    const uint64_t hash = hash_in(state, engine, key);
    const struct choices choices = choices_for(state, engine, hash);
    struct fast_generation *gen = (struct fast_generation *)choices.gen;
    prefetch_bins(&choices);
    catch_up(state, engine);
    struct slot slot;
    if (!find_slot(&choices, hash, &slot)) {
        const bool removed = state == ANY_STATE && spill_remove(engine, key, value);
        engine->count -= removed;
        return removed;
    }
    read_from_entry(gen, slot.entry, value, holds_words(state, engine));
    set_one_tag(choices.home, choices.away,
                slot.number + AWAY_BIT * (uint32_t)(slot.bin != choices.home), 0);
    engine->count--;
    /* Only as it passes the mark, so that a shelf that cannot be trimmed is not tried again. */
    if (UNLIKELY(choices.shelf->count-- == shelf_limit(gen, slots_of(choices.shelf)) / 2))
        sn_fast_trim(gen, (uint64_t)(choices.shelf - shelves_of(gen)));
    return true;
}

static bool fast_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct fast *fast = (struct fast *)engine;
    catch_up(ANY_STATE, engine);
    bool unsettled = sn_spill_settle(engine);
    if (count_outside_spill(engine) == 0) {
        sn_fast_empty(fast);
    } else {
        take_up_wider_values(fast);
        unsettled |= sn_fast_resize_step(fast);
    }
    choose_calls(fast);
    return unsettled;
}

static bool settle_if_few(struct engine *engine, const uint64_t *removed)
{
    return UNLIKELY(engine->count < ((struct fast *)engine)->current->shrink_below) &&
           fast_settle(engine, removed);
}

static int fast_reserve(struct engine *engine, uint64_t entries)
{
    catch_up(ANY_STATE, engine);
    const int error = sn_fast_reserve(engine, entries);
    choose_calls((struct fast *)engine);
    return error;
}

static void fast_widen(struct engine *engine, unsigned value_bits)
{
    catch_up(ANY_STATE, engine);
    sn_fast_widen(engine, value_bits);
    choose_calls((struct fast *)engine);
}

/* ---- Batches --------------------------------------------------------------------------------- */

/* A batch can wait for the tags, and then load only the line that it needs. */
ALWAYS_INLINE void prefetch_tags(enum state state, const struct fast *fast, const uint64_t *keys,
                                 size_t n, uint64_t *restrict hashes,
                                 struct choices *restrict choices)
{
    for (size_t i = 0; i < n; i++)
        hashes[i] = hash_in(state, &fast->engine, keys[i]);
    for (size_t i = 0; i < n; i++) {
        choices[i] = choices_for(state, &fast->engine, hashes[i]);
        const size_t last = 2 * slots_of(choices[i].shelf) - 1;
        prefetch_ends(span_in(choices[i].home, 0, last));
        prefetch_ends(span_in(choices[i].away, 0, last));
    }
}

ALWAYS_INLINE void get_block(enum state state, const struct engine *engine, const uint64_t *keys,
                             size_t n, uint64_t *restrict values, bool *restrict found)
{
    const size_t words = holds_words(state, engine) ? 1 : value_words(engine);
    const struct fast_generation *only = ((const struct fast *)engine)->current;
    uint64_t hashes[READ_BLOCK];
    struct choices choices[READ_BLOCK];
    const uint8_t *entries[READ_BLOCK];
    uint8_t hits[READ_BLOCK];
    size_t hit_count = 0;
    prefetch_tags(state, (const struct fast *)engine, keys, n, hashes, choices);
    for (size_t i = 0; i < n; i++) {
        const uint32_t candidates = candidates_for(&choices[i], hashes[i]);
        const struct fast_generation *gen = state >= STEADY ? only : choices[i].gen;
        const struct choices own = {gen, NULL, choices[i].home, choices[i].away};
        entries[i] = first_slot(&own, candidates | (uint32_t)!candidates).entry;
        found[i] = candidates != 0;
        hits[hit_count] = (uint8_t)i;
        hit_count += candidates != 0;
        const uint8_t *wanted = either(candidates, (uintptr_t)entries[i], own.home);
        prefetch_ends(span_in(wanted, 0, min_u64(gen->entry_size, CACHE_LINE)));
    }
    for (size_t hit = 0; hit < hit_count; hit++) {
        const size_t i = hits[hit];
        const struct fast_generation *gen = state >= STEADY ? only : choices[i].gen;
        const uint8_t *entry = bytes_of_entry(gen, entries[i]);
        uint64_t *value = values ? values + i * words : NULL;
        if (LIKELY(has_rest_of(gen, entry, hashes[i])))
            read_from_entry(gen, entry, value, words == 1);
        else
            found[i] = slow_find(engine, hashes[i], value);
    }
    for (size_t i = 0; state == ANY_STATE && engine->spill && i < n; i++)
        found[i] = found[i] || slow_find(engine, hashes[i], values ? values + i * words : NULL);
}

ALWAYS_INLINE void plan_edits(enum state state, const struct engine *engine, const uint64_t *keys,
                              size_t n)
{
    uint64_t hashes[READ_BLOCK];
    struct choices choices[READ_BLOCK];
    prefetch_tags(state, (const struct fast *)engine, keys, n, hashes, choices);
    for (size_t i = 0; i < n; i++) {
        const struct choices *own = &choices[i];
        const uint32_t candidates = candidates_for(own, hashes[i]);
        const uint32_t empty = match_tag_pair(own->home, own->away, 0, 0) & own->shelf->live;
        const uint32_t either_bin = empty | empty >> AWAY_BIT;
        const uint32_t next = empty & (either_bin & -either_bin) * 0x10001;
        const uint32_t slots = candidates | (next & -(uint32_t)!candidates);
        prefetch_ends(span_in(first_slot(own, slots | (uint32_t)!slots).entry, 0,
                              min_u64(own->gen->entry_size, CACHE_LINE)));
    }
}

/* ---- The calls of each state ----------------------------------------------------------------- */

static const struct ordered_calls ordered = {.read = sn_fast_read,
                                             .find = fast_find,
                                             .prefetch_read = sn_fast_prefetch_read,
                                             .reserve = fast_reserve,
                                             .widen = fast_widen};

#define DEFINE_CALLS(state)                                                                        \
    static bool get_##state(const struct engine *engine, uint64_t key, uint64_t *value)            \
    {                                                                                              \
        return find(state, engine, hash_in(state, engine, key), value);                            \
    }                                                                                              \
    static int update_##state(struct engine *engine, uint64_t key, const uint64_t *value,          \
                              snug_merge how, uint64_t *stored,                                    \
                              const struct edit_plan *plan UNUSED)                                 \
    {                                                                                              \
        return update(state, engine, hash_in(state, engine, key), value, how, stored);             \
    }                                                                                              \
    static bool remove_##state(struct engine *engine, uint64_t key, uint64_t *value,               \
                               const struct edit_plan *plan UNUSED)                                \
    {                                                                                              \
        return take_out(state, engine, key, value);                                                \
    }                                                                                              \
    static void get_block_##state(const struct engine *engine, const uint64_t *keys, size_t n,     \
                                  uint64_t *values, bool *found)                                   \
    {                                                                                              \
        get_block(state, engine, keys, n, values, found);                                          \
    }                                                                                              \
    static void plan_edits_##state(struct engine *engine, const uint64_t *keys, size_t n,          \
                                   enum intent intent UNUSED, struct edit_plan *plans UNUSED)      \
    {                                                                                              \
        plan_edits(state, engine, keys, n);                                                        \
    }                                                                                              \
    static const struct batch_calls batches_##state = {.get_block = get_block_##state,             \
                                                       .plan_edits = plan_edits_##state}

DEFINE_CALLS(ANY_STATE);
DEFINE_CALLS(RESIZING);
DEFINE_CALLS(STEADY);
DEFINE_CALLS(STEADY_WITH_64_BIT_KEYS);

#define CALLS(state, settle)                                                                       \
    {                                                                                              \
        get_##state, update_##state, remove_##state, settle, sn_engine_walk, sn_fast_valid,        \
            sn_fast_describe, sn_fast_destroy, .clear = sn_clear_with_spill, .ordered = &ordered,  \
                                               .batches = &batches_##state                         \
    }

const struct engine_calls KERNEL_NAME(sn_fast_calls) = CALLS(ANY_STATE, fast_settle);

static const struct engine_calls *calls_for(enum state state)
{
    static const struct engine_calls others[STATES - 1] = {
        CALLS(RESIZING, fast_settle), CALLS(STEADY, settle_if_few),
        CALLS(STEADY_WITH_64_BIT_KEYS, settle_if_few)};
    return state == ANY_STATE ? &KERNEL_NAME(sn_fast_calls) : &others[state - 1];
}
