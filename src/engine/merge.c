/* A merge is all or nothing.
 *
 * A first pass finds every range error before anything changes. After it only adding a key can
 * fail, so the new keys go in first, where they can be taken out again, and the shared keys' values
 * change last. */
#include "engine/merge.h"

#include "engine/batch.h"

struct block {
    snug_cursor cursor;
    uint64_t start; /* how many entries came before these */
    size_t n;
    uint64_t keys[READ_BLOCK];
    uint64_t values[READ_BLOCK];
};

struct merge {
    struct engine *into;
    const struct engine *from;
    snug_merge how;
    uint64_t shared;  /* keys that both have */
    uint8_t *was_new; /* a bit for each entry of `from`; NULL if all are new, or none, or `into`
                         cannot allocate */
};

static bool next_block(const struct engine *from, struct block *block)
{
    block->start += block->n;
    block->n = 0;
    while (block->n < READ_BLOCK &&
           engine_next(from, &block->cursor, &block->keys[block->n], &block->values[block->n]))
        block->n++;
    return block->n > 0;
}

static int check_ranges(struct merge *merge)
{
    const uint64_t largest_key = low_mask(merge->into->key_bits);
    const uint64_t largest_value = low_mask(merge->into->value_bits);
    for (struct block block = {0}; next_block(merge->from, &block);) {
        uint64_t old[READ_BLOCK];
        bool found[READ_BLOCK];
        merge->shared += sn_engine_get_many(merge->into, block.keys, block.n, old, found);
        for (size_t i = 0; i < block.n; i++) {
            if (found[i] && merge->how == SNUG_KEEP)
                continue;
            const uint64_t base = found[i] && merge->how == SNUG_ADD ? old[i] : 0;
            if (block.keys[i] > largest_key || block.values[i] > largest_value - base)
                return SNUG_ERANGE;
        }
    }
    return 0;
}

static bool was_new(const struct merge *merge, uint64_t entry)
{
    return merge->was_new ? test_bit(merge->was_new, entry) : merge->shared == 0;
}

static void take_back(const struct merge *merge, uint64_t entries)
{
    snug_cursor cursor = {0};
    uint64_t key;
    for (uint64_t i = 0; i < entries && engine_next(merge->from, &cursor, &key, NULL); i++)
        if (was_new(merge, i))
            engine_erase(merge->into, key, NULL);
}

static int add_new_keys(const struct merge *merge)
{
    for (struct block block = {0}; next_block(merge->from, &block);) {
        /* Only a value that is not kept can be too wide by now. With no record of which keys are
         * new, they start at 0 and are then added to like the rest. */
        const bool unrecorded = merge->how == SNUG_ADD && merge->shared > 0 && !merge->was_new;
        for (size_t i = 0; i < block.n; i++)
            block.values[i] &= unrecorded ? 0 : low_mask(merge->into->value_bits);
        bool added[READ_BLOCK];
        const struct update_batch batch = {.keys = block.keys,
                                           .n = block.n,
                                           .how = SNUG_KEEP,
                                           .values = block.values,
                                           .added = added};
        size_t done;
        const int error = sn_engine_update_many(merge->into, &batch, &done);
        for (size_t i = 0; i < done && merge->was_new; i++)
            if (added[i])
                set_bit(merge->was_new, block.start + i);
        if (error) {
            take_back(merge, block.start + done);
            return error;
        }
    }
    return 0;
}

static void update_shared_keys(const struct merge *merge)
{
    for (struct block block = {0}; next_block(merge->from, &block);) {
        struct update_batch batch = {.keys = block.keys, .how = merge->how, .values = block.values};
        for (size_t i = 0; i < block.n; i++) {
            block.keys[batch.n] = block.keys[i];
            block.values[batch.n] = block.values[i];
            batch.n += !was_new(merge, block.start + i);
        }
        (void)sn_engine_update_many(merge->into, &batch, NULL);
    }
}

int sn_engine_merge(struct engine *into, const struct engine *from, snug_merge how)
{
    struct merge merge = {.into = into, .from = from, .how = how};
    int error = check_ranges(&merge);
    if (error)
        return error;
    const bool any_new = merge.shared < from->count;
    const size_t log_size = bytes_for_bits(from->count);
    if (into->fixed_capacity) {
        snug_stats stats = {0};
        into->calls->describe(into, &stats);
        if (from->count - merge.shared > stats.capacity - into->count)
            return SNUG_EFULL;
    } else if (any_new && merge.shared > 0) {
        merge.was_new = sn_memory_take_zeroed(into->memory, log_size);
        if (!merge.was_new)
            return refusal_of(into->memory);
    }
    if (any_new)
        error = add_new_keys(&merge);
    if (!error && merge.shared > 0 && how != SNUG_KEEP)
        update_shared_keys(&merge);
    sn_memory_release(into->memory, merge.was_new, log_size);
    return error;
}
