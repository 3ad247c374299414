/* A first pass finds every range error before anything changes. After it only taking memory can
 * fail. So the new keys go in first, where they can be taken out again, and the shared keys' values
 * change last. Where values widen, those that rise need memory too, so they come in between, and
 * their old values are noted. */
#include "table/merge.h"

#include "bulk/writer.h"

enum { RECORD_ON_STACK = 4096 /* bytes */ };

struct merge {
    struct snug_table *into;
    const struct snug_table *from;
    snug_merge how;
    struct widths widths; /* of `into` */
    uint64_t entries;     /* of `from` */
    uint64_t shared;      /* keys that both have */
    uint8_t *is_new;      /* a bit for each entry of `from`; NULL if all are new, or none */
    /* A table of fixed capacity has no memory to lend for that. */
    uint8_t *short_record;
    struct memory *lender;
    struct block *block;
};

static bool has_fixed_capacity(const struct snug_table *table)
{
    return engine_of_map(table) && table->engine->fixed_capacity;
}

static bool is_new(const struct merge *merge, uint64_t entry)
{
    return merge->is_new ? test_bit(merge->is_new, entry) : merge->shared == 0;
}

/* Takes the entries in turn. The record starts once some have been new and some not. */
static int note_entry(struct merge *merge, uint64_t entry, bool found)
{
    if (entry > 0 && !merge->is_new && is_new(merge, 0) == found) {
        const size_t size = bytes_for_bits(merge->entries);
        merge->is_new = has_fixed_capacity(merge->into) && size <= RECORD_ON_STACK
                            ? memset(merge->short_record, 0, size)
                            : sn_memory_take_zeroed(merge->lender, size);
        if (!merge->is_new)
            return refusal_of(merge->lender);
        for (uint64_t earlier = 0; found && earlier < entry; earlier++)
            set_bit(merge->is_new, earlier);
    }
    if (merge->is_new && !found)
        set_bit(merge->is_new, entry);
    merge->shared += found;
    return 0;
}

static int check_ranges(struct merge *merge)
{
    struct block *block = merge->block;
    const bool of_numbers = merge->widths.value_bits <= 64;
    int error = 0;
    for (start_blocks(block); next_block(merge->from, block, merge->entries);) {
        uint64_t old[BLOCK_ENTRIES];
        bool found[BLOCK_ENTRIES];
        find_block(merge->into, block, merge->how == SNUG_ADD ? old : NULL, found);
        for (size_t i = 0; i < block->entries.n; i++) {
            error = error ? error : note_entry(merge, block->start + i, found[i]);
            if (!of_numbers || (found[i] && merge->how == SNUG_KEEP))
                continue;
            const uint64_t base = found[i] && merge->how == SNUG_ADD ? old[i] : 0;
            if ((!block->entries.sizes && block->words[i] > low_mask(merge->widths.key_bits)) ||
                block->values[i] > low_mask(merge->widths.value_bits) - base)
                return SNUG_ERANGE;
        }
    }
    return error;
}

static void move_entry(struct block *block, size_t to, size_t from)
{
    const size_t size = block->entries.value_size;
    if (block->entries.sizes) {
        block->strings[to] = block->strings[from];
        block->sizes[to] = block->sizes[from];
    } else {
        block->words[to] = block->words[from];
    }
    if (size > 0)
        memmove((uint8_t *)block->values + to * size, (uint8_t *)block->values + from * size, size);
    else
        block->values[to] = block->values[from];
}

/* The next block's new entries, or its shared ones. False at the end. */
static bool next_batch(const struct merge *merge, bool new_ones, struct table_batch *batch)
{
    struct block *block = merge->block;
    if (!next_block(merge->from, block, merge->entries))
        return false;
    *batch = block->entries;
    batch->how = new_ones ? SNUG_KEEP : merge->how;
    batch->n = 0;
    for (size_t i = 0; i < block->entries.n; i++) {
        move_entry(block, batch->n, i);
        batch->n += is_new(merge, block->start + i) == new_ones;
    }
    return true;
}

static void take_back_new_keys(const struct merge *merge)
{
    start_blocks(merge->block);
    for (struct table_batch batch; next_batch(merge, true, &batch);)
        merge->into->calls->erase_many(merge->into, &batch);
}

static int write_entries(const struct merge *merge, bool new_ones)
{
    struct snug_table *into = merge->into;
    struct writer writer = make_writer(engine_of_map(into), new_ones ? SNUG_KEEP : merge->how);
    int error = 0;
    start_blocks(merge->block);
    for (struct table_batch batch; !error && next_batch(merge, new_ones, &batch);)
        error = engine_of_map(into)
                    ? sn_writer_push(&writer, batch.keys, batch.n, batch.values, NULL)
                    : into->calls->update_many(into, &batch, NULL);
    if (engine_of_map(into)) {
        error = error ? error : sn_writer_flush(&writer);
        sn_writer_close(&writer);
    }
    return error;
}

/* Puts back the values of the first `count` shared keys. To fall needs no memory. */
static void restore_values(const struct merge *merge, const uint64_t *old, uint64_t count)
{
    start_blocks(merge->block);
    for (struct table_batch batch; count > 0 && next_batch(merge, false, &batch);) {
        batch.how = SNUG_REPLACE;
        batch.values = old;
        merge->into->calls->update_many(merge->into, &batch, NULL);
        old += batch.n;
        count -= batch.n;
    }
}

static int raise_values(const struct merge *merge)
{
    struct snug_table *into = merge->into;
    struct block *block = merge->block;
    uint64_t *old = sn_memory_take(&into->memory, (size_t)merge->shared * sizeof *old);
    if (!old)
        return refusal_of(&into->memory);
    uint64_t done = 0;
    int error = 0;
    start_blocks(block);
    for (struct table_batch batch; !error && next_batch(merge, false, &batch);) {
        into->calls->get_many(
            into, &(struct table_batch){batch.keys, batch.sizes, batch.n, .results = old + done});
        const size_t n = batch.n;
        batch.n = 0;
        for (size_t i = 0; i < n; i++, done++)
            if (merge->how == SNUG_ADD || block->values[i] > old[done])
                move_entry(block, batch.n++, i);
        error = into->calls->update_many(into, &batch, NULL);
    }
    if (error)
        restore_values(merge, old, done);
    sn_memory_release(&into->memory, old, (size_t)merge->shared * sizeof *old);
    return error;
}

static int carry_out(const struct merge *merge)
{
    const struct engine *engine = engine_of_map(merge->into);
    const uint64_t new_keys = merge->entries - merge->shared;
    if (has_fixed_capacity(merge->into) &&
        new_keys > engine_stats(engine).capacity - engine_count(engine))
        return SNUG_EFULL;
    const bool widens = merge->widths.widens;
    const bool changing =
        merge->shared > 0 && merge->how != SNUG_KEEP && merge->widths.value_bits > 0;
    int error = new_keys > 0 ? write_entries(merge, true) : 0;
    if (!error && changing && widens)
        error = raise_values(merge);
    if (error)
        take_back_new_keys(merge);
    else if (changing && !(widens && merge->how == SNUG_ADD))
        (void)write_entries(merge, false);
    return error;
}

int sn_table_merge(struct snug_table *into, const struct snug_table *from, snug_merge how)
{
    uint8_t short_record[RECORD_ON_STACK];
    struct block block;
    struct memory system = sn_memory_open(&(snug_options){0});
    struct merge merge = {into,
                          from,
                          how,
                          into->calls->widths(into),
                          from->calls->count(from),
                          .short_record = short_record,
                          .lender = has_fixed_capacity(into) ? &system : &into->memory,
                          .block = &block};
    int error = check_ranges(&merge);
    error = error ? error : carry_out(&merge);
    if (merge.is_new != short_record)
        sn_memory_release(merge.lender, merge.is_new, bytes_for_bits(merge.entries));
    return error;
}
