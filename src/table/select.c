/* Entries are only removed on the way. To shrink meanwhile would join bins that are still full. */
#include "table/select.h"

#include "bulk/select.h"
#include "engine/walk.h"

void sn_table_erase_if(struct snug_table *table, entry_test *doomed, void *context)
{
    struct block block;
    for (start_blocks(&block); next_block(table, &block, UINT64_MAX);) {
        const bool of_strings = block.entries.sizes != NULL;
        const size_t stride = block.entries.value_size ? block.entries.value_size : 8;
        for (size_t i = 0; i < block.entries.n; i++)
            if (doomed(context, of_strings ? block.strings[i] : &block.words[i],
                       of_strings ? block.sizes[i] : 8, (uint8_t *)block.values + i * stride))
                table->calls->remove(table, &block, i);
    }
    table->calls->settle_fully(table);
}

static bool have_one_order(const struct engine *into, const struct engine *other)
{
    return into && into->calls->ordered && other->calls->ordered &&
           same_mixer(into->mixer, other->mixer) &&
           engine_count(other) / LOOKUP_COST <= engine_count(into) &&
           engine_stats(other).overflow == 0;
}

void sn_table_select(struct snug_table *into, const struct snug_table *other, bool keep_shared)
{
    struct block block;
    start_blocks(&block);
    if (!keep_shared && other->calls->count(other) < into->calls->count(into) / LOOKUP_COST) {
        while (next_block(other, &block, UINT64_MAX))
            into->calls->erase_many(into, &block.entries);
        return;
    }
    if (have_one_order(engine_of_map(into), engine_of_map(other))) {
        sn_select_in_order(engine_of_map(into), engine_of_map(other), keep_shared);
        block.cursor.state[CURSOR_DEPTH] = 1;
    }
    sn_table_select_singly(into, other, keep_shared, &block.cursor);
}

void sn_table_select_singly(struct snug_table *into, const struct snug_table *other,
                            bool keep_shared, const snug_cursor *start)
{
    struct block block;
    start_blocks(&block);
    block.cursor = *start;
    while (next_block(into, &block, UINT64_MAX)) {
        bool found[BLOCK_ENTRIES];
        find_block(other, &block, NULL, found);
        for (size_t i = 0; i < block.entries.n; i++)
            if (found[i] != keep_shared)
                into->calls->remove(into, &block, i);
    }
    into->calls->settle_fully(into);
}
