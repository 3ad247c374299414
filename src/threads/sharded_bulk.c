#include "threads/sharded_bulk.h"

/* ---- In order of hash ------------------------------------------------------------------------ */

/* Of the hashes in the held shard. */
static uint64_t lower_bits(const struct engine *engine, struct held held)
{
    return engine->mixer.mask >> held.bits;
}

ALWAYS_INLINE size_t read_shards(const struct engine *engine, uint64_t first, uint64_t last,
                                 uint64_t *hashes, uint64_t *values, size_t n, bool of_spills)
{
    last = min_u64(last, engine->mixer.mask);
    size_t given = 0;
    for (uint64_t end = 0; given < n && first <= last && end != UINT64_MAX; first = end + 1) {
        const struct held held = enter_shard((const struct sharded *)engine, first, TO_READ);
        const struct engine *part = held.engine;
        const uint64_t lower = lower_bits(engine, held);
        end = min_u64(last, first | lower);
        size_t got = (of_spills ? read_spill : part->calls->ordered->read)(
            part, first & lower, end & lower, hashes + given,
            values ? values + given * value_words(engine) : NULL, n - given);
        unlock_shard(held.hold);
        while (got-- > 0)
            hashes[given++] |= first & ~lower;
    }
    return given;
}

static size_t sharded_read(const struct engine *engine, uint64_t first, uint64_t last,
                           uint64_t *hashes, uint64_t *values, size_t n)
{
    return read_shards(engine, first, last, hashes, values, n, false);
}

static size_t sharded_read_spills(const struct engine *engine, uint64_t first, uint64_t last,
                                  uint64_t *hashes, uint64_t *values, size_t n)
{
    return read_shards(engine, first, last, hashes, values, n, true);
}

static void sharded_prefetch_read(const struct engine *engine, uint64_t hash, enum reach reach)
{
    const struct held held = enter_shard((const struct sharded *)engine, hash, TO_READ);
    const struct engine *part = held.engine;
    part->calls->ordered->prefetch_read(part, hash & lower_bits(engine, held), reach);
    unlock_shard(held.hold);
}

/* No other thread has the engine yet. */
static int sharded_reserve(struct engine *engine, uint64_t entries)
{
    struct sharded *sharded = (struct sharded *)engine;
    int error = sn_split_if_due(sharded->leader, entries);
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

static int sharded_merge(struct engine *engine, const struct updates *updates)
{
    struct sharded *sharded = (struct sharded *)engine;
    int error = 0;
    for (size_t first = 0, end; !error && first < updates->n; first = end) {
        const uint64_t hash = updates->hashes[first] & engine->mixer.mask;
        const struct held held = enter_shard(sharded, hash, TO_WRITE);
        end = updates_up_to(updates, engine->mixer.mask, hash | lower_bits(engine, held));
        const struct updates some = some_updates(engine, updates, first, end);
        error = apply_sorted(held.engine, &some);
        leave_shard(sharded, &held);
    }
    return error;
}

static void sharded_discard(struct engine *engine, const uint64_t *hashes, size_t n)
{
    struct sharded *sharded = (struct sharded *)engine;
    const struct updates all = {.hashes = hashes, .n = n};
    for (size_t first = 0, end; first < n; first = end) {
        const struct held held = enter_shard(sharded, hashes[first], TO_WRITE);
        struct engine *part = held.engine;
        end = updates_up_to(&all, engine->mixer.mask, hashes[first] | lower_bits(engine, held));
        part->calls->ordered->discard(part, hashes + first, end - first);
        leave_shard(sharded, &held);
    }
}

static bool sharded_is_busy(const struct engine *engine, uint64_t hash)
{
    const struct shards *shards = locks_of(((const struct sharded *)engine)->leader);
    const unsigned bits = shards->bits;
    return shard_at(shards, bits, shard_number(bits, at_top(engine, hash)))->state & WRITING;
}

const struct ordered_calls sn_sharded_ordered = {
    .read = sharded_read,
    .read_spills = sharded_read_spills,
    .prefetch_read = sharded_prefetch_read,
    .reserve = sharded_reserve,
    .merge = sharded_merge,
    .discard = sharded_discard,
    .is_busy = sharded_is_busy,
};

/* ---- Batches --------------------------------------------------------------------------------- */

void sn_start_tour(struct shard_tour *tour, const struct engine *sharded, const uint64_t *keys,
                   size_t n, enum access access)
{
    tour->sharded = (const struct sharded *)sharded;
    tour->block = keys;
    tour->block_size = n;
    tour->access = access;
    for (size_t i = 0; i < n; i++)
        tour->tops[i] = at_top(sharded, mix(&sharded->mixer, keys[i]));
    /* If it is split meanwhile, that only makes the stops short. */
    sn_group_by_shard(&tour->grouping, tour->sharded->shards.bits, tour->tops, n);
    tour->items = tour->grouping.order;
    tour->n = 0;
}

bool sn_tour_on(struct shard_tour *tour, size_t most)
{
    const struct sharded *sharded = tour->sharded;
    if (tour->n > 0)
        unlock_shard(tour->held.hold);
    const uint16_t *items = tour->items += tour->n;
    most = min_u64(min_u64(most, READ_BLOCK),
                   tour->block_size - (size_t)(items - tour->grouping.order));
    if (most == 0)
        return false;
    const size_t shift = 64U - sharded->engine.key_bits;
    /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.ArraySubscript): grouping set the order */
    const uint64_t top = tour->tops[*items];
    const struct held held = tour->held = enter_shard(sharded, top >> shift, tour->access);
    const size_t number = shard_number(held.bits, top);
    size_t n = 0;
    for (; n < most && shard_number(held.bits, tour->tops[items[n]]) == number; n++)
        tour->keys[n] =
            key_in_shard(sharded, &held, tour->block[items[n]], tour->tops[items[n]] >> shift);
    tour->n = n;
    return true;
}

static void sharded_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                              uint64_t *values, bool *found)
{
    const size_t words = value_words(engine);
    struct shard_tour tour;
    sn_start_tour(&tour, engine, keys, n, TO_READ);
    while (sn_tour_on(&tour, 2 * LONGEST_VALUE / words)) {
        uint64_t own_values[2 * LONGEST_VALUE];
        bool own_found[READ_BLOCK];
        sn_engine_get_many(tour.held.engine, tour.keys, tour.n, values ? own_values : NULL,
                           own_found);
        for (size_t i = 0; i < tour.n; i++) {
            found[tour.items[i]] = own_found[i];
            if (values && own_found[i])
                copy_value(engine, values + tour.items[i] * words, own_values + i * words);
        }
    }
}

/* Other threads come between a plan and its turn, so only what was loaded is of use. The turns are
 * not grouped, since a batch that fails must have done exactly the items before. */
static void sharded_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                               enum intent intent, struct edit_plan *plans)
{
    struct shard_tour tour;
    sn_start_tour(&tour, engine, keys, n, TO_WRITE);
    while (sn_tour_on(&tour, WRITE_BLOCK)) {
        struct engine *part = tour.held.engine;
        struct edit_plan own[WRITE_BLOCK];
        memset(own, 0, tour.n * sizeof *own);
        if (part->calls->batches)
            part->calls->batches->plan_edits(part, tour.keys, tour.n, intent, own);
        for (size_t i = 0; i < tour.n; i++)
            plans[tour.items[i]].later = own[i].later;
    }
}

static size_t sharded_blocks_at_once(const struct engine *engine)
{
    return max_u64(1, ((size_t)3 << ((const struct sharded *)engine)->shards.bits) / 4);
}

const struct batch_calls sn_sharded_batches = {sharded_get_block, sharded_plan_edits,
                                               .blocks_at_once = sharded_blocks_at_once};
