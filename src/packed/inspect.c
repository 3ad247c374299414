/* The packed engine's validator and statistics. */
#include "packed/reader.h"
#include "packed/state.h"

/* The bins of a generation that are in use. */
struct bin_range {
    struct generation *gen;
    uint64_t first, end;
};

static struct bin_range bins_in_use(const struct packed *packed, struct generation *gen)
{
    if (!gen)
        return (struct bin_range){0};
    const uint64_t edge = packed->resizing.frontier >> gen->bin_shift;
    return gen == packed->current ? (struct bin_range){gen, edge, gen->bins}
                                  : (struct bin_range){gen, 0, edge};
}

/* Whether the code has each group's count of entries, and the ones that frame them. */
static bool code_valid(const struct generation *gen, const uint8_t *head)
{
    const uint8_t *code = head + gen->code_offset;
    const size_t buckets = min_u64(GROUP_BUCKETS, (size_t)gen->bucket_mask + 1);
    size_t bit = 0;
    for (size_t group = 0; group < gen->groups; group++) {
        const size_t entries = head[counts_offset(gen) + group];
        if (!gen->dense && !test_bit(code, bit))
            return false;
        const size_t start = bit;
        bit += buckets + (gen->dense ? 0 : entries);
        if (ones_between(code, start, bit) != (gen->dense ? entries : buckets))
            return false;
    }
    return gen->dense || test_bit(code, bit);
}

static bool block_valid(const struct slabs *slabs, const uint8_t *block, uint64_t owner,
                        size_t size)
{
    return owner_of_block(slabs, block) == owner && class_of_block(block) > 0 &&
           block_holds(slabs, block, size);
}

static bool body_valid(const struct place *place, size_t size)
{
    if (!body_ref(place->gen, place->head))
        return size == 0;
    return size > 0 && block_valid(&place->gen->bodies, body_at(place), place->bin, size);
}

static bool bin_valid(const struct packed *packed, struct generation *gen, uint64_t bin)
{
    const struct place place = place_in(gen, bin << gen->bin_shift);
    const size_t entries = entries_in_bin(gen, place.head);
    if (entries > gen->most_in_bin || !head_has_room(gen, bin, entries) ||
        !code_valid(gen, place.head) || !body_valid(&place, body_size(gen, entries)))
        return false;
    uint64_t previous = 0;
    for (struct bin_reader reader = read_from(&place); reader.index < reader.end;) {
        const uint64_t hash = read_hash(&reader);
        if ((reader.index > 1 && hash <= previous) || hash > packed->resizing.last_hash)
            return false;
        if (spill_get(&packed->engine, unmix(&packed->engine.mixer, hash), NULL))
            return false;
        previous = hash;
    }
    return true;
}

/* Adds the generation's entries to *entries. */
static bool generation_valid(const struct packed *packed, struct generation *gen, uint64_t *entries)
{
    if (!gen)
        return true;
    const struct bin_range bins = bins_in_use(packed, gen);
    if ((packed->resizing.frontier & low_mask(gen->bin_shift)) != 0 ||
        gen->first_shelf != bins.first >> gen->shelf_shift ||
        (uint64_t)gen->end_shelf << gen->shelf_shift < bins.end)
        return false;
    for (uint32_t number = gen->first_shelf; number < gen->end_shelf; number++) {
        const struct shelf *shelf = &gen->shelves[number];
        if (!block_valid(&gen->heads, shelf->heads, number,
                         (size_t)shelf->stride << gen->shelf_shift))
            return false;
    }
    uint64_t bodies = 0;
    for (uint64_t bin = bins.first; bin < bins.end; bin++) {
        if (!bin_valid(packed, gen, bin))
            return false;
        *entries += entries_in_bin(gen, head_of(gen, bin));
        bodies += body_ref(gen, head_of(gen, bin)) != 0;
    }
    return sn_slabs_valid(&gen->bodies, bodies) &&
           sn_slabs_valid(&gen->heads, gen->end_shelf - gen->first_shelf);
}

static bool delayed_edit_valid(const struct packed *packed)
{
    const struct edit *edit = &packed->delayed;
    if (packed->delayed_change == 0)
        return true;
    if (!packed->current || edit->at.hash > packed->resizing.last_hash)
        return false;
    const struct place place = place_in(generation_for(packed, edit->at.hash), edit->at.hash);
    return search_bin(&place).found == (packed->delayed_change < 0) &&
           !spill_get(&packed->engine, unmix(&packed->engine.mixer, edit->at.hash), NULL);
}

bool sn_packed_valid(const struct engine *engine)
{
    const struct packed *packed = (const struct packed *)engine;
    uint64_t entries = (uint64_t)packed->delayed_change;
    return (packed->incoming || packed->resizing.frontier == 0) &&
           generation_valid(packed, packed->current, &entries) &&
           generation_valid(packed, packed->incoming, &entries) && delayed_edit_valid(packed) &&
           entries == count_outside_spill(&packed->engine);
}

static void describe_bins(struct bin_range bins, snug_stats *stats)
{
    stats->bins += bins.end - bins.first;
    for (uint64_t bin = bins.first; bin < bins.end; bin++)
        stats->fullest_bin =
            max_u64(stats->fullest_bin, entries_in_bin(bins.gen, head_of(bins.gen, bin)));
}

void sn_packed_describe(const struct engine *engine, snug_stats *stats)
{
    const struct packed *packed = (const struct packed *)engine;
    stats->engine = SNUG_PACKED;
    describe_bins(bins_in_use(packed, packed->current), stats);
    describe_bins(bins_in_use(packed, packed->incoming), stats);
}
