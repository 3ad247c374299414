/* Lookups in a mapped file, compiled once for each kernel. */
#include "file/mapped.h"

struct mapped_run {
    size_t first, end;
};

ALWAYS_INLINE size_t entries_before_step(const struct mapped *table, uint64_t bucket)
{
    return (size_t)load_word(table->index + bucket / INDEX_STEP * 8);
}

/* Where the code of the bucket's step of the index starts. */
ALWAYS_INLINE size_t step_bit(const struct mapped *table, uint64_t bucket)
{
    return bucket / INDEX_STEP * INDEX_STEP +
           (table->remainder_bits ? entries_before_step(table, bucket) : 0);
}

ALWAYS_INLINE struct mapped_run run_of_bucket(const struct mapped *table, uint64_t bucket)
{
    if (table->remainder_bits == 0) {
        const size_t first = entries_before_step(table, bucket) +
                             ones_between(table->code, step_bit(table, bucket), bucket);
        return (struct mapped_run){first, first + test_bit(table->code, bucket)};
    }
    const size_t opening = select_from(table->code, step_bit(table, bucket), bucket % INDEX_STEP);
    return (struct mapped_run){opening - bucket, next_one(table->code, opening + 1) - bucket - 1};
}

/* The first entry of the hash's bucket that is not below it, or else the first of a
 * later bucket. */
ALWAYS_INLINE struct position search(const struct mapped *table, uint64_t hash)
{
    const uint64_t remainder = hash & low_mask(table->remainder_bits);
    struct mapped_run run = run_of_bucket(table, hash >> table->remainder_bits);
    while (run.first < run.end) {
        const size_t middle = run.first + (run.end - run.first) / 2;
        const uint64_t stored = mapped_remainder(table, middle);
        if (stored == remainder)
            return (struct position){middle, true};
        if (stored < remainder)
            run.first = middle + 1;
        else
            run.end = middle;
    }
    return (struct position){run.first, false};
}

static bool mapped_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct mapped *table = (const struct mapped *)engine;
    const uint64_t hash = mix(&engine->mixer, key);
    if (hash > table->last_hash)
        return false;
    const struct position position = search(table, hash);
    if (position.found)
        mapped_value(table, position.index, value);
    return position.found;
}

static bool mapped_seek(const struct engine *engine, uint64_t *hash, uint64_t last, uint64_t *value)
{
    const struct mapped *table = (const struct mapped *)engine;
    if (*hash > table->last_hash)
        return false;
    last = min_u64(last, table->last_hash);
    const size_t entry = search(table, *hash).index;
    if (entry >= engine->count)
        return false;
    /* Asking the index first spares a long scan of the code for an entry that is out of range. */
    const uint64_t step_after = (last >> table->remainder_bits | (INDEX_STEP - 1)) + 1;
    if (step_after <= table->last_hash >> table->remainder_bits &&
        entry >= entries_before_step(table, step_after))
        return false;
    struct mapped_reader reader = {entry, (*hash >> table->remainder_bits) +
                                              (table->remainder_bits ? entry + 1 : 0)};
    const uint64_t found = read_mapped(table, &reader, NULL);
    if (found > last)
        return false;
    *hash = found;
    mapped_value(table, entry, value);
    return true;
}

static void mapped_prefetch(const struct engine *engine, const uint64_t *keys, size_t n, int change,
                            struct span *later)
{
    (void)change;
    const struct mapped *table = (const struct mapped *)engine;
    uint64_t buckets[READ_BLOCK];
    for (size_t i = 0; i < n; i++) {
        buckets[i] =
            min_u64(mix(&engine->mixer, keys[i]), table->last_hash) >> table->remainder_bits;
        prefetch(table->index + buckets[i] / INDEX_STEP * 8);
    }
    for (size_t i = 0; i < n; i++) {
        const uintptr_t code = (uintptr_t)table->code + step_bit(table, buckets[i]) / 8;
        prefetch_address(code);
        prefetch_address(code + CACHE_LINE);
    }
    for (size_t i = 0; i < n; i++) {
        const struct mapped_run run = run_of_bucket(table, buckets[i]);
        later[i] = span_in(table->entries, run.first * table->entry_bits / 8,
                           min_u64(run.end, run.first + 4) * table->entry_bits / 8);
    }
    for (size_t i = 0; i < n; i++)
        prefetch_address(later[i].first);
}

static void mapped_describe(const struct engine *engine, snug_stats *stats)
{
    (void)engine;
    stats->engine = SNUG_AUTO;
}

static void mapped_destroy(struct engine *engine)
{
    sn_memory_release(engine->memory, engine, sizeof(struct mapped));
}

/* The handle refuses every change before it gets here. */
const struct engine_ops KERNEL_NAME(sn_mapped_ops) = {
    .get = mapped_get,
    .next = sn_engine_walk,
    .seek = mapped_seek,
    .prefetch = mapped_prefetch,
    .valid = sn_mapped_valid,
    .describe = mapped_describe,
    .destroy = mapped_destroy,
};
