/* The filter: a succinct multiset of fingerprints (Theorem 7 of the k-kick paper; appendix A of the
 * backyard paper).
 *
 * An item's 128-bit XXH3 hash, read as a fraction, times the size of a universe is its fingerprint
 * there. A stranger matches one of n fingerprints with chance at most n / universe.
 *
 * With a capacity there is one stage, whose universe is capacity / rate. Without, stage i has a
 * limit 32 times the last one's, a share of the rate, and so longer fingerprints. An item goes to
 * the first stage with room.
 *
 *   hash      | 1011 0100 1110 0101 1001 ...
 *   stage 0   | 1011 0100 1 |
 *   stage 1   | 1011 0100 1110 01 |               past 64 bits, the rest is the tally's check
 *
 * Removal takes the longest match. If that was another item's, that item starts with the same bits
 * as this one's own shorter fingerprint, which stays and now stands for it. So none is ever lost.
 *
 * Invariants
 *   - `count` is the sum of all tallies, and at most the capacity if there is one.
 *   - The stages' chances of a match sum to at most the rate, even once all are at their limits. */
#ifndef SNUG_FILTER_FILTER_H
#define SNUG_FILTER_FILTER_H

#include "filter/tally.h"

enum { MOST_STAGES = 7 };

struct filter {
    const struct catalog_row *row;
    /* Its capacity is the filter's, and its universe too if there is one. */
    struct engine_config config;
    double rate;
    struct sharing sharing;
    unsigned rate_bits; /* log2(1 / rate), rounded up */
    _Atomic uint64_t count;
    struct tally stages[MOST_STAGES];
};

struct item_hash {
    uint64_t high, low;
};

/* Sets up a filter with no engines yet, or gives SNUG_EINVAL. */
int sn_filter_plan(struct filter *filter, double rate, const struct catalog_row *row,
                   const struct engine_config *config);

static inline size_t stage_count(const struct filter *filter)
{
    return filter->config.capacity ? 1 : MOST_STAGES;
}

static inline uint64_t room_left(const struct filter *filter)
{
    return (filter->config.capacity ? filter->config.capacity : UINT64_MAX) - filter->count;
}

/* With the whole held: splits a filter with threads, if so many more items call for that and there
 * is memory. */
static inline void expect_items(struct filter *filter, uint64_t coming)
{
    if (filter->sharing.leader)
        (void)sn_split_if_due(filter->sharing.leader, coming);
}

/* Of the stage's keys. */
unsigned sn_filter_key_bits(const struct filter *filter, size_t stage);

struct engine_config sn_filter_stage_config(const struct filter *filter, size_t stage);
int sn_filter_open_stage(struct filter *filter, size_t stage);
void sn_filter_close(struct filter *filter);

struct item_hash sn_filter_hash(const struct filter *filter, const void *item, size_t size);
struct item_hash sn_filter_hash_u64(const struct filter *filter, uint64_t item);

/* The same for each of n. A call for each would take a fifth of a batch's time. */
void sn_filter_hash_many(const struct filter *filter, const void *const *items, const size_t *sizes,
                         size_t n, struct item_hash *hashes);
void sn_filter_hash_many_u64(const struct filter *filter, const uint64_t *items, size_t n,
                             struct item_hash *hashes);

/* The item's fingerprint, at the top of a word. It starts alike in every stage. */
uint64_t sn_filter_top_bits(const struct filter *filter, struct item_hash hash);

size_t sn_filter_stage_with_room(const struct filter *filter);

/* The part of sn_filter_add that leaves `count` alone. The stage must be open. */
int sn_filter_store(struct filter *filter, size_t stage, struct item_hash hash,
                    const struct edit_plan *plan);

/* The stage must be open. The second undoes the first, and cannot fail. */
int sn_filter_add_fingerprint(struct filter *filter, size_t stage, struct fingerprint print,
                              uint64_t amount);
void sn_filter_take_back(struct filter *filter, size_t stage, struct fingerprint print,
                         uint64_t amount);

/* Which of up to READ_BLOCK items are in the filter. */
void sn_filter_match(const struct filter *filter, const struct item_hash *hashes, size_t n,
                     bool *matched);

int sn_filter_add(struct filter *filter, struct item_hash hash);
bool sn_filter_contains(const struct filter *filter, struct item_hash hash);
uint64_t sn_filter_copies(const struct filter *filter, struct item_hash hash);
bool sn_filter_remove(struct filter *filter, struct item_hash hash);

/* Adds at least the first of up to WRITE_BLOCK items, or fails. Moves *done on by how many. */
int sn_filter_add_block(struct filter *filter, const struct item_hash *hashes, size_t n,
                        size_t *done);

int sn_filter_merge(struct filter *into, const struct filter *from);
bool sn_filter_valid(const struct filter *filter);

#endif
