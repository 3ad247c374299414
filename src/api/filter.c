#include "api/any.h"
#include "api/options.h"
#include "api/unsized.h"
#include "filter/items.h"
#include "filter/pieces.h"
#include "filter/table.h"
#include "table/life.h"

int snug_filter_create(snug_filter **filter, double rate, const snug_options *options)
{
    return sn_any_create(filter, (struct table_shape){FILTER_TABLE, .rate = rate}, options);
}

size_t snug_filter_footprint(double rate, const snug_options *options)
{
    snug_options chosen;
    if (!sn_read_fixed_options(&chosen, options))
        return 0;
    const struct engine_config config = config_from(NULL, &chosen, 0, 0);
    struct filter plan;
    if (sn_filter_plan(&plan, rate, sn_catalog_row(chosen.engine), &config) != 0)
        return 0;
    const size_t tiers = sn_tally_footprint(plan.row, sn_filter_stage_config(&plan, 0));
    return tiers ? aligned_size(sizeof(snug_filter)) + tiers : 0;
}

static int add(snug_filter *filter, struct item_hash hash)
{
    return is_read_only(&filter->table) ? SNUG_EREADONLY : sn_item_add(&filter->filter, hash);
}

static int take_out(snug_filter *filter, struct item_hash hash)
{
    return is_read_only(&filter->table) ? SNUG_EREADONLY : sn_item_remove(&filter->filter, hash);
}

int snug_filter_add(snug_filter *filter, const void *item, size_t size)
{
    return add(filter, sn_filter_hash(&filter->filter, item, size));
}

bool snug_filter_contains(const snug_filter *filter, const void *item, size_t size)
{
    return item_is_in(&filter->filter, sn_filter_hash(&filter->filter, item, size));
}

int snug_filter_remove(snug_filter *filter, const void *item, size_t size)
{
    return take_out(filter, sn_filter_hash(&filter->filter, item, size));
}

int snug_filter_insert(snug_filter *filter, const void *item, size_t size)
{
    return is_read_only(&filter->table)
               ? SNUG_EREADONLY
               : sn_item_insert(&filter->filter, sn_filter_hash(&filter->filter, item, size));
}

uint64_t snug_filter_copies(const snug_filter *filter, const void *item, size_t size)
{
    return sn_item_copies(&filter->filter, sn_filter_hash(&filter->filter, item, size));
}

int snug_filter_add_u64(snug_filter *filter, uint64_t item)
{
    return add(filter, sn_filter_hash_u64(&filter->filter, item));
}

bool snug_filter_contains_u64(const snug_filter *filter, uint64_t item)
{
    return item_is_in(&filter->filter, sn_filter_hash_u64(&filter->filter, item));
}

int snug_filter_remove_u64(snug_filter *filter, uint64_t item)
{
    return take_out(filter, sn_filter_hash_u64(&filter->filter, item));
}

int snug_filter_add_many(snug_filter *filter, const uint64_t *items, size_t n, size_t *done)
{
    return sn_any_update_many(&filter->table, &(struct table_batch){items, .n = n}, done);
}

size_t snug_filter_contains_many(const snug_filter *filter, const uint64_t *items, size_t n,
                                 bool *found)
{
    return sn_any_get_many(&filter->table, &(struct table_batch){items, .n = n, .flags = found});
}

int snug_filter_add_strings(snug_filter *filter, const void *const *items, const size_t *sizes,
                            size_t n, size_t *done)
{
    return sn_any_update_many(&filter->table, &(struct table_batch){items, sizes, .n = n}, done);
}

size_t snug_filter_contains_strings(const snug_filter *filter, const void *const *items,
                                    const size_t *sizes, size_t n, bool *found)
{
    return sn_any_get_many(&filter->table, &(struct table_batch){items, sizes, n, .flags = found});
}

int snug_filter_merge(snug_filter *into, const snug_filter *from)
{
    return sn_any_merge(&into->table, (const struct snug_table *)from, SNUG_ADD);
}

int snug_filter_write_piece(const snug_filter *filter, uint64_t *position, snug_sink sink,
                            void *context)
{
    if (!position || !sink)
        return SNUG_EINVAL;
    const struct table_hold hold = hold_table(&filter->table, TO_READ);
    const int error = sn_filter_write_piece(&filter->filter, position, sink, context);
    release_table(hold);
    return error;
}

int snug_filter_add_piece(snug_filter *filter, const void *bytes, size_t size)
{
    if (is_read_only(&filter->table))
        return SNUG_EREADONLY;
    const struct table_hold hold = hold_table(&filter->table, TO_WRITE);
    const int error = sn_filter_add_piece(&filter->filter, bytes, size);
    expect_items(&filter->filter, 0);
    release_table(hold);
    return error;
}
