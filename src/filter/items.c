#include "filter/items.h"

enum { SEEMS_PRESENT = 1, NEEDS_ENGINES }; /* results that are not errors */

/* ---- One item -------------------------------------------------------------------------------- */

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
    const enum whole_hold whole = sn_hold_whole(locks_of(filter->sharing.leader), TO_WRITE);
    int error = 0;
    for (size_t stage = 0; !error && stage <= sn_filter_stage_with_room(filter); stage++) {
        struct tally *tally = &filter->stages[stage];
        error = sn_filter_open_stage(filter, stage);
        for (size_t tier = 1; !error && tier < TIERS; tier++)
            error = tally->tiers[tier] ? 0 : sn_tally_add_tier(tally, tier);
    }
    sn_release_whole(locks_of(filter->sharing.leader), whole);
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
        if (hold.bits == 0)
            expect_items(filter, 0);
        unlock_shard(hold);
        if (LIKELY(result != NEEDS_ENGINES) || (result = make_engines(filter)) != 0)
            return result;
    }
}

int sn_item_add(struct filter *filter, struct item_hash hash)
{
    return filter->sharing.leader ? add(filter, hash, NULL, false) : sn_filter_add(filter, hash);
}

int sn_item_insert(struct filter *filter, struct item_hash hash)
{
    const int result = add(filter, hash, NULL, true);
    return result < 0 ? result : result != SEEMS_PRESENT;
}

uint64_t sn_item_copies(const struct filter *filter, struct item_hash hash)
{
    const struct hold hold = lock_item(filter, hash, TO_READ);
    const uint64_t copies = sn_filter_copies(filter, hash);
    unlock_shard(hold);
    return copies;
}

bool sn_item_remove(struct filter *filter, struct item_hash hash)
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

static void hash_items(const struct filter *filter, const struct table_batch *items, size_t at,
                       size_t most, struct item_block *block)
{
    block->n = min_u64(items->n - at, min_u64(most, LONGEST_BLOCK));
    if (items->sizes)
        sn_filter_hash_many(filter, (const void *const *)items->keys + at, items->sizes + at,
                            block->n, block->hashes);
    else
        sn_filter_hash_many_u64(filter, (const uint64_t *)items->keys + at, block->n,
                                block->hashes);
}

/* Looks up the next items, from `at` on, and with threads a shard at a time. */
static void match_items(const struct filter *filter, const struct table_batch *items, size_t at,
                        struct item_block *block)
{
    const struct shards *locks = locks_of(filter->sharing.leader);
    const unsigned bits = locks ? locks->bits : 0;
    hash_items(filter, items, at, bits ? (size_t)WRITE_BLOCK << bits : READ_BLOCK, block);
    const size_t n = block->n;
    if (!locks) {
        sn_filter_match(filter, block->hashes, n, block->found);
        return;
    }
    uint64_t tops[LONGEST_BLOCK];
    tops[0] = 0; /* gcc cannot tell that a block is never empty */
    for (size_t i = 0; i < n; i++)
        tops[i] = sn_filter_top_bits(filter, block->hashes[i]);
    struct grouping grouping;
    sn_group_by_shard(&grouping, bits, tops, n);
    for (size_t first = 0, size; first < n; first += size) {
        const uint16_t *order = grouping.order + first;
        const struct hold hold = lock_shard(locks, tops[*order], TO_READ);
        struct item_hash hashes[READ_BLOCK];
        bool matched[READ_BLOCK];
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

size_t sn_items_find(const struct filter *filter, const struct table_batch *items)
{
    size_t total = 0;
    struct item_block block;
    for (size_t at = 0; at < items->n; at += block.n) {
        match_items(filter, items, at, &block);
        for (size_t i = 0; i < block.n; i++)
            /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): all are set */
            total += block.found[i];
        if (items->flags)
            memcpy(items->flags + at, block.found, block.n * sizeof *block.found);
    }
    return total;
}

int sn_items_add(struct filter *filter, const struct table_batch *items, size_t *done)
{
    size_t at = 0;
    int error = 0;
    for (struct item_block block; at < items->n && !error;) {
        if (!filter->sharing.leader) {
            hash_items(filter, items, at, WRITE_BLOCK, &block);
            error = sn_filter_add_block(filter, block.hashes, block.n, &at);
            continue;
        }
        /* Looking a block up brings its bins into the cache. */
        match_items(filter, items, at, &block);
        for (size_t i = 0;
             i < block.n && (error = add(filter, block.hashes[i], &sn_blank_plan, false)) == 0; i++)
            at++;
    }
    if (done)
        *done = at;
    return error;
}
