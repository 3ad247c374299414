/* The backyard engines' iteration, validator and statistics. */
#include "backyard/places.h"

/* A cursor goes through the bins, the two cuckoo tables and the queue, as one list
 * of containers. */
enum {
    CURSOR_CONTAINER,
    CURSOR_LEFT /* 1 + the entries still to come from it; 0 before the first */
};

static size_t size_of_container(const struct backyard *yard, uint64_t container)
{
    const uint64_t bins = yard->bin_chop.parts;
    return container < bins       ? yard->bins[container * yard->bin_size]
           : container < bins + 2 ? yard->cell_chop.parts
                                  : yard->queued;
}

static bool read_container(const struct backyard *yard, uint64_t container, size_t place,
                           struct queued *entry)
{
    const uint64_t bins = yard->bin_chop.parts;
    if (container < bins) {
        const struct slot slot = slot_of(yard, home_in(yard, container, 0), place);
        entry->hash = rejoin(&yard->bin_chop, container, rest_in_slot(yard, slot));
        entry->value = value_in_slot(yard, slot);
    } else if (container < bins + 2) {
        return read_cell(yard, container - bins, place, entry);
    } else {
        *entry = *queued_at(yard, place);
    }
    return true;
}

/* Bins are visited in a scattered order. In order of hash, they would crowd a growing copy's first
 * bins. */
static uint64_t container_at(const struct backyard *yard, uint64_t turn)
{
    const uint64_t bins = yard->bin_chop.parts;
    if (turn >= bins)
        return turn;
    const struct mixer order = make_mixer(bit_length(bins - 1), 0);
    do
        turn = mix(&order, turn);
    while (turn >= bins);
    return turn;
}

static bool next_entry(const struct backyard *yard, uint64_t *state, struct queued *entry)
{
    for (; state[CURSOR_CONTAINER] < yard->bin_chop.parts + 3; state[CURSOR_CONTAINER]++) {
        const uint64_t container = container_at(yard, state[CURSOR_CONTAINER]);
        for (size_t left = min_u64(state[CURSOR_LEFT] - 1, size_of_container(yard, container));
             left > 0; left--) {
            state[CURSOR_LEFT] = left;
            if (read_container(yard, container, left - 1, entry))
                return true;
        }
        state[CURSOR_LEFT] = 0;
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
    const struct position position = search_home(yard, home);
    const size_t place = state[CURSOR_LEFT] - 1;
    if (state[CURSOR_CONTAINER] < yard->bin_chop.parts)
        return position.found && position.index == place;
    const uint64_t side = state[CURSOR_CONTAINER] - yard->bin_chop.parts;
    const struct stray stray = search_strays(yard, hash);
    return !position.found && strays_of(home.bin) > 0 && stray.found &&
           stray.array == (side < 2 ? yard->cells[side] : NULL) &&
           stray.place == (side < 2 ? place * yard->cell_bits : place);
}

static bool counts_valid(const struct backyard *yard, struct home home)
{
    const size_t count = home.bin[0];
    if (yard->proven)
        return count <= yard->slots;
    const uint8_t *partner = partner_of(yard, home);
    return count + partner[0] <= 2 * yard->slots &&
           partner[LENT_AT] == count - min_u64(count, yard->slots);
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
    uint64_t state[2] = {0};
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
    stats->bins = yard->bin_count / parts_of_bin(yard->proven);
    stats->overflow = yard->in_cells + yard->queued;
    stats->most_moves = yard->most_moves;
    stats->longest_queue = yard->longest_queue;
    for (uint64_t number = 0; number < yard->bin_count; number++) {
        const struct home home = home_in(yard, number, 0);
        const size_t in_partner = yard->proven ? 0 : partner_of(yard, home)[0];
        stats->fullest_bin = max_u64(stats->fullest_bin, home.bin[0] + in_partner);
    }
}
