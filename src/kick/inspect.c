/* The kick engine's validator and statistics. */
#include "kick/slots.h"
#include "kick/state.h"

/* What a generation was found to hold. */
struct census {
    uint64_t entries, records, bins, tree_blocks, small_cubbies, holes;
};

static bool record_valid(const struct router_cursor *at, struct record record)
{
    const struct kick_generation *gen = at->gen;
    const struct facility *facility = at->facility;
    const struct rung *rung = rung_of(gen, record);
    if (rung >= gen->rungs + gen->rung_count)
        return false;
    const uint32_t number = slot_number(at, record);
    if (number < facility->in_trees) {
        const unsigned cubby = cubby_of_slot(facility, number);
        const unsigned rank =
            sn_tree_rank(&facility->trees[cubby], number - facility->first_slot[cubby]);
        if (rank != 1U + rung->depth || (record.level != FAR && cubby != rung->cubby))
            return false;
    } else if (record.level != FAR || number - facility->in_trees >= facility->in_small) {
        return false;
    }
    const struct slot slot = slot_at(at, number);
    if (record.level == FAR &&
        load_field(slot.block, slot.bit + rest_bits(gen, FAR), bin_number_bits(gen)) !=
            at->bin - first_bin_of_facility(at))
        return false;
    const struct router_cursor first = record_of_slot(at, number, rung);
    return first.bin == at->bin && first.index == at->index;
}

static bool bin_valid(const struct kick *kick, struct router_cursor at, struct census *census)
{
    if ((at.count == 0) != (ref_of_bin(&at) == 0))
        return false;
    if (at.count == 0)
        return true;
    if (ones_between(at.bits, 0, level_bit(&at, 0)) + at.count != level_bit(&at, 0) ||
        owner_of_block(&at.gen->bins, at.bits) != at.bin ||
        !block_holds(&at.gen->bins, at.bits, bytes_for_bits(payload_bit(&at, at.count))))
        return false;
    census->bins++;
    census->records += at.count;
    go_to_bucket(&at, 0);
    for (uint64_t previous = 0; at.index < at.count;) {
        const struct record record = peek_record(&at);
        if (!record_valid(&at, record))
            return false;
        const uint64_t hash = hash_of(&at, record, slot_at(&at, slot_number(&at, record)));
        if ((at.index > 0 && hash <= previous) || kick_generation_for(kick, hash) != at.gen ||
            spill_get(&kick->engine, unmix(&kick->engine.mixer, hash), NULL))
            return false;
        census->entries++;
        previous = hash;
        pass_record(&at, record);
    }
    return true;
}

static bool facility_valid(const struct kick *kick, struct kick_generation *gen, uint64_t number,
                           struct census *census)
{
    const struct facility *facility = gen->facilities[number];
    uint32_t holes = 0;
    for (unsigned cubby = 0; cubby < gen->cubbies; cubby++) {
        if (!sn_tree_valid(&facility->trees[cubby]))
            return false;
        holes += facility->trees[cubby].free;
    }
    if (holes != facility->holes || facility->in_small > (holes ? 0 : facility->most_in_small))
        return false;
    census->tree_blocks += blocks_for(gen, TREES, facility->in_trees);
    census->small_cubbies += blocks_for(gen, SMALL, facility->in_small);
    census->holes += holes;
    census->records = 0;
    for (uint64_t bin = 0; bin >> bin_number_bits(gen) == 0; bin++)
        if (!bin_valid(kick, open_bin(gen, number << bin_number_bits(gen) | bin), census))
            return false;
    return census->records == entries_in(facility);
}

/* Adds the generation's entries to *entries. */
static bool generation_valid(const struct kick *kick, struct kick_generation *gen,
                             uint64_t *entries)
{
    if (!gen)
        return true;
    struct census census = {0};
    for (uint64_t number = gen->first_facility; number < gen->end_facility; number++)
        if (!facility_valid(kick, gen, number, &census))
            return false;
    *entries += census.entries;
    return census.holes == gen->holes && sn_slabs_valid(&gen->bins, census.bins) &&
           sn_slabs_valid(&gen->blocks[TREES], census.tree_blocks) &&
           sn_slabs_valid(&gen->blocks[SMALL], census.small_cubbies);
}

bool sn_kick_valid(const struct engine *engine)
{
    const struct kick *kick = (const struct kick *)engine;
    uint64_t entries = 0;
    return (kick->incoming || kick->resizing.frontier == 0) &&
           generation_valid(kick, kick->current, &entries) &&
           generation_valid(kick, kick->incoming, &entries) &&
           entries == count_outside_spill(engine);
}

static void describe_generation(struct kick_generation *gen, snug_stats *stats)
{
    if (!gen)
        return;
    for (uint64_t bin = (uint64_t)gen->first_facility << bin_number_bits(gen);
         bin >> bin_number_bits(gen) < gen->end_facility; bin++, stats->bins++)
        stats->fullest_bin = max_u64(stats->fullest_bin, open_bin(gen, bin).count);
}

void sn_kick_describe(const struct engine *engine, snug_stats *stats)
{
    const struct kick *kick = (const struct kick *)engine;
    stats->engine = SNUG_KICK;
    stats->most_moves = kick->most_moves;
    describe_generation(kick->current, stats);
    describe_generation(kick->incoming, stats);
}
