/* The backyard engines' calls. */
#include "backyard/moves.h"

/* Looks everywhere. */
NEVER_INLINE bool slow_get(const struct backyard *yard, uint64_t hash, uint64_t *value)
{
    const struct home left = home_of(yard, hash);
    const struct at_home at = search_homes(yard, left, right_home(yard, left));
    if (at.found && value)
        *value = value_at_home(yard, at.home.bin, at.rank);
    if (at.found || strays_of(left.bin) == 0)
        return at.found;
    const struct stray stray = search_strays(yard, hash);
    if (stray.found && value)
        *value = value_of_stray(yard, stray);
    return stray.found;
}

/* Which bin has the entry is a toss-up, so the one with a matching tag is picked with no branch. */
ALWAYS_INLINE bool get_tagged(const struct backyard *yard, uint64_t hash, struct home left,
                              struct home right, uint64_t *value)
{
    const uint64_t in_left = match_tags(left);
    const uint64_t in_right = match_tags(right);
    const uint64_t is_left = -(uint64_t)(in_left != 0);
    struct home home =
        home_in(yard, right.number ^ ((left.number ^ right.number) & is_left), left.rest);
    struct position position = search_tags(yard, home, in_left | (in_right & ~is_left));
    if (!position.found && (in_right & is_left))
        position = search_tags(yard, home = right, in_right);
    if (position.found && value)
        *value = value_in_slot(yard, home.bin, position.index);
    return position.found || (UNLIKELY(strays_of(left.bin) > 0) && slow_get(yard, hash, value));
}

/* Given the runs of the key's bucket in both bins. Neither is searched with a branch. */
ALWAYS_INLINE bool get_coded(const struct backyard *yard, uint64_t hash, const struct home *homes,
                             const struct fields *runs, uint64_t *value)
{
    const uint64_t wanted = homes[0].rest & yard->stored_mask;
    const struct position in_left = rank_among(runs[0], wanted);
    const struct position in_right = rank_among(runs[1], wanted);
    if (!(in_left.found | in_right.found))
        return UNLIKELY(strays_of(homes[0].bin) > 0) && slow_get(yard, hash, value);
    const size_t side = in_right.found;
    const size_t index = side ? in_right.index : in_left.index;
    const size_t bit = runs[side].bit + index * yard->entry_bits + yard->stored_bits;
    if (value)
        *value = yard->value_mask ? peek_word(runs[side].array, bit) & yard->value_mask : 0;
    return true;
}

NEVER_INLINE bool get_untagged(const struct backyard *yard, uint64_t key, uint64_t *value)
{
    if (!has_plain_runs(yard))
        return slow_get(yard, hash_of_key(yard, key), value);
    const uint64_t hash = mix(&yard->engine.mixer, key);
    const struct home left = home_of(yard, hash);
    const struct home homes[2] = {left, right_home(yard, left)};
    const size_t guess = guess_coded_entry(yard, left.rest) / 8;
    prefetch(homes[0].bin + guess);
    prefetch(homes[1].bin + guess);
    const struct fields runs[2] = {coded_run(yard, homes[0]), coded_run(yard, homes[1])};
    return get_coded(yard, hash, homes, runs, value);
}

static bool backyard_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct backyard *yard = (const struct backyard *)engine;
    if (yard->layout != TAGGED)
        return get_untagged(yard, key, value);
    const uint64_t hash = mix(&engine->mixer, key);
    const struct home left = home_of(yard, hash);
    return get_tagged(yard, hash, left, right_home(yard, left), value);
}

static int update_stray(struct backyard *yard, struct stray stray, const uint64_t *value,
                        snug_merge how, uint64_t *stored)
{
    if (stray.array)
        return update_value(&yard->engine, stray.array, stray.place + label_bits(yard), value, how,
                            stored);
    return update_word(&yard->engine, &queued_at(yard, stray.place)->value, *value, how, stored);
}

/* One that its bin has no room for any more is inserted afresh. */
static int update_weighed(struct backyard *yard, uint64_t hash, struct at_home at, uint64_t change,
                          snug_merge how, uint64_t *stored)
{
    const uint64_t old = coded_value(yard, at.home.bin, at.rank);
    uint64_t value = old;
    if (update_word(&yard->engine, &value, change, how, NULL) != 0)
        return SNUG_ERANGE;
    if (value <= old + coded_room(yard, at.home.bin)) {
        set_weight(yard, at.home.bin, at.rank, value);
    } else if (queue_is_full(yard)) {
        return SNUG_EFULL;
    } else {
        remove_coded(yard, at.home, at.rank);
        const struct home left = home_of(yard, hash);
        insert_new(yard, hash, left, right_home(yard, left), value);
    }
    copy_value(&yard->engine, stored, &value);
    return 0;
}

static int update_at_home(struct backyard *yard, uint64_t hash, struct at_home at,
                          const uint64_t *value, snug_merge how, uint64_t *stored)
{
    if (yard->weighed)
        return update_weighed(yard, hash, at, *value, how, stored);
    const size_t bit = yard->layout == CODED
                           ? 8 * yard->entries_at + coded_entry_bit(yard, at.home.bin, at.rank)
                           : slot_bit(yard, at.rank);
    return update_value(&yard->engine, at.home.bin, bit + yard->stored_bits, value, how, stored);
}

NEVER_INLINE int slow_update(struct engine *engine, uint64_t key, const uint64_t *value,
                             snug_merge how, uint64_t *stored)
{
    struct backyard *yard = (struct backyard *)engine;
    const uint64_t hash = hash_of_key(yard, key);
    const struct home left = home_of(yard, hash);
    const struct home right = right_home(yard, left);
    const struct at_home at = search_homes(yard, left, right);
    if (at.found)
        return update_at_home(yard, hash, at, value, how, stored);
    if (UNLIKELY(strays_of(left.bin) > 0)) {
        const struct stray stray = search_strays(yard, hash);
        if (stray.found)
            return update_stray(yard, stray, value, how, stored);
    }
    if (engine->count == yard->capacity || !insert_new(yard, hash, left, right, *value))
        return SNUG_EFULL;
    engine->count++;
    copy_value(engine, stored, value);
    return 1;
}

/* The usual single insertion leaves its entry in the queue, and the next takes it home while
 * waiting for its own bins. So no store waits for an address that is on its way from memory. */
static int backyard_update(struct engine *engine, uint64_t key, const uint64_t *value,
                           snug_merge how, uint64_t *stored, const struct edit_plan *plan)
{
    struct backyard *yard = (struct backyard *)engine;
    if (plan || yard->layout != TAGGED || yard->queued > 1 || engine->count == yard->capacity)
        return slow_update(engine, key, value, how, stored);
    const uint64_t hash = mix(&engine->mixer, key);
    const struct home left = home_of(yard, hash);
    const struct home right = right_home(yard, left);
    prefetch(left.bin);
    prefetch(right.bin);

    /* The waiting entry goes to a free slot, which counts only once the key has proved new. */
    struct queued *waiting = queued_at(yard, 0);
    const struct home its_left = home_of(yard, waiting->hash);
    const struct home its_home = emptier_of(yard, its_left, right_home(yard, its_left));
    if (UNLIKELY(its_home.bin[0] == yard->slots))
        return slow_update(engine, key, value, how, stored);
    fill_slot(yard, its_home.bin, its_home.bin[0], its_home.rest, waiting->value);

    if (UNLIKELY(search_tags(yard, left, match_tags(left)).found ||
                 search_tags(yard, right, match_tags(right)).found || strays_of(left.bin) > 0))
        return slow_update(engine, key, value, how, stored);
    if (LIKELY(yard->queued > 0)) {
        its_home.bin[0]++;
        count_stray(its_left.bin, -1);
        forget_head(yard);
    }
    yard->most_moves += yard->most_moves == 0;
    *waiting = (struct queued){hash, *value, 0};
    yard->queued = 1;
    yard->longest_queue += yard->longest_queue == 0;
    count_stray(left.bin, 1);
    const struct home home = emptier_of(yard, left, right);
    prefetch(home.bin + slot_bit(yard, home.bin[0]) / 8);
    prefetch(home.bin + slot_bit(yard, home.bin[0]) / 8 + 15);
    engine->count++;
    copy_value(engine, stored, value);
    return 1;
}

static void remove_from_home(struct backyard *yard, struct at_home at)
{
    (yard->layout == CODED ? remove_coded : empty_slot)(yard, at.home, at.rank);
    if (yard->layout == INDEXED && yard->queued > 0 &&
        home_of(yard, queued_at(yard, 0)->hash).bin == at.home.bin)
        forget_head(yard);
}

static void remove_stray(struct backyard *yard, struct stray stray)
{
    if (stray.array) {
        store_field(stray.array, stray.place, label_bits(yard), 0);
        yard->in_cells--;
        return;
    }
    *queued_at(yard, stray.place) = *queued_at(yard, yard->queued - 1);
    yard->queued--;
    if (stray.place == 0)
        forget_head(yard);
}

static bool backyard_remove(struct engine *engine, uint64_t key, uint64_t *value,
                            const struct edit_plan *plan UNUSED)
{
    struct backyard *yard = (struct backyard *)engine;
    const uint64_t hash = hash_of_key(yard, key);
    const struct home left = home_of(yard, hash);
    const struct at_home at = search_homes(yard, left, right_home(yard, left));
    const struct stray stray =
        !at.found && strays_of(left.bin) > 0 ? search_strays(yard, hash) : (struct stray){0};
    if (!at.found && !stray.found)
        return false;
    if (value)
        *value =
            stray.found ? value_of_stray(yard, stray) : value_at_home(yard, at.home.bin, at.rank);
    if (stray.found) {
        remove_stray(yard, stray);
        count_stray(left.bin, -1);
    } else {
        remove_from_home(yard, at);
    }
    engine->count--;
    return true;
}

/* A removal brings its moves too. */
static bool backyard_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    work_queue((struct backyard *)engine, 0);
    return false;
}

/* ---- Batches --------------------------------------------------------------------------------- */

struct block_of_homes {
    uint64_t hashes[READ_BLOCK];
    struct home homes[READ_BLOCK][2];
};

/* A tagged bin's tags, or a coded bin's code. */
ALWAYS_INLINE void prefetch_homes(const struct backyard *yard, const uint64_t *keys, size_t n,
                                  struct block_of_homes *block)
{
    for (size_t i = 0; i < n; i++) {
        block->hashes[i] = mix(&yard->engine.mixer, keys[i]);
        block->homes[i][0] = home_of(yard, block->hashes[i]);
        block->homes[i][1] = right_home(yard, block->homes[i][0]);
    }
    for (size_t i = 0; i < 2 * n; i++)
        prefetch(block->homes[i / 2][i % 2].bin);
    for (size_t i = 0; i < 2 * n && yard->bin_size % CACHE_LINE != 0; i++)
        prefetch(block->homes[i / 2][i % 2].bin + CACHE_LINE - 1);
}

/* Where the entry would be: behind the first tag that matches, or as if rests were evenly spaced.
 */
ALWAYS_INLINE void prefetch_entries(const struct backyard *yard, const struct block_of_homes *block,
                                    size_t n)
{
    for (size_t i = 0; i < 2 * n; i++) {
        const struct home home = block->homes[i / 2][i % 2];
        const uint64_t matches = yard->layout == CODED ? 0 : match_tags(home);
        const size_t bit = yard->layout == CODED ? guess_coded_entry(yard, home.rest)
                           : matches             ? slot_bit(yard, lowest_one(matches))
                                                 : 0;
        prefetch(home.bin + bit / 8);
        prefetch(home.bin + (bit + yard->entry_bits) / 8 + 8);
    }
}

static void backyard_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                                enum intent intent, struct edit_plan *plans)
{
    const struct backyard *yard = (const struct backyard *)engine;
    struct block_of_homes block;
    prefetch_homes(yard, keys, n, &block);
    prefetch_entries(yard, &block, n);
    for (size_t i = 0; i < n && intent != MOSTLY_CHANGING; i++) {
        const struct home *homes = block.homes[i];
        const struct home home = intent == MOSTLY_ADDING
                                     ? emptier_of(yard, homes[0], homes[1])
                                     : homes[yard->layout == TAGGED && match_tags(homes[1])];
        const size_t last =
            slot_bit(yard, home.bin[0] - (size_t)(intent == REMOVING && home.bin[0] > 0)) / 8;
        plans[i].later = yard->layout == CODED ? span_in(home.bin, 0, yard->bin_size)
                                               : span_in(home.bin, last, last + 16);
    }
}

static void get_coded_block(const struct backyard *yard, const struct block_of_homes *block,
                            size_t n, uint64_t *values, bool *found)
{
    struct fields runs[READ_BLOCK][2];
    for (size_t i = 0; i < 2 * n; i++) {
        const struct fields run = runs[i / 2][i % 2] = coded_run(yard, block->homes[i / 2][i % 2]);
        prefetch_ends(span_in(run.array, run.bit / 8, run.bit / 8 + rank_reach(run.stride) - 1));
    }
    for (size_t i = 0; i < n; i++)
        found[i] =
            get_coded(yard, block->hashes[i], block->homes[i], runs[i], values ? &values[i] : NULL);
}

static void backyard_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                               uint64_t *values, bool *found)
{
    const struct backyard *yard = (const struct backyard *)engine;
    struct block_of_homes block;
    prefetch_homes(yard, keys, n, &block);
    if (has_plain_runs(yard)) {
        get_coded_block(yard, &block, n, values, found);
        return;
    }
    prefetch_entries(yard, &block, n);
    for (size_t i = 0; i < n; i++) {
        uint64_t *value = values ? &values[i] : NULL;
        found[i] = yard->layout == TAGGED ? get_tagged(yard, block.hashes[i], block.homes[i][0],
                                                       block.homes[i][1], value)
                                          : slow_get(yard, block.hashes[i], value);
    }
}

static void backyard_settings(const struct engine *engine, snug_options *options)
{
    const struct backyard *yard = (const struct backyard *)engine;
    options->capacity = yard->capacity;
    options->moves = (unsigned)yard->moves;
    options->slack = yard->slack;
}

static const struct batch_calls batches = {.get_block = backyard_get_block,
                                           .plan_edits = backyard_plan_edits};

#define COMMON_CALLS                                                                               \
    .get = backyard_get, .update = backyard_update, .remove = backyard_remove,                     \
    .settle = backyard_settle, .next = sn_backyard_next, .valid = sn_backyard_valid,               \
    .describe = sn_backyard_describe, .destroy = sn_backyard_destroy,                              \
    .settings = backyard_settings

const struct engine_calls KERNEL_NAME(sn_backyard_calls) = {COMMON_CALLS, .batches = &batches};

/* The proven permutations cost more than the misses that a second evaluation would hide. */
const struct engine_calls KERNEL_NAME(sn_indexed_calls) = {COMMON_CALLS};
