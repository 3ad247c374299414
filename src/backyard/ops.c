/* The backyard engines' operations, compiled once for each kernel. */
#include "backyard/moves.h"

/* Looks everywhere. */
NEVER_INLINE bool get_with_care(const struct backyard *table, uint64_t hash, uint64_t *value)
{
    const struct home home = home_of(table, hash);
    const struct position position = search_home(table, home);
    if (position.found && value)
        *value = value_in_slot(table, slot_of(table, home, position.index));
    if (position.found || strays_of(home.bin) == 0)
        return position.found;
    const struct stray stray = search_strays(table, hash);
    if (stray.found && value)
        *value = value_of_stray(table, stray);
    return stray.found;
}

ALWAYS_INLINE bool get_by_first_tags(const struct backyard *table, struct home home,
                                     uint64_t *value)
{
    const struct position position = search_first_tags(table, home);
    if (position.found && value)
        *value = value_in_slot(table, (struct slot){home.bin, position.index});
    return position.found;
}

ALWAYS_INLINE bool may_be_elsewhere(const struct backyard *table, struct home home)
{
    const bool has_strays = strays_of(home.bin) > 0;
    return has_strays | has_later_tags(table, home);
}

static bool backyard_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct backyard *table = (const struct backyard *)engine;
    if (table->proven)
        return get_with_care(table, hash_of_key(table, key), value);
    const uint64_t hash = mix(&engine->mixer, key);
    const struct home home = home_of(table, hash);
    return get_by_first_tags(table, home, value) ||
           (may_be_elsewhere(table, home) && get_with_care(table, hash, value));
}

static int update_stray(struct backyard *table, struct stray stray, const uint64_t *value,
                        snug_merge how, uint64_t *stored)
{
    if (stray.array)
        return update_value(&table->engine, stray.array, stray.place + label_bits(table), value,
                            how, stored);
    return update_word(&table->engine, &queued_at(table, stray.place)->value, *value, how, stored);
}

static int backyard_update(struct engine *engine, uint64_t key, const uint64_t *value,
                           snug_merge how, uint64_t *stored)
{
    struct backyard *table = (struct backyard *)engine;
    const uint64_t hash = hash_of_key(table, key);
    const struct home home = home_of(table, hash);
    const struct position position = search_home(table, home);
    if (position.found) {
        const struct slot slot = slot_of(table, home, position.index);
        return update_value(engine, slot.bin, slot_bit(table, slot.index) + table->stored_bits,
                            value, how, stored);
    }
    if (strays_of(home.bin) > 0) {
        const struct stray stray = search_strays(table, hash);
        if (stray.found)
            return update_stray(table, stray, value, how, stored);
    }
    if (engine->count == table->capacity || !insert_new(table, hash, home, *value))
        return SNUG_EFULL;
    engine->count++;
    copy_value(engine, stored, value);
    return 1;
}

/* The last entry fills the hole. A cursor goes from last to first, and so has already seen it. */
static void empty_slot(struct backyard *table, struct home home, size_t rank)
{
    const size_t left = home.bin[0] - 1U;
    const struct slot last = slot_of(table, home, left);
    const uint64_t rest = rest_in_slot(table, last);
    set_count(table, home, left);
    if (table->proven) {
        const struct index index = index_of(table, home.bin);
        remove_from_index(index, home.rest);
        if (rank != left) {
            remove_from_index(index, rest);
            add_to_index(index, rest, rank);
        }
        if (home.bin[COUNTDOWN_AT] > 0)
            home.bin[COUNTDOWN_AT]--;
        if (table->queued > 0 && home_of(table, queued_at(table, 0)->hash).bin == home.bin)
            forget_head(table);
    }
    fill_slot(table, slot_of(table, home, rank), rest, value_in_slot(table, last));
}

static void remove_stray(struct backyard *table, struct stray stray)
{
    if (stray.array) {
        store_field(stray.array, stray.place, label_bits(table), 0);
        table->in_cells--;
        return;
    }
    *queued_at(table, stray.place) = *queued_at(table, table->queued - 1);
    table->queued--;
    if (stray.place == 0)
        forget_head(table);
}

static bool backyard_remove(struct engine *engine, uint64_t key, uint64_t *value)
{
    struct backyard *table = (struct backyard *)engine;
    const uint64_t hash = hash_of_key(table, key);
    const struct home home = home_of(table, hash);
    const struct position position = search_home(table, home);
    const struct stray stray =
        !position.found && strays_of(home.bin) > 0 ? search_strays(table, hash) : (struct stray){0};
    if (!position.found && !stray.found)
        return false;
    if (value)
        *value = stray.found ? value_of_stray(table, stray)
                             : value_in_slot(table, slot_of(table, home, position.index));
    if (stray.found) {
        remove_stray(table, stray);
        count_stray(home.bin, -1);
    } else {
        empty_slot(table, home, position.index);
    }
    engine->count--;
    return true;
}

static bool backyard_settle(struct engine *engine)
{
    (void)engine;
    return false;
}

/* The first stage of every batch. */
ALWAYS_INLINE void prefetch_homes(const struct backyard *table, const uint64_t *keys, size_t n,
                                  uint64_t *hashes, struct home *homes)
{
    for (size_t i = 0; i < n; i++)
        hashes[i] = mix(&table->engine.mixer, keys[i]);
    for (size_t i = 0; i < n; i++)
        homes[i] = home_of(table, hashes[i]);
    for (size_t i = 0; i < n; i++)
        prefetch(homes[i].bin);
    for (size_t i = 0; i < n && table->bin_size % CACHE_LINE != 0; i++)
        prefetch(homes[i].bin + CACHE_LINE - 1);
}

/* The first and the last slot whose tags match, since one lookup in five meets a false match. */
ALWAYS_INLINE void prefetch_slots(const struct backyard *table, const struct home *homes, size_t n)
{
    struct span slots[READ_BLOCK];
    for (size_t i = 0; i < n; i++) {
        const uint64_t matches = match_first_tags(table, homes[i]);
        const size_t first = matches ? slot_bit(table, lowest_one(matches) - (size_t)TAGS_AT) : 0;
        const size_t last =
            matches ? slot_bit(table, bit_length(matches) - 1 - (size_t)TAGS_AT) : 0;
        slots[i] = span_in(homes[i].bin, first / 8, last / 8);
    }
    const size_t reach = table->stored_bits / 8 + 9;
    for (size_t i = 0; i < n; i++) {
        prefetch_address(slots[i].first);
        prefetch_address(slots[i].first + reach);
        prefetch_address(slots[i].last + reach / 2);
    }
}

ALWAYS_INLINE void prefetch_elsewhere(const struct backyard *table, struct home home, uint64_t hash)
{
    prefetch(partner_of(table, home));
    for (size_t side = 0; side < 2 && strays_of(home.bin) > 0; side++)
        prefetch(table->cells[side] + cell_for(table, side, hash).bit / 8);
}

/* The proven permutations cost more than the misses that a second evaluation would hide. */
static void backyard_prefetch(const struct engine *engine, const uint64_t *keys, size_t n,
                              int change, struct span *later)
{
    const struct backyard *table = (const struct backyard *)engine;
    if (table->proven)
        return;
    uint64_t hashes[READ_BLOCK];
    struct home homes[READ_BLOCK];
    prefetch_homes(table, keys, n, hashes, homes);
    prefetch_slots(table, homes, n);
    const size_t entry_size = table->entry_bits / 8 + 1;
    for (size_t i = 0; i < n && change != 0; i++) {
        const size_t own = min_u64(homes[i].bin[0], table->slots);
        const uintptr_t end = (uintptr_t)homes[i].bin + slot_bit(table, own) / 8;
        later[i] =
            (struct span){end - (change < 0 && own > 0 ? entry_size : 0), end + entry_size + 8};
        if (!has_own_room(table, homes[i]) || may_be_elsewhere(table, homes[i]))
            prefetch_elsewhere(table, homes[i], hashes[i]);
    }
}

static bool backyard_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                               uint64_t *values, bool *found)
{
    const struct backyard *table = (const struct backyard *)engine;
    if (table->proven)
        return false;
    uint64_t hashes[READ_BLOCK];
    struct home homes[READ_BLOCK];
    uint8_t undecided[READ_BLOCK] = {0};
    size_t left = 0;
    prefetch_homes(table, keys, n, hashes, homes);
    prefetch_slots(table, homes, n);
    for (size_t i = 0; i < n; i++) {
        found[i] = get_by_first_tags(table, homes[i], values ? &values[i] : NULL);
        undecided[left] = (uint8_t)i;
        left += !found[i] && may_be_elsewhere(table, homes[i]);
    }
    for (size_t j = 0; j < left; j++)
        prefetch_elsewhere(table, homes[undecided[j]], hashes[undecided[j]]);
    for (size_t j = 0; j < left; j++) {
        const size_t i = undecided[j];
        found[i] = get_with_care(table, hashes[i], values ? &values[i] : NULL);
    }
    return true;
}

const struct engine_ops KERNEL_NAME(sn_backyard_ops) = {
    .get = backyard_get,
    .update = backyard_update,
    .remove = backyard_remove,
    .settle = backyard_settle,
    .next = sn_backyard_next,
    .prefetch = backyard_prefetch,
    .get_block = backyard_get_block,
    .valid = sn_backyard_valid,
    .describe = sn_backyard_describe,
    .destroy = sn_backyard_destroy,
};
