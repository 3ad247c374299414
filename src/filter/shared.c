#include "filter/shared.h"

#include "threads/sharded.h"

enum { SEEMS_PRESENT = 1, NEEDS_ENGINES }; /* results that are not errors */

/* ---- Life ------------------------------------------------------------------------------------ */

int sn_filter_share(struct filter *filter, unsigned threads)
{
    struct memory *memory = filter->config.memory;
    filter->shards = sn_memory_take_zeroed(memory, sizeof *filter->shards);
    if (!filter->shards)
        return refusal_of(memory);
    for (size_t stage = 0; stage < MOST_STAGES; stage++) {
        filter->stages[stage].sharded = true;
        filter->stages[stage].shard_bits = (uint8_t)sn_shard_bits_for(threads, memory);
    }
    const int error = sn_filter_open_stage(filter, 0);
    if (error)
        return error;
    /* The first engine has the shortest keys, and may keep no order. */
    filter->shards->wanted_bits = shards_of(filter->stages[0].tiers[0])->wanted_bits;
    for (size_t stage = 0; stage < MOST_STAGES; stage++)
        filter->stages[stage].shard_bits = (uint8_t)filter->shards->wanted_bits;
    return 0;
}

void sn_filter_unshare(struct filter *filter)
{
    if (!filter->shards)
        return;
    sn_shards_close(filter->shards, filter->config.memory);
    sn_memory_release(filter->config.memory, filter->shards, sizeof *filter->shards);
}

void sn_filter_expect(struct filter *filter, uint64_t items)
{
    struct shards *shards = filter->shards;
    if (!shards || items < ENTRIES_BEFORE_SPLIT || shards->bits == shards->wanted_bits ||
        !sn_shards_prepare(shards, filter->config.memory))
        return;
    /* Engines that are split under a lock that is not do no harm. */
    for (struct tally *tally = filter->stages; tally < filter->stages + MOST_STAGES; tally++) {
        tally->split = true;
        for (size_t tier = 0; tier < TIERS; tier++)
            if (tally->tiers[tier] && sn_sharded_split(tally->tiers[tier]) != 0)
                return;
    }
    sn_shards_commit(shards);
}

/* ---- One item -------------------------------------------------------------------------------- */

static struct hold lock_item(const struct filter *filter, struct item_hash hash, enum access access)
{
    return lock_shard(filter->shards, sn_filter_top_bits(filter, hash), access);
}

/* Whether an addition could need an engine that is not there. It may go to any stage up to its own.
 */
static bool lacks_engines(const struct filter *filter, size_t stage)
{
    do
        if (!filter->stages[stage].tiers[TIERS - 1])
            return true;
    while (stage-- > 0);
    return false;
}

static int make_engines(struct filter *filter)
{
    const enum whole_hold whole = sn_hold_whole(filter->shards, TO_WRITE);
    int error = 0;
    for (size_t stage = 0; !error && stage <= sn_filter_stage_with_room(filter); stage++) {
        struct tally *tally = &filter->stages[stage];
        error = sn_filter_open_stage(filter, stage);
        for (size_t tier = 1; !error && tier < TIERS; tier++)
            error = tally->tiers[tier] ? 0 : sn_tally_add_tier(tally, tier);
    }
    sn_release_whole(filter->shards, whole);
    return error;
}

/* The count goes up first, so that racing additions cannot pass the capacity between them. */
static int add_in_shard(struct filter *filter, struct item_hash hash, const struct edit_plan *plan)
{
    const size_t stage = sn_filter_stage_with_room(filter);
    if (UNLIKELY(lacks_engines(filter, stage)))
        return NEEDS_ENGINES;
    uint64_t count = filter->count;
    do
        if (count == (filter->config.capacity ? filter->config.capacity : UINT64_MAX))
            return SNUG_EFULL;
    while (!atomic_compare_exchange_weak(&filter->count, &count, count + 1));
    const int error = sn_filter_store(filter, stage, hash, plan);
    if (error)
        filter->count--;
    return error;
}

static int add(struct filter *filter, struct item_hash hash, const struct edit_plan *plan,
               bool unless_present)
{
    for (;;) {
        const struct hold hold = lock_item(filter, hash, TO_WRITE);
        int result = unless_present && sn_filter_contains(filter, hash) ? SEEMS_PRESENT
                     : hold.bits ? add_in_shard(filter, hash, plan)
                                 : sn_filter_add(filter, hash);
        /* If there is no memory to split it, it is tried again only at each doubling. */
        if (hold.bits == 0 && (filter->count & (filter->count - 1)) == 0 &&
            filter->count <= 16 * ENTRIES_BEFORE_SPLIT)
            sn_filter_expect(filter, filter->count);
        unlock_shard(hold);
        if (LIKELY(result != NEEDS_ENGINES) || (result = make_engines(filter)) != 0)
            return result;
    }
}

int sn_shared_filter_add(struct filter *filter, struct item_hash hash)
{
    return add(filter, hash, NULL, false);
}

int sn_shared_filter_insert(struct filter *filter, struct item_hash hash)
{
    const int result = add(filter, hash, NULL, true);
    return result < 0 ? result : result != SEEMS_PRESENT;
}

uint64_t sn_shared_filter_copies(const struct filter *filter, struct item_hash hash)
{
    const struct hold hold = lock_item(filter, hash, TO_READ);
    const uint64_t copies = sn_filter_copies(filter, hash);
    unlock_shard(hold);
    return copies;
}

bool sn_shared_filter_contains(const struct filter *filter, struct item_hash hash)
{
    const struct hold hold = lock_item(filter, hash, TO_READ);
    const bool found = sn_filter_contains(filter, hash);
    unlock_shard(hold);
    return found;
}

bool sn_shared_filter_remove(struct filter *filter, struct item_hash hash)
{
    const struct hold hold = lock_item(filter, hash, TO_WRITE);
    const bool removed = sn_filter_remove(filter, hash);
    unlock_shard(hold);
    return removed;
}

/* ---- Batches --------------------------------------------------------------------------------- */

struct item_block {
    size_t n;
    struct item_hash hashes[LONGEST_BLOCK];
    bool found[LONGEST_BLOCK];
};

/* Looks up the next items, from `at` on, a shard at a time. */
static void match_items(const struct filter *filter, struct items items, size_t at, size_t end,
                        struct item_block *block)
{
    uint64_t tops[LONGEST_BLOCK];
    tops[0] = 0; /* gcc cannot tell that a block is never empty */
    const unsigned bits = filter->shards->bits;
    const size_t n = block->n =
        min_u64(end - at, min_u64(LONGEST_BLOCK, (size_t)WRITE_BLOCK << bits));
    for (size_t i = 0; i < n; i++) {
        block->hashes[i] = hash_of_item(filter, items, at + i);
        tops[i] = sn_filter_top_bits(filter, block->hashes[i]);
    }
    struct grouping grouping;
    sn_group_by_shard(&grouping, bits, tops, n);
    for (size_t first = 0, size; first < n; first += size) {
        const uint16_t *order = grouping.order + first;
        const struct hold hold = lock_shard(filter->shards, tops[*order], TO_READ);
        struct item_hash hashes[READ_BLOCK];
        bool matched[READ_BLOCK] = {false};
        for (size = 0; size < min_u64(READ_BLOCK, n - first) &&
                       shard_number(hold.bits, tops[order[size]] ^ tops[*order]) == 0;
             size++)
            hashes[size] = block->hashes[order[size]];
        sn_filter_match(filter, hashes, size, matched);
        unlock_shard(hold);
        for (size_t i = 0; i < size; i++)
            block->found[order[i]] = matched[i];
    }
}

size_t sn_shared_filter_contains_many(const struct filter *filter, struct items items, size_t n,
                                      bool *found)
{
    size_t total = 0;
    struct item_block block;
    for (size_t at = 0; at < n; at += block.n) {
        match_items(filter, items, at, n, &block);
        for (size_t i = 0; i < block.n; i++)
            total += block.found[i];
        if (found)
            memcpy(found + at, block.found, block.n * sizeof *found);
    }
    return total;
}

/* Looking a block up brings its bins into the cache. */
int sn_shared_filter_add_many(struct filter *filter, struct items items, size_t n, size_t *done)
{
    size_t at = 0;
    int error = 0;
    for (struct item_block block; at < n && !error;) {
        match_items(filter, items, at, n, &block);
        for (size_t i = 0;
             i < block.n && (error = add(filter, block.hashes[i], &sn_blank_plan, false)) == 0; i++)
            at++;
    }
    if (done)
        *done = at;
    return error;
}
