/* The backyard engines' calls. */
#include "backyard/moves.h"

/* Looks everywhere. */
NEVER_INLINE bool slow_get(const struct backyard *yard, uint64_t hash, uint64_t *value)
{
    const struct home home = home_of(yard, hash);
    const struct position position = search_home(yard, home);
    if (position.found && value)
        *value = value_in_slot(yard, slot_of(yard, home, position.index));
    if (position.found || strays_of(home.bin) == 0)
        return position.found;
    const struct stray stray = search_strays(yard, hash);
    if (stray.found && value)
        *value = value_of_stray(yard, stray);
    return stray.found;
}

ALWAYS_INLINE bool get_by_first_tags(const struct backyard *yard, struct home home, uint64_t *value)
{
    const struct position position = search_first_tags(yard, home);
    if (position.found && value)
        *value = value_in_slot(yard, (struct slot){home.bin, position.index});
    return position.found;
}

ALWAYS_INLINE bool may_be_elsewhere(const struct backyard *yard, struct home home)
{
    const bool has_strays = strays_of(home.bin) > 0;
    return has_strays | has_later_tags(yard, home);
}

static bool backyard_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct backyard *yard = (const struct backyard *)engine;
    if (yard->proven)
        return slow_get(yard, hash_of_key(yard, key), value);
    const uint64_t hash = mix(&engine->mixer, key);
    const struct home home = home_of(yard, hash);
    return get_by_first_tags(yard, home, value) ||
           (may_be_elsewhere(yard, home) && slow_get(yard, hash, value));
}

static int update_stray(struct backyard *yard, struct stray stray, const uint64_t *value,
                        snug_merge how, uint64_t *stored)
{
    if (stray.array)
        return update_value(&yard->engine, stray.array, stray.place + label_bits(yard), value, how,
                            stored);
    return update_word(&yard->engine, &queued_at(yard, stray.place)->value, *value, how, stored);
}

static int backyard_update(struct engine *engine, uint64_t key, const uint64_t *value,
                           snug_merge how, uint64_t *stored, const struct edit_plan *plan UNUSED)
{
    struct backyard *yard = (struct backyard *)engine;
    const uint64_t hash = hash_of_key(yard, key);
    const struct home home = home_of(yard, hash);
    const struct position position = search_home(yard, home);
    if (position.found) {
        const struct slot slot = slot_of(yard, home, position.index);
        return update_value(engine, slot.bin, slot_bit(yard, slot.index) + yard->stored_bits, value,
                            how, stored);
    }
    if (strays_of(home.bin) > 0) {
        const struct stray stray = search_strays(yard, hash);
        if (stray.found)
            return update_stray(yard, stray, value, how, stored);
    }
    if (engine->count == yard->capacity || !insert_new(yard, hash, home, *value))
        return SNUG_EFULL;
    engine->count++;
    copy_value(engine, stored, value);
    return 1;
}

/* The last entry fills the hole. A cursor goes from last to first, and so has already seen it. */
static void empty_slot(struct backyard *yard, struct home home, size_t rank)
{
    const size_t left = home.bin[0] - 1U;
    const struct slot last = slot_of(yard, home, left);
    const uint64_t rest = rest_in_slot(yard, last);
    set_count(yard, home, left);
    if (yard->proven) {
        const struct index index = index_of(yard, home.bin);
        remove_from_index(index, home.rest);
        if (rank != left) {
            remove_from_index(index, rest);
            add_to_index(index, rest, rank);
        }
        if (home.bin[COUNTDOWN_AT] > 0)
            home.bin[COUNTDOWN_AT]--;
        if (yard->queued > 0 && home_of(yard, queued_at(yard, 0)->hash).bin == home.bin)
            forget_head(yard);
    }
    fill_slot(yard, slot_of(yard, home, rank), rest, value_in_slot(yard, last));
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
    const struct home home = home_of(yard, hash);
    const struct position position = search_home(yard, home);
    const struct stray stray =
        !position.found && strays_of(home.bin) > 0 ? search_strays(yard, hash) : (struct stray){0};
    if (!position.found && !stray.found)
        return false;
    if (value)
        *value = stray.found ? value_of_stray(yard, stray)
                             : value_in_slot(yard, slot_of(yard, home, position.index));
    if (stray.found) {
        remove_stray(yard, stray);
        count_stray(home.bin, -1);
    } else {
        empty_slot(yard, home, position.index);
    }
    engine->count--;
    return true;
}

static bool backyard_settle(struct engine *engine UNUSED, const uint64_t *removed UNUSED)
{

    return false;
}

/* The first stage of every batch. */
ALWAYS_INLINE void prefetch_homes(const struct backyard *yard, const uint64_t *keys, size_t n,
                                  uint64_t *hashes, struct home *homes)
{
    for (size_t i = 0; i < n; i++)
        hashes[i] = mix(&yard->engine.mixer, keys[i]);
    for (size_t i = 0; i < n; i++)
        homes[i] = home_of(yard, hashes[i]);
    for (size_t i = 0; i < n; i++)
        prefetch(homes[i].bin);
    for (size_t i = 0; i < n && yard->bin_size % CACHE_LINE != 0; i++)
        prefetch(homes[i].bin + CACHE_LINE - 1);
}

/* The first and the last slot whose tags match, since one lookup in five meets a false match. */
ALWAYS_INLINE void prefetch_slots(const struct backyard *yard, const struct home *homes, size_t n)
{
    struct span slots[READ_BLOCK];
    for (size_t i = 0; i < n; i++) {
        const uint64_t matches = match_first_tags(yard, homes[i]);
        const size_t first = matches ? slot_bit(yard, lowest_one(matches) - (size_t)TAGS_AT) : 0;
        const size_t last = matches ? slot_bit(yard, bit_length(matches) - 1 - (size_t)TAGS_AT) : 0;
        slots[i] = span_in(homes[i].bin, first / 8, last / 8);
    }
    const size_t reach = yard->stored_bits / 8 + 9;
    for (size_t i = 0; i < n; i++) {
        prefetch_address(slots[i].first);
        prefetch_address(slots[i].first + reach);
        prefetch_address(slots[i].last + reach / 2);
    }
}

ALWAYS_INLINE void prefetch_elsewhere(const struct backyard *yard, struct home home, uint64_t hash)
{
    prefetch(partner_of(yard, home));
    for (size_t side = 0; side < 2 && strays_of(home.bin) > 0; side++)
        prefetch(yard->cells[side] + cell_for(yard, side, hash).bit / 8);
}

static void backyard_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                                enum intent intent, struct edit_plan *plans)
{
    const struct backyard *yard = (const struct backyard *)engine;

    uint64_t hashes[READ_BLOCK];
    struct home homes[READ_BLOCK];
    prefetch_homes(yard, keys, n, hashes, homes);
    prefetch_slots(yard, homes, n);
    const size_t entry_size = yard->entry_bits / 8 + 1;
    for (size_t i = 0; i < n && intent != MOSTLY_CHANGING; i++) {
        const size_t own = min_u64(homes[i].bin[0], yard->slots);
        const uintptr_t end = (uintptr_t)homes[i].bin + slot_bit(yard, own) / 8;
        plans[i].later = (struct span){end - (intent == REMOVING && own > 0 ? entry_size : 0),
                                       end + entry_size + 8};
        if (!has_own_room(yard, homes[i]) || may_be_elsewhere(yard, homes[i]))
            prefetch_elsewhere(yard, homes[i], hashes[i]);
    }
}

static void backyard_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                               uint64_t *values, bool *found)
{
    const struct backyard *yard = (const struct backyard *)engine;

    uint64_t hashes[READ_BLOCK];
    struct home homes[READ_BLOCK];
    uint8_t undecided[READ_BLOCK] = {0};
    size_t left = 0;
    prefetch_homes(yard, keys, n, hashes, homes);
    prefetch_slots(yard, homes, n);
    for (size_t i = 0; i < n; i++) {
        found[i] = get_by_first_tags(yard, homes[i], values ? &values[i] : NULL);
        undecided[left] = (uint8_t)i;
        left += !found[i] && may_be_elsewhere(yard, homes[i]);
    }
    for (size_t j = 0; j < left; j++)
        prefetch_elsewhere(yard, homes[undecided[j]], hashes[undecided[j]]);
    for (size_t j = 0; j < left; j++) {
        const size_t i = undecided[j];
        found[i] = slow_get(yard, hashes[i], values ? &values[i] : NULL);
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
