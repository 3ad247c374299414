/* A tally: a multiset of integers, most of which occur once.
 *
 * It is three engines, each much smaller than the last and with wider values. A key's count is the
 * sum, over the tiers that have it, of 1 + its value there.
 *
 * In place of part of the count, the first tier's value may be a check: more bits of a fingerprint
 * than a key can hold. Only one check can be in the tally for each key.
 *
 * Invariant: a key is in a tier only if its value in each earlier tier is the largest. */
#ifndef SNUG_FILTER_TALLY_H
#define SNUG_FILTER_TALLY_H

#include "catalog/catalog.h"
#include "threads/sharded_calls.h"

enum { TIERS = 3, OTHER_CHECK = 2 /* a result that is not an error */ };

struct tally {
    struct engine *tiers[TIERS]; /* the later ones may be NULL */
    unsigned check_bits;
    bool is_sharded;
};

struct fingerprint {
    uint64_t key, check;
    const struct edit_plan *plan; /* optional: the first tier's, for adding */
};

/* `config` has no value bits. If the engine has a fixed capacity, any counts that sum to it will
 * fit. */
int sn_tally_open(struct tally *tally, const struct catalog_row *row, struct engine_config config,
                  struct sharing *sharing);
size_t sn_tally_footprint(const struct catalog_row *row, struct engine_config config);
void sn_tally_close(struct tally *tally);

/* The value bits of each tier, unless the capacity is fixed. */
static inline unsigned growing_tier_bits(const struct tally *tally, size_t tier)
{
    return tier == 0 ? tally->check_bits : tier == 1 ? 2 : 64;
}

int sn_tally_add_tier(struct tally *tally, size_t tier);

uint64_t sn_tally_count(const struct tally *tally, struct fingerprint print);

/* 0, OTHER_CHECK or an error. */
int sn_tally_add(struct tally *tally, struct fingerprint print, uint64_t amount);

/* Cannot fail. The count must be at least `amount`. */
void sn_tally_take(struct tally *tally, struct fingerprint print, uint64_t amount);

/* Yields each fingerprint once, with its count; then 0. */
uint64_t sn_tally_next(const struct tally *tally, snug_cursor *cursor, struct fingerprint *print);

/* Adds the sum of all counts to *total. */
bool sn_tally_valid(const struct tally *tally, uint64_t *total);

#endif
