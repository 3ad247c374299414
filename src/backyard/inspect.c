/* The backyard engines' iteration, validator and statistics. */
#include "backyard/places.h"

/* A cursor goes through the bins, the two cuckoo tables and the queue, as one list
 * of containers. */
enum {
    CURSOR_CONTAINER,
    CURSOR_LEFT /* 1 + the entries still to come from it; 0 before the first */
};

static size_t size_of_container(const struct backyard *table, uint64_t container)
{
    const uint64_t bins = table->bin_chop.parts;
    return container < bins       ? table->bins[container * table->bin_size]
           : container < bins + 2 ? table->cell_chop.parts
                                  : table->queued;
}

static bool read_container(const struct backyard *table, uint64_t container, size_t place,
                           struct queued *entry)
{
    const uint64_t bins = table->bin_chop.parts;
    if (container < bins) {
        const struct slot slot = slot_of(table, home_in(table, container, 0), place);
        entry->hash = rejoin(&table->bin_chop, container, rest_in_slot(table, slot));
        entry->value = value_in_slot(table, slot);
    } else if (container < bins + 2) {
        return read_cell(table, container - bins, place, entry);
    } else {
        *entry = *queued_at(table, place);
    }
    return true;
}

/* Bins are visited in a scattered order. In order of hash, they would crowd a growing copy's first
 * bins. */
static uint64_t container_at(const struct backyard *table, uint64_t turn)
{
    const uint64_t bins = table->bin_chop.parts;
    if (turn >= bins)
        return turn;
    const struct mixer order = make_mixer(bit_length(bins - 1), 0);
    do
        turn = mix(&order, turn);
    while (turn >= bins);
    return turn;
}

static bool next_entry(const struct backyard *table, uint64_t *state, struct queued *entry)
{
    for (; state[CURSOR_CONTAINER] < table->bin_chop.parts + 3; state[CURSOR_CONTAINER]++) {
        const uint64_t container = container_at(table, state[CURSOR_CONTAINER]);
        for (size_t left = min_u64(state[CURSOR_LEFT] - 1, size_of_container(table, container));
             left > 0; left--) {
            state[CURSOR_LEFT] = left;
            if (read_container(table, container, left - 1, entry))
                return true;
        }
        state[CURSOR_LEFT] = 0;
    }
    return false;
}

bool sn_backyard_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                      uint64_t *value)
{
    const struct backyard *table = (const struct backyard *)engine;
    struct queued entry;
    if (!next_entry(table, cursor->state, &entry))
        return false;
    if (key)
        *key = key_of_hash(table, entry.hash);
    copy_value(engine, value, &entry.value);
    return true;
}

/* Whether a lookup would end at the entry that the cursor has just yielded. */
static bool is_found_here(const struct backyard *table, const uint64_t *state, uint64_t hash)
{
    const struct home home = home_of(table, hash);
    const struct position position = search_home(table, home);
    const size_t place = state[CURSOR_LEFT] - 1;
    if (state[CURSOR_CONTAINER] < table->bin_chop.parts)
        return position.found && position.index == place;
    const uint64_t side = state[CURSOR_CONTAINER] - table->bin_chop.parts;
    const struct stray stray = search_strays(table, hash);
    return !position.found && strays_of(home.bin) > 0 && stray.found &&
           stray.array == (side < 2 ? table->cells[side] : NULL) &&
           stray.place == (side < 2 ? place * table->cell_bits : place);
}

static bool counts_valid(const struct backyard *table, struct home home)
{
    const size_t count = home.bin[0];
    if (table->proven)
        return count <= table->slots;
    const uint8_t *partner = partner_of(table, home);
    return count + partner[0] <= 2 * table->slots &&
           partner[LENT_AT] == count - min_u64(count, table->slots);
}

bool sn_backyard_valid(const struct engine *engine)
{
    const struct backyard *table = (const struct backyard *)engine;
    uint64_t at_home = 0;
    uint64_t strays = 0;
    bool exact = true;
    for (uint64_t number = 0; number < table->bin_count; number++) {
        const uint8_t *bin = home_in(table, number, 0).bin;
        if (!counts_valid(table, home_in(table, number, 0)))
            return false;
        at_home += bin[0];
        strays += strays_of(bin);
        exact &= strays_of(bin) != MOST_STRAYS;
    }
    uint64_t entries = 0;
    uint64_t state[2] = {0};
    for (struct queued entry; next_entry(table, state, &entry); entries++)
        if (!is_found_here(table, state, entry.hash))
            return false;
    return entries == engine->count && entries <= table->capacity &&
           table->queued <= table->queue_mask + 1 &&
           entries == at_home + table->in_cells + table->queued &&
           (!exact || strays == entries - at_home);
}

void sn_backyard_describe(const struct engine *engine, snug_stats *stats)
{
    const struct backyard *table = (const struct backyard *)engine;
    stats->engine = table->proven ? SNUG_BACKYARD_INDEXED : SNUG_BACKYARD;
    stats->capacity = table->capacity;
    stats->bins = table->bin_count / parts_of_bin(table->proven);
    stats->overflow = table->in_cells + table->queued;
    stats->most_moves = table->most_moves;
    stats->longest_queue = table->longest_queue;
    for (uint64_t number = 0; number < table->bin_count; number++) {
        const struct home home = home_in(table, number, 0);
        const size_t in_partner = table->proven ? 0 : partner_of(table, home)[0];
        stats->fullest_bin = max_u64(stats->fullest_bin, home.bin[0] + in_partner);
    }
}
