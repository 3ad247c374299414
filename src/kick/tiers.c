#include "kick/tiers.h"

/* By k, the share of a facility's entries that each cubby after the first may have, and then tier
 * 0. They stand for the paper's t_j. A smaller share saves bits and takes more merging. */
static const uint8_t shares[MOST_K + 1][MOST_K] = {{12}, {12}, {5, 20}, {4, 12, 48}};

static uint32_t share_of(const struct kick_generation *gen, unsigned cubby, uint32_t entries)
{
    return entries / shares[gen->k][cubby - 1];
}

/* What a merge leaves in tier 0, so that replacing entries seldom uses it all up. */
static uint32_t kept_in_small(uint32_t entries)
{
    return (uint32_t)square_root(entries);
}

/* How far tier 0 grows from one merge to the next. */
static uint32_t merge_step(const struct kick_generation *gen, uint32_t entries)
{
    return 8 + share_of(gen, gen->cubbies, entries);
}

static uint32_t whole_blocks(const struct kick_generation *gen, uint32_t slots)
{
    return slots >> gen->block_bits[TREES] << gen->block_bits[TREES];
}

/* The slots of the cubbies before `first`, and the entries of all the others. */
struct division {
    unsigned first;
    uint32_t slots_before, holes_before, entries;
};

static struct division divide_at(const struct facility *facility, unsigned first)
{
    struct division division = {.first = first};
    for (unsigned cubby = 0; cubby < first; cubby++) {
        division.slots_before += facility->trees[cubby].slots;
        division.holes_before += facility->trees[cubby].free;
    }
    division.entries = entries_in(facility) - (division.slots_before - division.holes_before);
    return division;
}

static struct tier_sizes share_out(const struct kick_generation *gen, struct division division,
                                   bool shrinking)
{
    const uint32_t all = division.slots_before - division.holes_before + division.entries;
    const uint32_t step = merge_step(gen, all);
    const uint32_t in_small =
        kept_in_small(all) + division.holes_before + (shrinking ? step * 3 / 4 : 0);
    struct tier_sizes sizes = {.first = division.first, .in_trees = division.slots_before};
    uint32_t left = division.entries - (uint32_t)min_u64(division.entries, in_small);
    for (unsigned cubby = gen->cubbies; cubby-- > division.first;) {
        const uint32_t wanted = cubby == division.first ? left
                                : shrinking             ? share_of(gen, cubby, all) / 2
                                                        : 0;
        sizes.slots[cubby] = whole_blocks(gen, (uint32_t)min_u64(left, wanted));
        sizes.in_trees += sizes.slots[cubby];
        left -= sizes.slots[cubby];
    }
    sizes.in_small = division.slots_before + division.entries - sizes.in_trees;
    sizes.merge_above = kept_in_small(all) + (UINT32_C(1) << gen->block_bits[TREES]) + step;
    /* A merge may have to wait for its turn. */
    sizes.most_in_small = (uint32_t)min_u64(
        max_u64(sizes.in_small, sizes.merge_above) + all / 24 + 32, most_in_small(gen));
    return sizes;
}

/* If slots' numbers change their width, so does every far record, and no cubby can stay. */
static struct tier_sizes share_out_own(const struct kick_generation *gen,
                                       const struct facility *facility, struct division division,
                                       bool shrinking)
{
    const struct tier_sizes sizes = share_out(gen, division, shrinking);
    return bit_length(sizes.in_trees + sizes.most_in_small - 1) == facility->position_bits[FAR]
               ? sizes
               : share_out(gen, divide_at(facility, 0), shrinking);
}

struct tier_sizes sn_tiers_merged(const struct kick_generation *gen,
                                  const struct facility *facility)
{
    const uint32_t all = entries_in(facility);
    struct division division = divide_at(facility, gen->cubbies - 1U);
    while (division.first > 0 &&
           division.entries > kept_in_small(all) + share_of(gen, division.first, all))
        division = divide_at(facility, division.first - 1);
    return share_out_own(gen, facility, division, false);
}

struct tier_sizes sn_tiers_split(const struct kick_generation *gen, const struct facility *facility)
{
    const uint32_t all = entries_in(facility);
    struct division division = divide_at(facility, gen->cubbies - 1U);
    while (division.first > 0 &&
           division.entries < division.holes_before + kept_in_small(all) + merge_step(gen, all) / 2)
        division = divide_at(facility, division.first - 1);
    return share_out_own(gen, facility, division, true);
}

struct tier_sizes sn_tiers_for(const struct kick_generation *gen, uint32_t entries, bool shrinking)
{
    return share_out(gen, (struct division){.entries = entries}, shrinking);
}
