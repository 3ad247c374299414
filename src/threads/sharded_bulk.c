#include "threads/sharded_bulk.h"

/* ---- In order of hash ------------------------------------------------------------------------ */

/* Of the hashes in the held shard. */
static uint64_t lower_bits(const struct engine *engine, struct hold hold)
{
    return engine->mixer.mask >> hold.bits;
}

static size_t sharded_read(const struct engine *engine, uint64_t first, uint64_t last,
                           uint64_t *hashes, uint64_t *values, size_t n)
{
    last = min_u64(last, engine->mixer.mask);
    size_t given = 0;
    for (uint64_t end = 0; given < n && first <= last && end != UINT64_MAX; first = end + 1) {
        const struct hold hold = enter_shard(as_sharded(engine), first, TO_READ);
        const struct engine *part = hold.shard->engine;
        const uint64_t lower = lower_bits(engine, hold);
        end = min_u64(last, first | lower);
        size_t got = part->calls->ordered->read(
            part, first & lower, end & lower, hashes + given,
            values ? values + given * value_words(engine) : NULL, n - given);
        unlock_shard(hold);
        while (got-- > 0)
            hashes[given++] |= first & ~lower;
    }
    return given;
}

static void sharded_prefetch_read(const struct engine *engine, uint64_t hash, enum reach reach)
{
    const struct hold hold = enter_shard(as_sharded(engine), hash, TO_READ);
    const struct engine *part = hold.shard->engine;
    part->calls->ordered->prefetch_read(part, hash & lower_bits(engine, hold), reach);
    unlock_shard(hold);
}

/* No other thread has the engine yet. */
static int sharded_reserve(struct engine *engine, uint64_t entries)
{
    struct sharded *sharded = as_sharded(engine);
    int error = entries >= sharded->split_at ? sn_sharded_split(engine) : 0;
    const unsigned bits = sharded->shards.bits;
    const uint64_t last_hash = (sharded->recipe.config.universe - 1) & engine->mixer.mask;
    const uint64_t lower = engine->mixer.mask >> bits;
    for (uint64_t number = 0;
         !error && number >> bits == 0 && first_hash_of_shard(engine, bits, number) <= last_hash;
         number++) {
        const double hashes =
            (double)min_u64(lower, last_hash - first_hash_of_shard(engine, bits, number)) + 1;
        struct engine *part = shard_at(&sharded->shards, bits, number)->engine;
        error = part->calls->ordered->reserve(
            part, (uint64_t)((double)entries * hashes / ((double)last_hash + 1)));
    }
    return error;
}

/* How many of the updates have hashes up to `last`. */
static size_t updates_up_to(const struct updates *updates, uint64_t mask, uint64_t last)
{
    size_t low = 0;
    for (size_t high = updates->n; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if ((updates->hashes[middle] & mask) <= last)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static int sharded_merge(struct engine *engine, const struct updates *updates)
{
    struct sharded *sharded = as_sharded(engine);
    int error = 0;
    for (size_t first = 0, end; !error && first < updates->n; first = end) {
        const uint64_t hash = updates->hashes[first] & engine->mixer.mask;
        const struct hold hold = enter_shard(sharded, hash, TO_WRITE);
        end = updates_up_to(updates, engine->mixer.mask, hash | lower_bits(engine, hold));
        const struct updates some = some_updates(engine, updates, first, end);
        error = apply_sorted(hold.shard->engine, &some);
        sn_leave_shard(sharded, hold);
    }
    return error;
}

static void sharded_discard(struct engine *engine, const uint64_t *hashes, size_t n)
{
    struct sharded *sharded = as_sharded(engine);
    const struct updates all = {.hashes = hashes, .n = n};
    for (size_t first = 0, end; first < n; first = end) {
        const struct hold hold = enter_shard(sharded, hashes[first], TO_WRITE);
        struct engine *part = hold.shard->engine;
        end = updates_up_to(&all, engine->mixer.mask, hashes[first] | lower_bits(engine, hold));
        part->calls->ordered->discard(part, hashes + first, end - first);
        sn_leave_shard(sharded, hold);
    }
}

static bool sharded_is_busy(const struct engine *engine, uint64_t hash)
{
    const struct shards *shards = shards_of(engine);
    const unsigned bits = shards->bits;
    return shard_at(shards, bits, shard_number(bits, at_top(engine, hash)))->state & WRITING;
}

const struct ordered_calls sn_sharded_ordered = {
    .read = sharded_read,
    .prefetch_read = sharded_prefetch_read,
    .reserve = sharded_reserve,
    .merge = sharded_merge,
    .discard = sharded_discard,
    .is_busy = sharded_is_busy,
};

/* ---- Batches --------------------------------------------------------------------------------- */

/* A block, taken a piece at a time. Each piece is of one shard, which is held. */
struct pieces {
    const struct sharded *sharded;
    const uint64_t *block;
    size_t block_size;
    enum access access;
    struct grouping grouping;
    uint64_t tops[LONGEST_BLOCK];

    struct hold hold;
    const uint16_t *items; /* the piece's places in the block */
    size_t n;
    uint64_t keys[READ_BLOCK];
};

static void start_pieces(struct pieces *pieces, const struct engine *engine, const uint64_t *keys,
                         size_t n, enum access access)
{
    pieces->sharded = as_sharded(engine);
    pieces->block = keys;
    pieces->block_size = n;
    pieces->access = access;
    for (size_t i = 0; i < n; i++)
        pieces->tops[i] = at_top(engine, mix(&engine->mixer, keys[i]));
    /* If it is split meanwhile, that only makes the pieces short. */
    sn_group_by_shard(&pieces->grouping, pieces->sharded->shards.bits, pieces->tops, n);
    pieces->items = pieces->grouping.order;
    pieces->n = 0;
}

static bool next_piece(struct pieces *pieces, size_t most)
{
    const struct sharded *sharded = pieces->sharded;
    if (pieces->n > 0)
        unlock_shard(pieces->hold);
    const uint16_t *items = pieces->items += pieces->n;
    most = min_u64(most, pieces->block_size - (size_t)(items - pieces->grouping.order));
    if (most == 0)
        return false;
    const size_t shift = 64U - sharded->engine.key_bits;
    /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.ArraySubscript): grouping set the order */
    const uint64_t top = pieces->tops[*items];
    const struct hold hold = pieces->hold = enter_shard(sharded, top >> shift, pieces->access);
    const size_t number = shard_number(hold.bits, top);
    size_t n = 0;
    for (; n < most && shard_number(hold.bits, pieces->tops[items[n]]) == number; n++)
        pieces->keys[n] =
            key_in_shard(sharded, hold, pieces->block[items[n]], pieces->tops[items[n]] >> shift);
    pieces->n = n;
    return true;
}

static void sharded_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                              uint64_t *values, bool *found)
{
    const size_t words = value_words(engine);
    struct pieces pieces;
    start_pieces(&pieces, engine, keys, n, TO_READ);
    while (next_piece(&pieces, min_u64(READ_BLOCK, 2 * LONGEST_VALUE / words))) {
        uint64_t own_values[2 * LONGEST_VALUE];
        bool own_found[READ_BLOCK];
        sn_engine_get_many(pieces.hold.shard->engine, pieces.keys, pieces.n,
                           values ? own_values : NULL, own_found);
        for (size_t i = 0; i < pieces.n; i++) {
            found[pieces.items[i]] = own_found[i];
            if (values && own_found[i])
                copy_value(engine, values + pieces.items[i] * words, own_values + i * words);
        }
    }
}

/* Other threads come between a plan and its turn, so only what was loaded is of use. The turns are
 * not grouped, since a batch that fails must have done exactly the items before. */
static void sharded_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                               enum intent intent, struct edit_plan *plans)
{
    struct pieces pieces;
    start_pieces(&pieces, engine, keys, n, TO_WRITE);
    while (next_piece(&pieces, WRITE_BLOCK)) {
        struct engine *part = pieces.hold.shard->engine;
        struct edit_plan own[WRITE_BLOCK];
        memset(own, 0, pieces.n * sizeof *own);
        if (part->calls->batches)
            part->calls->batches->plan_edits(part, pieces.keys, pieces.n, intent, own);
        for (size_t i = 0; i < pieces.n; i++)
            plans[pieces.items[i]].later = own[i].later;
    }
}

static size_t sharded_blocks_at_once(const struct engine *engine)
{
    return max_u64(1, ((size_t)3 << shards_of(engine)->bits) / 4);
}

const struct batch_calls sn_sharded_batches = {sharded_get_block, sharded_plan_edits,
                                               sharded_blocks_at_once};
