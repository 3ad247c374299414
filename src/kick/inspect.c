/* The kick engine's validator and statistics. */
#include "kick/slots.h"
#include "kick/table.h"

/* What a level was found to hold. */
struct census {
    uint64_t live; /* entries on the level's side of the frontier */
    uint64_t records, bins, main_blocks, small_cubbies, holes;
};

static bool record_valid(const struct router_cursor *at, struct record record)
{
    const struct facility *facility = at->facility;
    if (record.depth > at->level->k)
        return false;
    const uint32_t number = slot_number(at, record);
    const bool ranked =
        number < facility->main.slots
            ? sn_tree_rank(&facility->main, number) == 1 + record.depth
            : record.depth == 0 && number - facility->main.slots < facility->in_small;
    if (!ranked)
        return false;
    const struct slot slot = slot_at(at, number);
    if (record.depth == 0 &&
        load_field(slot.block, slot.bit + rest_bits(at->level, 0), bin_number_bits(at->level)) !=
            at->bin - first_bin_of_facility(at))
        return false;
    const struct router_cursor first = record_of_slot(at, number, record.depth);
    return first.bin == at->bin && first.index == at->index;
}

static bool bin_valid(const struct kick *table, struct router_cursor at, struct census *census)
{
    if ((at.count == 0) != (ref_of_bin(&at) == 0))
        return false;
    if (at.count == 0)
        return true;
    if (ones_between(at.bits, 0, depth_bit(&at, 0)) + at.count != depth_bit(&at, 0) ||
        owner_of_block(&at.level->bins, at.bits) != at.bin ||
        !block_holds(&at.level->bins, at.bits, bytes_for_bits(payload_bit(&at, at.count))))
        return false;
    census->bins++;
    census->records += at.count;
    go_to_bucket(&at, 0);
    for (uint64_t previous = 0; at.index < at.count;) {
        const struct record record = peek_record(&at);
        if (!record_valid(&at, record))
            return false;
        const uint64_t hash = hash_of(&at, record, slot_at(&at, slot_number(&at, record)));
        const bool live = kick_level_for(table, hash) == at.level;
        if ((at.index > 0 && hash <= previous) || (!live && at.level == table->incoming) ||
            (live && spill_get(&table->engine, unmix(&table->engine.mixer, hash), NULL)))
            return false;
        census->live += live;
        previous = hash;
        pass_record(&at, record);
    }
    return true;
}

static bool facility_valid(const struct kick *table, struct kick_level *level, uint64_t number,
                           struct census *census)
{
    const struct facility *facility = level->facilities[number];
    if (!sn_tree_valid(&facility->main) || facility->in_small > facility->most_in_small)
        return false;
    census->main_blocks += facility->main.slots >> level->main_block_bits;
    census->small_cubbies += divide_up(facility->in_small, 1U << level->small_bits);
    census->holes += facility->main.free;
    census->records = 0;
    for (uint64_t bin = 0; bin >> bin_number_bits(level) == 0; bin++)
        if (!bin_valid(table, open_bin(level, number << bin_number_bits(level) | bin), census))
            return false;
    return census->records == facility->main.slots - facility->main.free + facility->in_small;
}

/* Adds the level's entries to *entries. */
static bool level_valid(const struct kick *table, struct kick_level *level, uint64_t *entries)
{
    if (!level)
        return true;
    struct census census = {0};
    for (uint64_t number = level->first_facility; number < level->end_facility; number++)
        if (!facility_valid(table, level, number, &census))
            return false;
    *entries += census.live;
    return census.holes == level->holes && sn_slabs_valid(&level->bins, census.bins) &&
           sn_slabs_valid(&level->main_blocks, census.main_blocks) &&
           sn_slabs_valid(&level->small_cubbies, census.small_cubbies);
}

bool sn_kick_valid(const struct engine *engine)
{
    const struct kick *table = (const struct kick *)engine;
    uint64_t entries = 0;
    return (table->incoming || table->frontier == 0) &&
           level_valid(table, table->current, &entries) &&
           level_valid(table, table->incoming, &entries) && entries == count_outside_spill(engine);
}

static void describe_level(struct kick_level *level, snug_stats *stats)
{
    if (!level)
        return;
    for (uint64_t bin = (uint64_t)level->first_facility << bin_number_bits(level);
         bin >> bin_number_bits(level) < level->end_facility; bin++, stats->bins++)
        stats->fullest_bin = max_u64(stats->fullest_bin, open_bin(level, bin).count);
}

void sn_kick_describe(const struct engine *engine, snug_stats *stats)
{
    const struct kick *table = (const struct kick *)engine;
    stats->engine = SNUG_KICK;
    stats->most_moves = table->most_moves;
    describe_level(table->current, stats);
    describe_level(table->incoming, stats);
}
