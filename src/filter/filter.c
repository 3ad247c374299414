#include "filter/filter.h"

#include "engine/batch.h"
#include "hash/bytes.h"

/* ---- Stages ---------------------------------------------------------------------------------- */

/* Saved files depend on these. Early stages are too small for long fingerprints to matter, so they
 * take little of the rate. The shares leave 3/7 of it spare, for merging. */
static const struct {
    uint8_t limit_bits; /* log2 of the most fingerprints */
    uint8_t share_bits; /* log2 of the rate over the stage's share */
} growth[MOST_STAGES] = {{12, 9}, {17, 7}, {22, 4}, {27, 3}, {32, 3}, {37, 3}, {42, 3}};

static unsigned fingerprint_bits(const struct filter *filter, size_t stage)
{
    return filter->config.universe
               ? bit_length((filter->config.universe - 1) | 1)
               : growth[stage].limit_bits + growth[stage].share_bits + filter->rate_bits;
}

unsigned sn_filter_key_bits(const struct filter *filter, size_t stage)
{
    return (unsigned)min_u64(64, fingerprint_bits(filter, stage));
}

static uint64_t fingerprints_in(const struct filter *filter, size_t stage)
{
    return filter->stages[stage].tiers[0] ? engine_count(filter->stages[stage].tiers[0]) : 0;
}

int sn_filter_plan(struct filter *filter, double rate, const struct catalog_row *row,
                   const struct engine_config *config)
{
    *filter = (struct filter){row, *config, .rate = rate};
    if (!(rate >= 0x1p-64 && rate < 1))
        return SNUG_EINVAL;
    while (rate < 1) {
        rate *= 2;
        filter->rate_bits++;
    }
    if (config->capacity) {
        const double universe = (double)config->capacity / filter->rate;
        if (universe >= 0x1p64)
            return SNUG_EINVAL;
        filter->config.universe = (uint64_t)universe + ((double)(uint64_t)universe < universe);
    } else if (row->footprint || fingerprint_bits(filter, 0) > 64) {
        return SNUG_EINVAL;
    }
    for (size_t stage = 0; stage < stage_count(filter); stage++)
        filter->stages[stage].check_bits =
            fingerprint_bits(filter, stage) - sn_filter_key_bits(filter, stage);
    return 0;
}

struct engine_config sn_filter_stage_config(const struct filter *filter, size_t stage)
{
    struct engine_config config = filter->config;
    config.key_bits = sn_filter_key_bits(filter, stage);

    return config;
}

int sn_filter_open_stage(struct filter *filter, size_t stage)
{
    if (filter->stages[stage].tiers[0])
        return 0;
    return sn_tally_open(&filter->stages[stage], filter->row, sn_filter_stage_config(filter, stage),
                         &filter->sharing);
}

void sn_filter_close(struct filter *filter)
{
    for (size_t stage = 0; stage < MOST_STAGES; stage++)
        sn_tally_close(&filter->stages[stage]);
}

/* ---- Fingerprints ---------------------------------------------------------------------------- */

ALWAYS_INLINE struct item_hash hash_of_bytes(uint64_t seed, const void *item, size_t size)
{
    const XXH128_hash_t hash = XXH3_128bits_withSeed(item, size, seed);
    return (struct item_hash){hash.high64, hash.low64};
}

ALWAYS_INLINE struct item_hash hash_of_number(uint64_t seed, uint64_t item)
{
    uint8_t bytes[8];
    store_word(bytes, item);
    return hash_of_bytes(seed, bytes, sizeof bytes);
}

struct item_hash sn_filter_hash(const struct filter *filter, const void *item, size_t size)
{
    return hash_of_bytes(filter->config.seed, item, size);
}

struct item_hash sn_filter_hash_u64(const struct filter *filter, uint64_t item)
{
    return hash_of_number(filter->config.seed, item);
}

void sn_filter_hash_many(const struct filter *filter, const void *const *items, const size_t *sizes,
                         size_t n, struct item_hash *hashes)
{
    for (size_t i = 0; i < n; i++)
        hashes[i] = hash_of_bytes(filter->config.seed, items[i], sizes[i]);
}

void sn_filter_hash_many_u64(const struct filter *filter, const uint64_t *items, size_t n,
                             struct item_hash *hashes)
{
    for (size_t i = 0; i < n; i++)
        hashes[i] = hash_of_number(filter->config.seed, items[i]);
}

ALWAYS_INLINE uint64_t scaled_to(uint64_t universe, struct item_hash hash)
{
    const uint64_t fraction = hash.high * universe;
    return multiply_high(hash.high, universe) +
           (fraction + multiply_high(hash.low, universe) < fraction);
}

uint64_t sn_filter_top_bits(const struct filter *filter, struct item_hash hash)
{
    const uint64_t universe = filter->config.universe;
    return universe ? scaled_to(universe, hash) << (64 - sn_filter_key_bits(filter, 0)) : hash.high;
}

/* The key is the one that the engine will mix into the fingerprint itself, so that a universe of
 * any size is filled from its start. The stage must be open. */
ALWAYS_INLINE struct fingerprint fingerprint_in(const struct filter *filter, size_t stage,
                                                struct item_hash hash)
{
    const struct tally *tally = &filter->stages[stage];
    const uint64_t number = filter->config.universe ? scaled_to(filter->config.universe, hash)
                                                    : hash.high >> (64 - tally->tiers[0]->key_bits);
    return (struct fingerprint){unmix(&tally->tiers[0]->mixer, number),
                                hash.low >> 1 >> (63 - tally->check_bits), NULL};
}

/* Where a fingerprint goes whose key is taken by one with another check: the longest stage that
 * needs no check. That is rare enough to leave the stage's share of the rate as it is. */
static size_t stage_without_checks(const struct filter *filter, size_t stage)
{
    while (filter->stages[stage].check_bits > 0)
        stage--;
    return stage;
}

static struct fingerprint shortened(const struct filter *filter, size_t stage,
                                    struct fingerprint print)
{
    const struct item_hash hash = {mix(&filter->stages[stage].tiers[0]->mixer, print.key), 0};
    return fingerprint_in(filter, stage_without_checks(filter, stage), hash);
}

static int store_fingerprint(struct filter *filter, size_t stage, struct fingerprint print,
                             uint64_t amount)
{
    int result = sn_tally_add(&filter->stages[stage], print, amount);
    if (UNLIKELY(result == OTHER_CHECK)) {
        const size_t shorter = stage_without_checks(filter, stage);
        result = sn_filter_open_stage(filter, shorter);
        if (result == 0)
            result =
                sn_tally_add(&filter->stages[shorter], shortened(filter, stage, print), amount);
    }
    return result;
}

/* An atomic addition would slow a filter that threads do not share. */
static void change_count(struct filter *filter, uint64_t change)
{
    if (filter->sharing.leader)
        filter->count += change;
    else
        atomic_store_explicit(&filter->count, filter->count + change, memory_order_relaxed);
}

int sn_filter_add_fingerprint(struct filter *filter, size_t stage, struct fingerprint print,
                              uint64_t amount)
{
    const int error = store_fingerprint(filter, stage, print, amount);
    change_count(filter, error ? 0 : amount);
    return error;
}

void sn_filter_take_back(struct filter *filter, size_t stage, struct fingerprint print,
                         uint64_t amount)
{
    if (sn_tally_count(&filter->stages[stage], print) > 0)
        sn_tally_take(&filter->stages[stage], print, amount);
    else
        sn_tally_take(&filter->stages[stage_without_checks(filter, stage)],
                      shortened(filter, stage, print), amount);
    filter->count -= amount;
}

int sn_filter_store(struct filter *filter, size_t stage, struct item_hash hash,
                    const struct edit_plan *plan)
{
    struct fingerprint print = fingerprint_in(filter, stage, hash);
    print.plan = plan;
    return store_fingerprint(filter, stage, print, 1);
}

/* ---- Items ----------------------------------------------------------------------------------- */

size_t sn_filter_stage_with_room(const struct filter *filter)
{
    size_t stage = 0;
    while (stage + 1 < stage_count(filter) &&
           fingerprints_in(filter, stage) >> growth[stage].limit_bits)
        stage++;
    return stage;
}

int sn_filter_add(struct filter *filter, struct item_hash hash)
{
    const size_t stage = sn_filter_stage_with_room(filter);
    const int error = room_left(filter) ? sn_filter_open_stage(filter, stage) : SNUG_EFULL;
    return error ? error
                 : sn_filter_add_fingerprint(filter, stage, fingerprint_in(filter, stage, hash), 1);
}

/* False if there is no match. */
static bool longest_match(const struct filter *filter, struct item_hash hash, size_t *stage)
{
    for (*stage = stage_count(filter); (*stage)-- > 0;) {
        const struct engine *engine = filter->stages[*stage].tiers[0];
        if (!engine)
            continue;
        const struct fingerprint print = fingerprint_in(filter, *stage, hash);
        uint64_t check;
        if (engine_get(engine, print.key, &check) &&
            (check & low_mask(filter->stages[*stage].check_bits)) == print.check)
            return true;
    }
    return false;
}

bool sn_filter_contains(const struct filter *filter, struct item_hash hash)
{
    size_t stage;
    return longest_match(filter, hash, &stage);
}

uint64_t sn_filter_copies(const struct filter *filter, struct item_hash hash)
{
    uint64_t copies = 0;
    for (size_t stage = 0; stage < stage_count(filter); stage++)
        if (filter->stages[stage].tiers[0])
            copies += sn_tally_count(&filter->stages[stage], fingerprint_in(filter, stage, hash));
    return copies;
}

bool sn_filter_remove(struct filter *filter, struct item_hash hash)
{
    size_t stage;
    if (!longest_match(filter, hash, &stage))
        return false;
    sn_tally_take(&filter->stages[stage], fingerprint_in(filter, stage, hash), 1);
    change_count(filter, UINT64_MAX);
    return true;
}

int sn_filter_add_block(struct filter *filter, const struct item_hash *hashes, size_t n,
                        size_t *done)
{
    const size_t stage = sn_filter_stage_with_room(filter);
    int error = room_left(filter) ? sn_filter_open_stage(filter, stage) : SNUG_EFULL;
    if (error)
        return error;
    struct engine *engine = filter->stages[stage].tiers[0];
    n = min_u64(n, room_left(filter));
    if (stage + 1 < stage_count(filter))
        n = min_u64(n, (UINT64_C(1) << growth[stage].limit_bits) - engine_count(engine));
    struct fingerprint prints[WRITE_BLOCK];
    uint64_t keys[WRITE_BLOCK];
    for (size_t i = 0; i < n; i++) {
        prints[i] = fingerprint_in(filter, stage, hashes[i]);
        keys[i] = prints[i].key;
    }
    struct edit_block block;
    plan_block(&block, engine, keys, n, MOSTLY_ADDING);
    for (size_t turn = 0; turn < n && !error; turn++) {
        prints[turn].plan = take_turn(&block, turn);
        error = sn_filter_add_fingerprint(filter, stage, prints[turn], 1);
        *done += !error;
    }
    return error;
}

static void match_block(const struct filter *filter, size_t stage, const struct item_hash *hashes,
                        size_t n, bool *matched)
{
    const struct tally *tally = &filter->stages[stage];
    uint64_t keys[READ_BLOCK] = {0};
    uint64_t checks[READ_BLOCK];
    bool found[READ_BLOCK];
    for (size_t i = 0; i < n; i++)
        keys[i] = fingerprint_in(filter, stage, hashes[i]).key;
    sn_engine_get_many(tally->tiers[0], keys, n, tally->check_bits ? checks : NULL, found);
    for (size_t i = 0; i < n && tally->check_bits; i++)
        found[i] = found[i] && checks[i] == fingerprint_in(filter, stage, hashes[i]).check;
    for (size_t i = 0; i < n; i++)
        matched[i] |= found[i];
}

void sn_filter_match(const struct filter *filter, const struct item_hash *hashes, size_t n,
                     bool *matched)
{
    memset(matched, false, n);
    for (size_t stage = 0; stage < stage_count(filter); stage++)
        if (fingerprints_in(filter, stage) > 0)
            match_block(filter, stage, hashes, n, matched);
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* Fingerprints cannot be made longer, so a merge may take a stage past its limit. */
static bool rate_would_hold(const struct filter *into, const struct filter *from)
{
    double share = 0;
    for (size_t stage = 0; stage < MOST_STAGES && !into->config.universe; stage++) {
        const uint64_t limit = UINT64_C(1) << growth[stage].limit_bits;
        const uint64_t both =
            fingerprints_in(into, stage) + (into == from ? 0 : fingerprints_in(from, stage));
        share += (double)max_u64(both, limit) / (double)(limit << growth[stage].share_bits);
    }
    return share <= 1 || into->count == 0;
}

/* Undoes the merging of so many fingerprints. */
static void take_back(struct filter *into, const struct filter *from, uint64_t merged)
{
    for (size_t stage = 0; merged > 0; stage++) {
        snug_cursor cursor = {0};
        struct fingerprint print;
        for (uint64_t count;
             merged > 0 && (count = sn_tally_next(&from->stages[stage], &cursor, &print)); merged--)
            sn_filter_take_back(into, stage, print, into == from ? count / 2 : count);
    }
}

/* Where a count that rises may move its entry, a cursor cannot be trusted. So the filter is merged
 * with a copy, in the system's memory. */
static int merge_with_own_copy(struct filter *filter)
{
    struct memory memory = sn_memory_open(&(snug_options){0});
    struct engine_config config = filter->config;
    config.memory = &memory;
    struct filter copy;
    int error = sn_filter_plan(&copy, filter->rate, sn_catalog_row(HELPER_ENGINE), &config);
    error = error ? error : sn_filter_merge(&copy, filter);
    error = error ? error : sn_filter_merge(filter, &copy);
    sn_filter_close(&copy);
    return error;
}

int sn_filter_merge(struct filter *into, const struct filter *from)
{
    if (into->config.seed != from->config.seed || into->rate != from->rate ||
        into->config.capacity != from->config.capacity)
        return SNUG_EINVAL;
    if (from->count > room_left(into) || !rate_would_hold(into, from))
        return SNUG_EFULL;
    expect_items(into, from->count);
    if (into == from && into->row->weighed)
        return merge_with_own_copy(into);
    uint64_t merged = 0;
    for (size_t stage = 0; stage < stage_count(into); stage++) {
        snug_cursor cursor = {0};
        struct fingerprint print;
        for (uint64_t count; (count = sn_tally_next(&from->stages[stage], &cursor, &print));
             merged++) {
            int error = sn_filter_open_stage(into, stage);
            error = error ? error : sn_filter_add_fingerprint(into, stage, print, count);
            if (error) {
                take_back(into, from, merged);
                return error;
            }
        }
    }
    return 0;
}

bool sn_filter_valid(const struct filter *filter)
{
    uint64_t total = 0;
    for (size_t stage = 0; stage < stage_count(filter); stage++)
        if (!sn_tally_valid(&filter->stages[stage], &total))
            return false;
    return total == filter->count && (!filter->config.capacity || total <= filter->config.capacity);
}
