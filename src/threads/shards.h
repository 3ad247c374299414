/* Shards: the stretches of hash that threads lock apart.
 *
 *   hash    | shard: `bits` | the rest |
 *   state   | readers | FROZEN | BIASED | WRITING |           a shard's lock
 *
 * A table starts as one shard, so that a small one pays for nothing, and is split once.
 *
 * Readers that counted themselves in `state` would pass its cache line from core to core. So once a
 * shard has had only readers for a while it is BIASED, and each of them marks a slot of its CPU's
 * own instead. A writer ends the bias, and waits for the slots. This is "BRAVO: Biased Locking for
 * Reader-Writer Locks", by Dave Dice and Alex Kogan.
 *
 * The whole table is held by taking every shard in order. To freeze it keeps out only writers. To
 * own it keeps out everyone else, while the owner's own locks, and freezes, succeed at once.
 *
 * Invariants
 *   - `bits` changes only from 0, and only while `only` is locked to write.
 *   - A thread that holds one shard waits for no other. */
#ifndef SNUG_THREADS_SHARDS_H
#define SNUG_THREADS_SHARDS_H

#include "base/waiting.h"
#include "engine/batch.h"

enum {
    SHARDS_PER_THREAD = 4, /* fewer are waited for more often, and more take more memory */
    MOST_SHARD_BITS = 8
};

enum { WRITING = 1, BIASED = 2, FROZEN = 4, ONE_READER = 8 };

struct shard {
    union {
        struct {
            atomic_uint state;
            atomic_uint reads_since_write;
            _Atomic uint64_t count; /* its engine's, for those who hold no lock */
            struct engine *engine;
        };
        uint8_t line[CACHE_LINE];
    };
};

struct reader_slot {
    union {
        struct shard *_Atomic reading;
        uint8_t line[CACHE_LINE];
    };
};

struct shards {
    atomic_uint bits;
    unsigned wanted_bits;      /* for when it is split; 0 if it never will be */
    struct shard *all;         /* once split */
    struct reader_slot *slots; /* as many, in the same block */
    unsigned slot_mask;
    _Atomic uintptr_t owner;
    atomic_uint sleepers;
    struct shard only; /* until it is split */
};

/* For that many threads. */
unsigned sn_shard_bits_for(unsigned threads, const struct memory *memory);

/* Allocates the shards that `wanted_bits` calls for, unless that is done. */
bool sn_shards_prepare(struct shards *shards, struct memory *memory);

/* Puts them in use. The caller has locked `only` to write, or owns the table. */
void sn_shards_commit(struct shards *shards);

void sn_shards_close(struct shards *shards, struct memory *memory);

/* `hash` has its bits at the top of the word. */
static inline size_t shard_number(unsigned bits, uint64_t hash)
{
    return (size_t)(hash >> (64 - MOST_SHARD_BITS)) >> (MOST_SHARD_BITS - bits);
}

static inline struct shard *shard_at(const struct shards *shards, unsigned bits, size_t number)
{
    return bits ? &shards->all[number] : (struct shard *)&shards->only;
}

/* ---- Locking one shard ----------------------------------------------------------------------- */

enum access { TO_READ, TO_WRITE };

struct hold {
    struct shard *shard;
    struct reader_slot *slot; /* if that is how it is held */
    unsigned bits;            /* as they stay for as long as it is */
    unsigned taken;           /* what it added to the state */
};

struct hold sn_lock_shard(const struct shards *shards, uint64_t hash, enum access access);

/* NULL unless the shard is biased, and this CPU's slot is free. */
ALWAYS_INLINE struct reader_slot *take_reader_slot(const struct shards *shards, struct shard *shard)
{
    if (shard->state != BIASED)
        return NULL;
    struct reader_slot *slot = &shards->slots[sn_this_cpu() & shards->slot_mask];
    struct shard *nobody = NULL;
    if (!atomic_compare_exchange_strong(&slot->reading, &nobody, shard))
        return NULL;
    if (LIKELY(shard->state == BIASED))
        return slot;
    slot->reading = NULL; /* NOLINT(clang-analyzer-core.NullDereference): bias needs slots */
    return NULL;
}

ALWAYS_INLINE struct hold lock_shard(const struct shards *shards, uint64_t hash, enum access access)
{
    const unsigned bits = shards->bits;
    struct shard *shard = shard_at(shards, bits, shard_number(bits, hash));
    struct reader_slot *slot = access == TO_READ ? take_reader_slot(shards, shard) : NULL;
    if (slot)
        return (struct hold){shard, slot, bits, 0};
    /* To look first would fetch the line twice, once to read and once to write. */
    unsigned unlocked = 0;
    if (access == TO_WRITE && bits > 0 &&
        atomic_compare_exchange_strong(&shard->state, &unlocked, WRITING)) {
        atomic_store_explicit(&shard->reads_since_write, 0, memory_order_relaxed);
        return (struct hold){shard, NULL, bits, WRITING};
    }
    return sn_lock_shard(shards, hash, access);
}

ALWAYS_INLINE void unlock_shard(struct hold hold)
{
    if (hold.slot)
        atomic_store_explicit(&hold.slot->reading, NULL, memory_order_release);
    else if (hold.taken == WRITING)
        atomic_store_explicit(&hold.shard->state, 0, memory_order_release);
    else if (hold.taken)
        hold.shard->state -= hold.taken;
}

/* ---- Holding the whole table ----------------------------------------------------------------- */

enum whole_hold { NOT_HELD, HELD_FROZEN, HELD_OWNED };

/* Freezes it to read, or owns it to write. */
enum whole_hold sn_hold_whole(const struct shards *shards, enum access access);
void sn_release_whole(const struct shards *shards, enum whole_hold hold);

/* ---- Grouping a block by shard --------------------------------------------------------------- */

/* The places of a block's items, shard by shard, and within each in their own order. */
struct grouping {
    uint16_t order[LONGEST_BLOCK];
};

void sn_group_by_shard(struct grouping *grouping, unsigned bits, const uint64_t *hashes, size_t n);

#endif
