/* When a facility's cubbies are merged and split, and into what.
 *
 *   cubby      |              0               |    1    |  2  | small | small | tail |
 *   tier                      k                  k - 1    ...             0
 *
 * Entries come and go at tier 0. When that has grown, it is merged with as few tiers above it as
 * leave each within its share of the facility. When it has run out, holes appear, and the lowest
 * cubby that can spare the entries is split among the tiers below. So a tier is rewritten less
 * often the larger it is, and most entries lie in the one whose tree is deepest. */
#ifndef SNUG_KICK_TIERS_H
#define SNUG_KICK_TIERS_H

#include "kick/generation.h"

/* What a facility is to become. The cubbies before `first` stay as they are. */
struct tier_sizes {
    unsigned first;
    uint32_t slots[MOST_K];
    uint32_t in_trees, in_small;
    uint32_t merge_above, most_in_small;
};

struct tier_sizes sn_tiers_merged(const struct kick_generation *gen,
                                  const struct facility *facility);
struct tier_sizes sn_tiers_split(const struct kick_generation *gen,
                                 const struct facility *facility);

/* For a new facility. One that is `shrinking` starts with more in its lower tiers. */
struct tier_sizes sn_tiers_for(const struct kick_generation *gen, uint32_t entries, bool shrinking);

/* A hole wastes a whole slot, but to split for each would take too long. */
static inline uint64_t tolerable_holes(uint64_t facilities, uint64_t entries)
{
    return 2 * facilities + entries / 1024;
}

static inline bool split_is_due(const struct facility *facility)
{
    return facility->holes > tolerable_holes(1, entries_in(facility));
}

static inline bool merge_is_due(const struct facility *facility)
{
    return facility->in_small > facility->merge_above;
}

#endif
