/* Lookups in a mapped file. */
#include "file/mapped.h"

struct mapped_run {
    size_t first, end;
};

ALWAYS_INLINE size_t entries_before_step(const struct mapped *mapped, uint64_t bucket)
{
    return (size_t)load_word(mapped->index + bucket / INDEX_STEP * 8);
}

/* Where the code of the bucket's step of the index starts. */
ALWAYS_INLINE size_t step_bit(const struct mapped *mapped, uint64_t bucket)
{
    return bucket / INDEX_STEP * INDEX_STEP +
           (mapped->remainder_bits ? entries_before_step(mapped, bucket) : 0);
}

ALWAYS_INLINE struct mapped_run run_of_bucket(const struct mapped *mapped, uint64_t bucket)
{
    if (mapped->remainder_bits == 0) {
        const size_t first = entries_before_step(mapped, bucket) +
                             ones_between(mapped->code, step_bit(mapped, bucket), bucket);
        return (struct mapped_run){first, first + test_bit(mapped->code, bucket)};
    }
    const size_t opening = select_from(mapped->code, step_bit(mapped, bucket), bucket % INDEX_STEP);
    return (struct mapped_run){opening - bucket, next_one(mapped->code, opening + 1) - bucket - 1};
}

/* The first entry of the hash's bucket that is not below it, or else the first of a
 * later bucket. */
ALWAYS_INLINE struct position search(const struct mapped *mapped, uint64_t hash)
{
    const uint64_t remainder = hash & low_mask(mapped->remainder_bits);
    struct mapped_run run = run_of_bucket(mapped, hash >> mapped->remainder_bits);
    while (run.first < run.end) {
        const size_t middle = run.first + (run.end - run.first) / 2;
        const uint64_t stored = mapped_remainder(mapped, middle);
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
    const struct mapped *mapped = (const struct mapped *)engine;
    const uint64_t hash = mix(&engine->mixer, key);
    if (hash > mapped->last_hash)
        return false;
    const struct position position = search(mapped, hash);
    if (position.found)
        mapped_value(mapped, position.index, value);
    return position.found;
}

static size_t mapped_read(const struct engine *engine, uint64_t first, uint64_t last,
                          uint64_t *hashes, uint64_t *values, size_t n)
{
    const struct mapped *mapped = (const struct mapped *)engine;
    if (first > mapped->last_hash)
        return 0;
    last = min_u64(last, mapped->last_hash);
    const size_t entry = search(mapped, first).index;
    /* Asking the index first spares a long scan of the code for an entry that is out of range. */
    const uint64_t step_after = (last >> mapped->remainder_bits | (INDEX_STEP - 1)) + 1;
    const uint64_t end = step_after <= mapped->last_hash >> mapped->remainder_bits
                             ? entries_before_step(mapped, step_after)
                             : engine->count;
    struct mapped_reader reader = {
        entry, (first >> mapped->remainder_bits) + (mapped->remainder_bits ? entry + 1 : 0), 0};
    size_t given = 0;
    while (given < n && reader.entry < end) {
        const uint64_t hash = read_mapped(mapped, &reader, NULL);
        /* Only a forged file has them out of order, but a cursor must still move on. */
        if (hash > last || hash < first)
            break;
        mapped_value(mapped, reader.entry - 1,
                     values ? values + given * value_words(engine) : NULL);
        hashes[given++] = hash;
    }
    return given;
}

static void mapped_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                             uint64_t *values, bool *found)
{
    const struct mapped *mapped = (const struct mapped *)engine;
    uint64_t buckets[READ_BLOCK];
    struct span runs[READ_BLOCK];
    for (size_t i = 0; i < n; i++) {
        buckets[i] =
            min_u64(mix(&engine->mixer, keys[i]), mapped->last_hash) >> mapped->remainder_bits;
        prefetch(mapped->index + buckets[i] / INDEX_STEP * 8);
    }
    for (size_t i = 0; i < n; i++) {
        const uintptr_t code = (uintptr_t)mapped->code + step_bit(mapped, buckets[i]) / 8;
        prefetch_address(code);
        prefetch_address(code + CACHE_LINE);
    }
    for (size_t i = 0; i < n; i++) {
        const struct mapped_run run = run_of_bucket(mapped, buckets[i]);
        runs[i] = span_in(mapped->entries, (size_t)((uint64_t)run.first * mapped->entry_bits / 8),
                          (size_t)(min_u64(run.end, run.first + 4) * mapped->entry_bits / 8));
    }
    for (size_t i = 0; i < n; i++)
        prefetch_address(runs[i].first);
    for (size_t i = 0; i < n + LOOKAHEAD; i++) {
        if (i < n)
            prefetch_span(runs[i]);
        if (i >= LOOKAHEAD) {
            const size_t turn = i - LOOKAHEAD;
            found[turn] =
                mapped_get(engine, keys[turn], values ? values + turn * value_words(engine) : NULL);
        }
    }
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

static const struct ordered_calls ordered = {.read = mapped_read};
static const struct batch_calls batches = {.get_block = mapped_get_block};

/* The handle refuses every change before it gets here. */
const struct engine_calls KERNEL_NAME(sn_mapped_calls) = {
    .get = mapped_get,
    .next = sn_engine_walk,

    .valid = sn_mapped_valid,
    .describe = mapped_describe,
    .destroy = mapped_destroy,
    .ordered = &ordered,
    .batches = &batches,
};
