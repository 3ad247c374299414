/* The packed engine's validator and statistics. */
#include "packed/reader.h"
#include "packed/table.h"

/* The bins of a level that are in use. */
struct bin_range {
    struct level *level;
    uint64_t first, end;
};

static struct bin_range bins_in_use(const struct packed *table, struct level *level)
{
    if (!level)
        return (struct bin_range){0};
    const uint64_t edge = table->frontier >> level->bin_shift;
    return level == table->current ? (struct bin_range){level, edge, level->bins}
                                   : (struct bin_range){level, 0, edge};
}

/* Whether the code has each group's count of entries, and the ones that frame them. */
static bool code_valid(const struct level *level, const uint8_t *head)
{
    const uint8_t *code = head + level->code_offset;
    const size_t buckets = min_u64(GROUP_BUCKETS, (size_t)level->bucket_mask + 1);
    size_t bit = 0;
    for (size_t group = 0; group < level->groups; group++) {
        const size_t entries = head[counts_offset(level) + group];
        if (!level->dense && !test_bit(code, bit))
            return false;
        const size_t start = bit;
        bit += buckets + (level->dense ? 0 : entries);
        if (ones_between(code, start, bit) != (level->dense ? entries : buckets))
            return false;
    }
    return level->dense || test_bit(code, bit);
}

static bool block_valid(const struct slabs *slabs, const uint8_t *block, uint64_t owner,
                        size_t size)
{
    return owner_of_block(slabs, block) == owner && class_of_block(block) > 0 &&
           block_holds(slabs, block, size);
}

static bool body_valid(const struct place *place, size_t size)
{
    if (!body_ref(place->level, place->head))
        return size == 0;
    return size > 0 && block_valid(&place->level->bodies, body_at(place), place->bin, size);
}

static bool bin_valid(const struct packed *table, struct level *level, uint64_t bin)
{
    const struct place place = place_in(level, bin << level->bin_shift);
    const size_t entries = entries_in_bin(level, place.head);
    if (entries > level->most_in_bin || !head_has_room(level, bin, entries) ||
        !code_valid(level, place.head) || !body_valid(&place, body_size(level, entries)))
        return false;
    uint64_t previous = 0;
    for (struct bin_reader reader = read_from(&place); reader.index < reader.end;) {
        const uint64_t hash = read_hash(&reader);
        if ((reader.index > 1 && hash <= previous) || hash > table->last_hash)
            return false;
        if (spill_get(&table->engine, unmix(&table->engine.mixer, hash), NULL))
            return false;
        previous = hash;
    }
    return true;
}

/* Adds the level's entries to *entries. */
static bool level_valid(const struct packed *table, struct level *level, uint64_t *entries)
{
    if (!level)
        return true;
    const struct bin_range bins = bins_in_use(table, level);
    if ((table->frontier & low_mask(level->bin_shift)) != 0 ||
        level->first_shelf != bins.first >> level->shelf_shift ||
        (uint64_t)level->end_shelf << level->shelf_shift < bins.end)
        return false;
    for (uint32_t number = level->first_shelf; number < level->end_shelf; number++) {
        const struct shelf *shelf = &level->shelves[number];
        if (!block_valid(&level->heads, shelf->heads, number,
                         (size_t)shelf->stride << level->shelf_shift))
            return false;
    }
    uint64_t bodies = 0;
    for (uint64_t bin = bins.first; bin < bins.end; bin++) {
        if (!bin_valid(table, level, bin))
            return false;
        *entries += entries_in_bin(level, head_of(level, bin));
        bodies += body_ref(level, head_of(level, bin)) != 0;
    }
    return sn_slabs_valid(&level->bodies, bodies) &&
           sn_slabs_valid(&level->heads, level->end_shelf - level->first_shelf);
}

static bool delayed_edit_valid(const struct packed *table)
{
    const struct edit *edit = &table->delayed;
    if (table->delayed_change == 0)
        return true;
    if (!table->current || edit->at.hash > table->last_hash)
        return false;
    const struct place place = place_in(level_for(table, edit->at.hash), edit->at.hash);
    return search_bin(&place).found == (table->delayed_change < 0) &&
           !spill_get(&table->engine, unmix(&table->engine.mixer, edit->at.hash), NULL);
}

bool sn_packed_valid(const struct engine *engine)
{
    const struct packed *table = (const struct packed *)engine;
    uint64_t entries = (uint64_t)table->delayed_change;
    return (table->incoming || table->frontier == 0) &&
           level_valid(table, table->current, &entries) &&
           level_valid(table, table->incoming, &entries) && delayed_edit_valid(table) &&
           entries == count_outside_spill(&table->engine);
}

static void describe_bins(struct bin_range bins, snug_stats *stats)
{
    stats->bins += bins.end - bins.first;
    for (uint64_t bin = bins.first; bin < bins.end; bin++)
        stats->fullest_bin =
            max_u64(stats->fullest_bin, entries_in_bin(bins.level, head_of(bins.level, bin)));
}

void sn_packed_describe(const struct engine *engine, snug_stats *stats)
{
    const struct packed *table = (const struct packed *)engine;
    stats->engine = SNUG_PACKED;
    describe_bins(bins_in_use(table, table->current), stats);
    describe_bins(bins_in_use(table, table->incoming), stats);
}
