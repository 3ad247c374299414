/* Two trees combine leaf by leaf, all or nothing. So whatever is to be put into a tree, or taken
 * out of one that has runs, is first gathered in another. */
#include "table/sorted.h"

#include "catalog/catalog.h"
#include "table/select.h"

int sn_tree_erase(struct snug_table *table, uint64_t key, uint64_t *value)
{
    const struct held held = enter_tree(table, TO_WRITE);
    return leave_tree(table, &held, held.engine->calls->sorted->erase(held.engine, key, value));
}

int sn_tree_erase_many(struct snug_table *table, const struct table_batch *batch)
{
    const uint64_t *keys = batch->keys;
    int result = 0;
    for (size_t i = 0; i < batch->n; i++) {
        if (result >= 0)
            result = keys[i] <= table->engine->mixer.mask ? sn_tree_erase(table, keys[i], NULL) : 0;
        if (batch->flags)
            batch->flags[i] = result == 1;
    }
    return result < 0 ? result : 0;
}

static int combine(struct snug_table *into, const struct engine *other,
                   enum combination combination, snug_merge how)
{
    const struct held held = enter_tree(into, TO_WRITE);
    return leave_tree(into, &held,
                      held.engine->calls->sorted->combine(held.engine, other, combination, how));
}

/* Which entries of a table to gather, and what to do with them. */
struct gathering {
    const struct snug_table *from;
    entry_test *is_wanted; /* NULL for all, with their values */
    void *context;
    enum combination combination;
    snug_merge how;
};

static int gather_and_combine(struct snug_table *into, struct gathering job)
{
    const struct engine_config config = {
        &into->memory, into->engine->key_bits, .order = into->engine->order,
        .widens = !job.is_wanted && job.from->engine->value_bits > 0};
    struct engine *gathered = NULL;
    struct block block;
    int error = sn_catalog_row(SNUG_SORTED)->create(&gathered, &config);
    for (start_blocks(&block); !error && next_block(job.from, &block, UINT64_MAX);) {
        struct update_batch batch = {block.words, job.is_wanted ? 0 : block.entries.n, SNUG_KEEP,
                                     .values = job.is_wanted ? NULL : block.values};
        for (size_t i = 0; job.is_wanted && i < block.entries.n; i++)
            if (job.is_wanted(job.context, &block.words[i], 8, &block.values[i]))
                block.words[batch.n++] = block.words[i];
        error = sn_engine_update_many(gathered, &batch, NULL);
    }
    error = error ? error : combine(into, gathered, job.combination, job.how);
    engine_destroy(gathered);
    return error;
}

static bool is_like_tree(const struct snug_table *table, const struct snug_table *tree)
{
    return have_same_places(table->engine, tree->engine);
}

int sn_tree_merge(struct snug_table *into, const struct snug_table *from, snug_merge how)
{
    return is_like_tree(from, into)
               ? combine(into, tree_of(from), UNITE, how)
               : gather_and_combine(into,
                                    (struct gathering){from, .combination = UNITE, .how = how});
}

static bool erasing_may_fail(const struct snug_table *table)
{
    return tree_of(table)->calls->sorted->erasing_may_fail(tree_of(table));
}

static bool is_in_table(void *table, const void *key, size_t size UNUSED, const void *value UNUSED)
{
    const struct engine *engine = ((const struct snug_table *)table)->engine;
    const uint64_t word = *(const uint64_t *)key;
    return word <= engine->mixer.mask && engine_get(engine, word, NULL);
}

int sn_tree_select(struct snug_table *into, const struct snug_table *other, bool keep_shared)
{
    const enum combination combination = keep_shared ? INTERSECT : SUBTRACT;
    const bool may_fail = erasing_may_fail(into);
    const uint64_t own_count = engine_count(into->engine);
    const uint64_t other_count = engine_count(other->engine);
    const struct snug_table *smaller = other_count < own_count ? other : into;
    int error = SNUG_EINVAL;
    if (is_like_tree(other, into))
        error = combine(into, tree_of(other), combination, SNUG_KEEP);
    else if (may_fail || other_count < own_count / LOOKUP_COST)
        error = gather_and_combine(
            into, (struct gathering){smaller, is_in_table, (void *)(smaller == into ? other : into),
                                     combination, SNUG_KEEP});
    if (!error || may_fail)
        return error;
    sn_table_select_singly(into, other, keep_shared, &(snug_cursor){0});
    return 0;
}

int sn_tree_erase_if(struct snug_table *table, entry_test *doomed, void *context)
{
    if (erasing_may_fail(table))
        return gather_and_combine(table,
                                  (struct gathering){table, doomed, context, SUBTRACT, SNUG_KEEP});
    sn_table_erase_if(table, doomed, context);
    return 0;
}
