#include "threads/sharded_calls.h"

#include "engine/walk.h"
#include "threads/sharded_bulk.h"

/* Splitting copies the entries, so it is done while there are few, and fewer if they are long. */
enum { ENTRIES_BEFORE_SPLIT = 2048, BITS_BEFORE_SPLIT = 1 << 20 };

/* ---- One key --------------------------------------------------------------------------------- */

static bool sharded_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct sharded *sharded = (const struct sharded *)engine;
    const uint64_t hash = mix(&engine->mixer, key);
    const struct held held = enter_shard(sharded, hash, TO_READ);
    const bool found = engine_get(held.engine, key_in_shard(sharded, &held, key, hash), value);
    unlock_shard(held.hold);
    return found;
}

/* The same for a locking leader whose shards can `find`, in the fewest instructions when it is
 * split and biased, since those limit how many lookups overlap. */
static bool sharded_quick_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct sharded *sharded = (const struct sharded *)engine;
    const uint64_t hash = mix(&engine->mixer, key);
    if (UNLIKELY(sharded->shards.bits == 0))
        return sharded_get(engine, key, value);
    struct shard *shard = &sharded->shards.all[hash >> sharded->shard_shift];
    struct reader_slot *slot = take_reader_slot(&sharded->shards, shard);
    if (UNLIKELY(!slot))
        return sharded_get(engine, key, value);
    const bool found = sharded->find(shard->engine, hash & sharded->shard_mixer.mask, value);
    atomic_store_explicit(&slot->reading, NULL, memory_order_release);
    return found;
}

static int sharded_update(struct engine *engine, uint64_t key, const uint64_t *value,
                          snug_merge how, uint64_t *stored, const struct edit_plan *plan)
{
    struct sharded *sharded = (struct sharded *)engine;
    const uint64_t hash = mix(&engine->mixer, key);
    const struct held held = enter_shard(sharded, hash, TO_WRITE);
    struct engine *part = held.engine;
    const int result = part->calls->update(part, key_in_shard(sharded, &held, key, hash), value,
                                           how, stored, plan);
    leave_shard(sharded, &held);
    return result;
}

static bool sharded_remove(struct engine *engine, uint64_t key, uint64_t *value,
                           const struct edit_plan *plan)
{
    struct sharded *sharded = (struct sharded *)engine;
    const uint64_t hash = mix(&engine->mixer, key);
    const struct held held = enter_shard(sharded, hash, TO_WRITE);
    struct engine *part = held.engine;
    const bool removed =
        part->calls->remove(part, key_in_shard(sharded, &held, key, hash), value, plan);
    leave_shard(sharded, &held);
    return removed;
}

static bool settle_shard(struct sharded *sharded, uint64_t hash)
{
    const struct held held = enter_shard(sharded, hash, TO_WRITE);
    const bool unsettled = held.engine->calls->settle(held.engine, NULL);
    unlock_shard(held.hold);
    return unsettled;
}

static bool sharded_settle(struct engine *engine, const uint64_t *removed)
{
    struct sharded *sharded = (struct sharded *)engine;
    if (removed)
        return settle_shard(sharded, mix(&engine->mixer, *removed));
    const unsigned bits = sharded->shards.bits;
    bool unsettled = false;
    for (uint64_t number = 0; number >> bits == 0; number++)
        unsettled |= settle_shard(sharded, first_hash_of_shard(engine, bits, number));
    return unsettled;
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* The entries in order come first, and then each shard's spills. A cursor there is the shard's own,
 * with the shard's number above its depth. */
static bool next_in_spills(const struct sharded *sharded, snug_cursor *cursor, uint64_t *key,
                           uint64_t *value)
{
    const struct engine *engine = &sharded->engine;
    uint64_t *depth = &cursor->state[CURSOR_DEPTH];
    for (unsigned bits; *depth >> 32 >> (bits = sharded->shards.bits) == 0;) {
        const uint64_t number = *depth >> 32;
        const uint64_t first = first_hash_of_shard(engine, bits, number);
        const struct held held = enter_shard(sharded, first, TO_READ);
        *depth = (uint32_t)*depth;
        const bool found = engine_next(held.engine, cursor, key, value);
        if (found && held.bits > 0)
            *key = unmix(&engine->mixer, first | mix(&sharded->shard_mixer, *key));
        unlock_shard(held.hold);
        *depth = found ? number << 32 | *depth : (number + 1) << 32 | 1;
        if (found)
            return true;
        cursor->state[CURSOR_SEGMENTS] = cursor->state[CURSOR_HASH] = 0;
    }
    return false;
}

static bool sharded_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                         uint64_t *value)
{
    const struct sharded *sharded = (const struct sharded *)engine;
    uint64_t unwanted;
    key = key ? key : &unwanted;
    if (engine->calls->ordered)
        return (cursor->state[CURSOR_DEPTH] == 0 &&
                sn_walk_in_order(engine, cursor, key, value, 1)) ||
               next_in_spills(sharded, cursor, key, value);
    const struct held held = enter_shard(sharded, 0, TO_READ);
    const bool found = engine_next(held.engine, cursor, key, value);
    unlock_shard(held.hold);
    return found;
}

static uint64_t sharded_count(const struct engine *engine)
{
    const struct sharded *sharded = (const struct sharded *)engine;
    if (!sharded->locking)
        return sharded->total;
    const unsigned bits = sharded->shards.bits;
    uint64_t count = 0;
    for (size_t number = 0; number >> bits == 0; number++)
        count += shard_at(&sharded->shards, bits, number)->count;
    return count;
}

static bool sharded_valid(const struct engine *engine)
{
    const struct shards *shards = &((const struct sharded *)engine)->shards;
    uint64_t count = 0;
    for (size_t number = 0; number >> shards->bits == 0; number++) {
        const struct shard *shard = shard_at(shards, shards->bits, number);
        if (!engine_valid(shard->engine) || shard->count != shard->engine->count)
            return false;
        count += shard->count;
    }
    return count == sharded_count(engine);
}

static void sharded_describe(const struct engine *engine, snug_stats *stats)
{
    const struct shards *shards = &((const struct sharded *)engine)->shards;
    snug_stats sum = engine_stats(shard_at(shards, shards->bits, 0)->engine);
    for (size_t number = 1; number >> shards->bits == 0; number++) {
        const snug_stats own = engine_stats(shards->all[number].engine);
        sum.value_bits = (unsigned)max_u64(sum.value_bits, own.value_bits);
        sum.count += own.count;
        sum.bins += own.bins;
        sum.overflow += own.overflow;
        sum.fullest_bin = max_u64(sum.fullest_bin, own.fullest_bin);
        sum.most_moves = max_u64(sum.most_moves, own.most_moves);
    }
    sum.key_bits = engine->key_bits;
    *stats = sum;
}

static void sharded_settings(const struct engine *engine, snug_options *options)
{
    const struct shards *shards = &((const struct sharded *)engine)->shards;
    engine_settings(shard_at(shards, shards->bits, 0)->engine, options);
    options->threads = (unsigned)max_u64(2, (1U << shards->wanted_bits) / SHARDS_PER_THREAD);
}

static void sharded_clear(struct engine *engine)
{
    struct sharded *sharded = (struct sharded *)engine;
    const unsigned bits = sharded->shards.bits;
    for (uint64_t number = 0; number >> bits == 0; number++) {
        const struct held held =
            enter_shard(sharded, first_hash_of_shard(engine, bits, number), TO_WRITE);
        engine_clear(held.engine);
        leave_shard(sharded, &held);
    }
}

static void sharded_destroy(struct engine *engine)
{
    struct shards *shards = &((struct sharded *)engine)->shards;
    engine_destroy(shards->only.engine);
    sn_destroy_shards(shards);
    sn_shards_close(shards, engine->memory);
    sn_memory_release(engine->memory, engine, sizeof(struct sharded));
}

static void wrap(struct sharded *sharded, struct engine *only, const struct sharing *sharing)
{
    static const struct engine_calls calls = {
        .get = sharded_get,
        .update = sharded_update,
        .remove = sharded_remove,
        .settle = sharded_settle,
        .next = sharded_next,
        .valid = sharded_valid,
        .describe = sharded_describe,
        .destroy = sharded_destroy,
        .settings = sharded_settings,
        .count = sharded_count,
        .clear = sharded_clear,
        .ordered = &sn_sharded_ordered,
        .batches = &sn_sharded_batches,
    };
    const struct ordered_calls *ordered = only->calls->ordered;
    const unsigned wanted =
        sharing->leader ? sharing->leader->shards.wanted_bits : sharing->shard_bits;
    const unsigned bits = ordered ? (unsigned)min_u64(wanted, only->key_bits / 2U) : 0;
    sharded->engine = *only;
    sharded->engine.calls = sn_wrap_calls(&sharded->calls, &calls, only);
    sharded->leader = sharing->leader ? sharing->leader : sharded;
    sharded->locking = sharing->locking;
    sharded->shards.only.engine = only;
    sharded->shards.wanted_bits = bits;
    sharded->shard_mask = ~(UINT64_MAX >> bits);
    sharded->shard_mixer = make_mixer(only->key_bits - bits, only->seed);
    sharded->shard_shift = only->key_bits - bits;
    sharded->split_at = min_u64(ENTRIES_BEFORE_SPLIT, BITS_BEFORE_SPLIT / (64 + only->value_bits));
    sharded->find = ordered ? ordered->find : NULL;
    if (sharing->locking && !sharing->leader && sharded->find)
        sharded->calls.calls.get = sharded_quick_get;
}

int sn_create_engine(struct engine **engine, const struct recipe *recipe, struct sharing *sharing)
{
    if (!sharing->is_shared)
        return create_from(engine, recipe);
    struct engine *only;
    int error = create_from(&only, recipe);
    if (error)
        return error;
    struct sharded *sharded = sn_memory_take_zeroed(only->memory, sizeof *sharded);
    if (!sharded) {
        engine_destroy(only);
        return refusal_of(recipe->config.memory);
    }
    wrap(sharded, only, sharing);
    sharded->recipe = *recipe;
    struct sharded *leader = sharded->leader;
    if (leader == sharded) {
        sharing->leader = sharded;
    } else if (leader->shards.bits > 0) {
        error = sn_sharded_split(sharded);
    } else {
        sharded->next = leader->next;
        leader->next = sharded;
    }
    if (error)
        engine_destroy(&sharded->engine);
    else
        *engine = &sharded->engine;
    return error;
}
