/* The backyard engines' iteration, validator and statistics. */
#include "backyard/places.h"

/* The bins, the two cuckoo tables and the queue are one list of containers. A cursor makes passes
 * over the bins, for ranks from 128, then from 64, and so on down; the last pass goes on to the
 * others. Whole bins at a time would leave a copy with the same seed no real choice of two. */
enum {
    CURSOR_CONTAINER,
    CURSOR_LEFT, /* 1 + the place last yielded; 0 before the container's first */
    CURSOR_PASS,
    PASSES = 9
};

static size_t size_of_container(const struct backyard *yard, uint64_t container)
{
    const uint64_t bins = yard->bin_count;
    return container < bins       ? yard->bins[container * yard->bin_size]
           : container < bins + 2 ? yard->cell_chop.parts
                                  : yard->queued;
}

static bool read_container(const struct backyard *yard, uint64_t container, size_t place,
                           struct queued *entry)
{
    const uint64_t bins = yard->bin_count;
    if (container < bins) {
        struct home home = home_in(yard, container, 0);
        home.rest = yard->layout == CODED ? coded_rest(yard, home.bin, place)
                                          : rest_in_slot(yard, home.bin, place);
        entry->hash = hash_at_home(yard, home);
        entry->value = value_at_home(yard, home.bin, place);
    } else if (container < bins + 2) {
        return read_cell(yard, container - bins, place, entry);
    } else {
        *entry = *queued_at(yard, place);
    }
    return true;
}

static bool next_in_pass(const struct backyard *yard, uint64_t *state, struct queued *entry)
{
    const size_t lowest = 128 >> state[CURSOR_PASS];
    const uint64_t end = yard->bin_count + (lowest ? 0 : 3);
    for (; state[CURSOR_CONTAINER] < end; state[CURSOR_CONTAINER]++) {
        const uint64_t container = state[CURSOR_CONTAINER];
        size_t left = min_u64(state[CURSOR_LEFT] - 1, size_of_container(yard, container));
        if (container < yard->bin_count)
            left = min_u64(left, 256 >> state[CURSOR_PASS]);
        for (; left > lowest; left--) {
            state[CURSOR_LEFT] = left;
            if (read_container(yard, container, left - 1, entry))
                return true;
        }
        state[CURSOR_LEFT] = 0;
    }
    return false;
}

static bool next_entry(const struct backyard *yard, uint64_t *state, struct queued *entry)
{
    for (; state[CURSOR_PASS] < PASSES; state[CURSOR_PASS]++) {
        if (next_in_pass(yard, state, entry))
            return true;
        state[CURSOR_CONTAINER] = 0;
    }
    return false;
}

bool sn_backyard_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                      uint64_t *value)
{
    const struct backyard *yard = (const struct backyard *)engine;
    struct queued entry;
    if (!next_entry(yard, cursor->state, &entry))
        return false;
    if (key)
        *key = key_of_hash(yard, entry.hash);
    copy_value(engine, value, &entry.value);
    return true;
}

/* Whether a lookup would end at the entry that the cursor has just yielded. */
static bool is_found_here(const struct backyard *yard, const uint64_t *state, uint64_t hash)
{
    const struct home home = home_of(yard, hash);
    const struct at_home at = search_homes(yard, home, right_home(yard, home));
    const size_t place = state[CURSOR_LEFT] - 1;
    if (state[CURSOR_CONTAINER] < yard->bin_count)
        return at.found && at.rank == place && at.home.number == state[CURSOR_CONTAINER];
    const uint64_t side = state[CURSOR_CONTAINER] - yard->bin_count;
    const struct stray stray = search_strays(yard, hash);
    return !at.found && strays_of(home.bin) > 0 && stray.found &&
           stray.array == (side < 2 ? yard->cells[side] : NULL) &&
           stray.place == (side < 2 ? place * yard->cell_bits : place);
}

static bool counts_valid(const struct backyard *yard, struct home home)
{
    const size_t count = home.bin[0];
    if (yard->layout != CODED)
        return count <= yard->slots;
    const uint8_t *bits = coded_bits(yard, home.bin);
    const size_t length = coded_length(yard, home.bin);
    return length <= 8 * (yard->bin_size - yard->entries_at) &&
           ones_between(bits, 0, yard->buckets + count) == count &&
           ones_between(bits, coded_entry_bit(yard, home.bin, count), length) ==
               (yard->weighed ? count : 0);
}

bool sn_backyard_valid(const struct engine *engine)
{
    const struct backyard *yard = (const struct backyard *)engine;
    uint64_t at_home = 0;
    uint64_t strays = 0;
    bool exact = true;
    for (uint64_t number = 0; number < yard->bin_count; number++) {
        const uint8_t *bin = home_in(yard, number, 0).bin;
        if (!counts_valid(yard, home_in(yard, number, 0)))
            return false;
        at_home += bin[0];
        strays += strays_of(bin);
        exact &= strays_of(bin) != MOST_STRAYS;
    }
    uint64_t entries = 0;
    uint64_t state[3] = {0};
    for (struct queued entry; next_entry(yard, state, &entry); entries++)
        if (!is_found_here(yard, state, entry.hash))
            return false;
    return entries == engine->count && entries <= yard->capacity &&
           yard->queued <= yard->queue_mask + 1 &&
           entries == at_home + yard->in_cells + yard->queued &&
           (!exact || strays == entries - at_home);
}

void sn_backyard_describe(const struct engine *engine, snug_stats *stats)
{
    const struct backyard *yard = (const struct backyard *)engine;
    stats->engine = yard->proven ? SNUG_BACKYARD_INDEXED : SNUG_BACKYARD;
    stats->capacity = yard->capacity;
    stats->bins = yard->bin_count;
    stats->overflow = yard->in_cells + yard->queued;
    stats->most_moves = yard->most_moves;
    stats->longest_queue = yard->longest_queue;
    for (uint64_t number = 0; number < yard->bin_count; number++)
        stats->fullest_bin = max_u64(stats->fullest_bin, home_in(yard, number, 0).bin[0]);
    if (!yard->weighed)
        return;
    /* So that a file is no wider than its values need. */
    uint64_t all = 0;
    uint64_t state[3] = {0};
    for (struct queued entry; next_entry(yard, state, &entry);)
        all |= entry.value;
    stats->value_bits = bit_length(all);
}
