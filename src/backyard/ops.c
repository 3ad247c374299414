/* The backyard engines' operations, compiled once for each kernel. */
#include "backyard/moves.h"

NEVER_INLINE bool get_stray(const struct backyard *table, uint64_t hash, uint64_t *value)
{
    const struct stray stray = search_strays(table, hash);
    if (stray.found && value)
        *value = value_of_stray(table, stray);
    return stray.found;
}

ALWAYS_INLINE bool finish_get(const struct backyard *table, uint64_t hash, struct home home,
                              struct position position, uint64_t *value)
{
    if (position.found && value)
        *value = value_in_slot(table, home.bin, position.index);
    return position.found || (strays_of(home.bin) > 0 && get_stray(table, hash, value));
}

NEVER_INLINE bool get_indexed(const struct backyard *table, uint64_t key, uint64_t *value)
{
    const uint64_t hash = hash_of_key(table, key);
    const struct home home = home_of(table, hash);
    return finish_get(table, hash, home, search_home(table, home), value);
}

static bool backyard_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct backyard *table = (const struct backyard *)engine;
    if (table->proven)
        return get_indexed(table, key, value);
    const uint64_t hash = mix(&engine->mixer, key);
    const struct home home = home_of(table, hash);
    return finish_get(table, hash, home, search_tags(table, home), value);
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
    if (position.found)
        return update_value(engine, home.bin, slot_bit(table, position.index) + table->stored_bits,
                            value, how, stored);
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
static void empty_slot(struct backyard *table, struct home home, size_t slot)
{
    const size_t last = --home.bin[0];
    const struct home moved = {home.bin, rest_in_slot(table, home.bin, last)};
    if (table->proven) {
        const struct index index = index_of(table, home.bin);
        remove_from_index(index, home.rest);
        if (slot != last) {
            remove_from_index(index, moved.rest);
            add_to_index(index, moved.rest, slot);
        }
        if (home.bin[COUNTDOWN_AT] > 0)
            home.bin[COUNTDOWN_AT]--;
        if (table->queued > 0 && home_of(table, queued_at(table, 0)->hash).bin == home.bin)
            forget_head(table);
    }
    fill_slot(table, moved, slot, value_in_slot(table, home.bin, last));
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
                             : value_in_slot(table, home.bin, position.index);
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
    for (size_t i = 0; i < n; i++) {
        prefetch(homes[i].bin);
        prefetch(homes[i].bin + CACHE_LINE);
    }
}

/* The first two slots whose tags match, since one in four lookups meets a false match before the
 * true one. */
ALWAYS_INLINE void prefetch_slots(const struct backyard *table, const struct home *homes, size_t n)
{
    const uint8_t *slots[2 * READ_BLOCK];
    for (size_t i = 0; i < n; i++) {
        struct matches matches = match_tags(homes[i], 0);
        for (size_t j = 0; j < 2; j++) {
            const size_t slot = min_u64(next_match(&matches) - TAGS_AT, homes[i].bin[0]);
            slots[2 * i + j] =
                homes[i].bin + (j == 0 || slot < homes[i].bin[0] ? slot_bit(table, slot) / 8 : 0);
        }
    }
    for (size_t i = 0; i < n; i++) {
        prefetch(slots[2 * i]);
        prefetch(slots[2 * i] + table->entry_bits / 8 + 1);
        prefetch(slots[2 * i + 1]);
    }
}

ALWAYS_INLINE void prefetch_cells(const struct backyard *table, uint64_t hash)
{
    for (size_t side = 0; side < 2; side++)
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
    for (size_t i = 0; i < n && change != 0; i++) {
        const uint8_t *end = homes[i].bin + slot_bit(table, homes[i].bin[0]) / 8;
        later[i] = (struct span){end - (change < 0 ? table->entry_bits / 8 + 1 : 0),
                                 end + table->entry_bits / 8 + 8};
        if (change > 0 && (homes[i].bin[0] == table->slots || strays_of(homes[i].bin) > 0))
            prefetch_cells(table, hashes[i]);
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
    size_t strays[READ_BLOCK];
    size_t stray_count = 0;
    prefetch_homes(table, keys, n, hashes, homes);
    prefetch_slots(table, homes, n);
    for (size_t i = 0; i < n; i++) {
        const struct position position = search_tags(table, homes[i]);
        found[i] = position.found;
        if (position.found && values)
            values[i] = value_in_slot(table, homes[i].bin, position.index);
        strays[stray_count] = i;
        stray_count += !position.found && strays_of(homes[i].bin) > 0;
    }
    for (size_t i = 0; i < stray_count; i++)
        prefetch_cells(table, hashes[strays[i]]);
    for (size_t i = 0; i < stray_count; i++)
        found[strays[i]] = get_stray(table, hashes[strays[i]], values ? &values[strays[i]] : NULL);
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
