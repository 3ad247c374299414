#include "api/handle.h"
#include "filter/pieces.h"
#include "filter/shared.h"

int snug_filter_create(snug_filter **filter, double rate, const snug_options *options)
{
    if (!filter)
        return SNUG_EINVAL;
    *filter = NULL;
    snug_options chosen;
    int error = sn_read_options(&chosen, options) != 0 || chosen.widen ? SNUG_EINVAL : 0;
    snug_filter *created = error ? NULL : sn_handle_create(sizeof *created, &chosen, &error);
    if (!created)
        return error;
    const struct engine_config config = sn_engine_config(&created->handle.memory, &chosen, 0, 0);
    error = sn_filter_plan(&created->filter, rate, sn_engine_kind(chosen.engine), &config);
    if (!error)
        error = chosen.threads > 1 ? sn_filter_share(&created->filter, chosen.threads)
                                   : sn_filter_open_stage(&created->filter, 0);
    if (error)
        snug_filter_destroy(created);
    else
        *filter = created;
    return error;
}

size_t snug_filter_footprint(double rate, const snug_options *options)
{
    snug_options chosen;
    if (sn_read_options(&chosen, options) != 0 || !sn_engine_kind(chosen.engine).footprint ||
        !has_footprint(&chosen))
        return 0;
    const struct engine_config config = sn_engine_config(NULL, &chosen, 0, 0);
    struct filter plan;
    if (sn_filter_plan(&plan, rate, sn_engine_kind(chosen.engine), &config) != 0)
        return 0;
    const size_t tiers = sn_tally_footprint(plan.kind, sn_filter_stage_config(&plan, 0));
    return tiers ? aligned_size(sizeof(snug_filter)) + tiers : 0;
}

void snug_filter_destroy(snug_filter *filter)
{
    if (!filter)
        return;
    sn_filter_close(&filter->filter);
    sn_filter_unshare(&filter->filter);
    sn_handle_destroy(&filter->handle, sizeof *filter);
}

static int add(snug_filter *filter, struct item_hash hash)
{
    if (is_read_only(&filter->handle))
        return SNUG_EREADONLY;
    return (filter->filter.shards ? sn_shared_filter_add : sn_filter_add)(&filter->filter, hash);
}

static bool contains(const snug_filter *filter, struct item_hash hash)
{
    return (filter->filter.shards ? sn_shared_filter_contains : sn_filter_contains)(&filter->filter,
                                                                                    hash);
}

static int take_out(snug_filter *filter, struct item_hash hash)
{
    if (is_read_only(&filter->handle))
        return SNUG_EREADONLY;
    return (filter->filter.shards ? sn_shared_filter_remove : sn_filter_remove)(&filter->filter,
                                                                                hash);
}

static int add_many(snug_filter *filter, struct items items, size_t n, size_t *done)
{
    if (is_read_only(&filter->handle))
        return refuse_batch(done);
    return (filter->filter.shards ? sn_shared_filter_add_many : sn_filter_add_many)(&filter->filter,
                                                                                    items, n, done);
}

static size_t contains_many(const snug_filter *filter, struct items items, size_t n, bool *found)
{
    return (filter->filter.shards ? sn_shared_filter_contains_many
                                  : sn_filter_contains_many)(&filter->filter, items, n, found);
}

int snug_filter_add(snug_filter *filter, const void *item, size_t size)
{
    return add(filter, sn_filter_hash(&filter->filter, item, size));
}

bool snug_filter_contains(const snug_filter *filter, const void *item, size_t size)
{
    return contains(filter, sn_filter_hash(&filter->filter, item, size));
}

int snug_filter_remove(snug_filter *filter, const void *item, size_t size)
{
    return take_out(filter, sn_filter_hash(&filter->filter, item, size));
}

int snug_filter_insert(snug_filter *filter, const void *item, size_t size)
{
    if (is_read_only(&filter->handle))
        return SNUG_EREADONLY;
    const struct item_hash hash = sn_filter_hash(&filter->filter, item, size);
    if (filter->filter.shards)
        return sn_shared_filter_insert(&filter->filter, hash);
    if (contains(filter, hash))
        return 0;
    const int error = add(filter, hash);
    return error ? error : 1;
}

uint64_t snug_filter_copies(const snug_filter *filter, const void *item, size_t size)
{
    return (filter->filter.shards ? sn_shared_filter_copies : sn_filter_copies)(
        &filter->filter, sn_filter_hash(&filter->filter, item, size));
}

int snug_filter_add_u64(snug_filter *filter, uint64_t item)
{
    return add(filter, sn_filter_hash_u64(&filter->filter, item));
}

bool snug_filter_contains_u64(const snug_filter *filter, uint64_t item)
{
    return contains(filter, sn_filter_hash_u64(&filter->filter, item));
}

int snug_filter_remove_u64(snug_filter *filter, uint64_t item)
{
    return take_out(filter, sn_filter_hash_u64(&filter->filter, item));
}

int snug_filter_add_many(snug_filter *filter, const uint64_t *items, size_t n, size_t *done)
{
    return add_many(filter, (struct items){.words = items}, n, done);
}

size_t snug_filter_contains_many(const snug_filter *filter, const uint64_t *items, size_t n,
                                 bool *found)
{
    return contains_many(filter, (struct items){.words = items}, n, found);
}

int snug_filter_add_strings(snug_filter *filter, const void *const *items, const size_t *sizes,
                            size_t n, size_t *done)
{
    return add_many(filter, (struct items){NULL, items, sizes}, n, done);
}

size_t snug_filter_contains_strings(const snug_filter *filter, const void *const *items,
                                    const size_t *sizes, size_t n, bool *found)
{
    return contains_many(filter, (struct items){NULL, items, sizes}, n, found);
}

int snug_filter_merge(snug_filter *into, const snug_filter *from)
{
    if (is_read_only(&into->handle))
        return SNUG_EREADONLY;
    if (!from)
        return SNUG_EINVAL;
    const struct pair_hold hold = sn_hold_pair(into->filter.shards, from->filter.shards);
    sn_filter_expect(&into->filter, into->filter.count + from->filter.count);
    const int error = sn_filter_merge(&into->filter, &from->filter);
    sn_release_pair(hold);
    return error;
}

int snug_filter_write_piece(const snug_filter *filter, uint64_t *position, snug_sink sink,
                            void *context)
{
    if (!position || !sink)
        return SNUG_EINVAL;
    const enum whole_hold hold = sn_hold_whole(filter->filter.shards, TO_READ);
    const int error = sn_filter_write_piece(&filter->filter, position, sink, context);
    sn_release_whole(filter->filter.shards, hold);
    return error;
}

int snug_filter_add_piece(snug_filter *filter, const void *bytes, size_t size)
{
    if (is_read_only(&filter->handle))
        return SNUG_EREADONLY;
    const enum whole_hold hold = sn_hold_whole(filter->filter.shards, TO_WRITE);
    const int error = sn_filter_add_piece(&filter->filter, bytes, size);
    sn_filter_expect(&filter->filter, filter->filter.count);
    sn_release_whole(filter->filter.shards, hold);
    return error;
}

uint64_t snug_filter_count(const snug_filter *filter)
{
    return filter->filter.count;
}

size_t snug_filter_bytes(const snug_filter *filter)
{
    return bytes_held(&filter->handle);
}

int snug_filter_check(const snug_filter *filter)
{
    const enum whole_hold hold = sn_hold_whole(filter->filter.shards, TO_READ);
    const bool valid = sn_filter_valid(&filter->filter);
    sn_release_whole(filter->filter.shards, hold);
    return valid ? 0 : SNUG_ECORRUPT;
}

void snug_filter_stats(const snug_filter *filter, snug_stats *stats, size_t size)
{
    const enum whole_hold hold = sn_hold_whole(filter->filter.shards, TO_READ);
    snug_stats known = sn_engine_stats(&filter->handle, filter->filter.stages[0].tiers[0]);
    known.key_bits = known.value_bits = 0;
    known.count = filter->filter.count;
    known.capacity = filter->filter.config.capacity;
    known.rate = filter->filter.rate;
    sn_release_whole(filter->filter.shards, hold);
    sn_export_stats(&known, stats, size);
}
