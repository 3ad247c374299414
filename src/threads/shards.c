#include "threads/shards.h"

enum {
    LEAST_SHARD_ROOM = 4 << 20, /* under max_bytes, since each has its own partly filled pages */
    READS_BEFORE_BIAS = 256,    /* which pay for the next writer's look at the slots */
    MOST_DEFERRALS = 20
};

/* ---- Splitting ------------------------------------------------------------------------------- */

unsigned sn_shard_bits_for(unsigned threads, const struct memory *memory)
{
    const unsigned bits =
        (unsigned)min_u64(MOST_SHARD_BITS, bit_length((uint64_t)threads * SHARDS_PER_THREAD - 1));
    return (unsigned)min_u64(bits, bit_length(memory->limit / LEAST_SHARD_ROOM / 2));
}

static size_t size_of_all(const struct shards *shards)
{
    return (sizeof(struct shard) + sizeof(struct reader_slot)) << shards->wanted_bits;
}

bool sn_shards_prepare(struct shards *shards, struct memory *memory)
{
    if (!shards->all)
        shards->all = sn_memory_take_zeroed(memory, size_of_all(shards));
    return shards->all != NULL;
}

static bool is_owner(const struct shards *shards)
{
    return shards->owner == sn_this_thread();
}

void sn_shards_commit(struct shards *shards)
{
    ASSERT(shards->bits == 0 && shards->wanted_bits > 0 && shards->all);
    const bool owned = is_owner(shards);
    for (size_t i = 0; owned && i >> shards->wanted_bits == 0; i++)
        shards->all[i].state = WRITING;
    shards->slot_mask = (1U << shards->wanted_bits) - 1;
    shards->slots = (struct reader_slot *)(shards->all + shards->slot_mask + 1);
    shards->bits = shards->wanted_bits;
    if (owned)
        shards->only.state = 0;
}

void sn_shards_close(struct shards *shards, struct memory *memory)
{
    sn_memory_release(memory, shards->all, size_of_all(shards));
}

/* ---- Locking one shard ----------------------------------------------------------------------- */

/* Adds `amount` to the state once it has none of the `obstacles`. False if the caller owns it. */
static bool take(struct shards *shards, struct shard *shard, unsigned obstacles, unsigned amount)
{
    for (unsigned tries = 0;;) {
        unsigned state = atomic_load_explicit(&shard->state, memory_order_relaxed);
        if (!(state & obstacles)) {
            if (atomic_compare_exchange_weak(&shard->state, &state, state + amount)) {
                if (sn_wait_is_long(tries))
                    shards->sleepers--;
                return true;
            }
        } else if (tries == 0 && is_owner(shards)) {
            return false;
        } else if (sn_wait_is_long(tries)) {
            sn_wait(&tries);
        } else {
            sn_wait(&tries);
            if (sn_wait_is_long(tries))
                shards->sleepers++;
        }
    }
}

/* For a writer, who already keeps new ones out. */
static void wait_for_readers(const struct shards *shards, unsigned bits, struct shard *shard)
{
    unsigned tries = 0;
    while (shard->state >= ONE_READER)
        sn_wait(&tries);
    for (size_t i = 0; shard->state & BIASED && i >> bits == 0; i++)
        while (shards->slots[i].reading == shard)
            sn_wait(&tries);
    atomic_store_explicit(&shard->reads_since_write, 0, memory_order_relaxed);
}

/* Racing readers may lose a count, which does no harm. */
static void note_read(struct shard *shard)
{
    const unsigned reads = atomic_load_explicit(&shard->reads_since_write, memory_order_relaxed);
    if (reads < READS_BEFORE_BIAS)
        atomic_store_explicit(&shard->reads_since_write, reads + 1, memory_order_relaxed);
    else if (!(shard->state & BIASED))
        shard->state |= BIASED;
}

/* With ONE_READER, WRITING or FROZEN. */
static struct hold lock_with(const struct shards *shards, uint64_t hash, unsigned amount)
{
    for (;;) {
        const unsigned bits = shards->bits;
        struct hold hold = {shard_at(shards, bits, shard_number(bits, hash)), .bits = bits};
        if (!take((struct shards *)shards, hold.shard,
                  amount == ONE_READER ? WRITING : WRITING | FROZEN, amount))
            return hold;
        hold.taken = amount;
        if (amount == WRITING)
            wait_for_readers(shards, bits, hold.shard);
        else if (amount == ONE_READER && bits > 0)
            note_read(hold.shard);
        if (bits == shards->bits)
            return hold;
        unlock_shard(hold);
    }
}

struct hold sn_lock_shard(const struct shards *shards, uint64_t hash, enum access access)
{
    return lock_with(shards, hash, access == TO_READ ? ONE_READER : WRITING);
}

/* ---- Holding the whole table ----------------------------------------------------------------- */

enum whole_hold sn_hold_whole(const struct shards *shards, enum access access)
{
    if (is_owner(shards))
        return NOT_HELD;
    /* Or one long hold after another would keep out those who sleep through the gaps. */
    for (unsigned tries = 0, sleeps = 0; shards->sleepers > 0 && sleeps < MOST_DEFERRALS;
         sleeps += sn_wait_is_long(tries))
        sn_wait(&tries);
    const unsigned amount = access == TO_READ ? FROZEN : WRITING;
    const unsigned bits = lock_with(shards, 0, amount).bits;
    for (uint64_t number = 1; number >> bits == 0; number++)
        lock_with(shards, number << (64 - bits), amount);
    if (access == TO_READ)
        return HELD_FROZEN;
    ((struct shards *)shards)->owner = sn_this_thread();
    return HELD_OWNED;
}

void sn_release_whole(const struct shards *shards, enum whole_hold hold)
{
    if (hold == NOT_HELD)
        return;
    if (hold == HELD_OWNED)
        ((struct shards *)shards)->owner = 0;
    const unsigned bits = shards->bits;
    for (size_t number = (size_t)1 << bits; number-- > 0;)
        unlock_shard((struct hold){shard_at(shards, bits, number),
                                   .taken = hold == HELD_OWNED ? WRITING : FROZEN});
}

/* ---- Grouping a block by shard --------------------------------------------------------------- */

void sn_group_by_shard(struct grouping *grouping, unsigned bits, const uint64_t *hashes, size_t n)
{
    ASSERT(n <= LONGEST_BLOCK);
    uint16_t starts[(1 << MOST_SHARD_BITS) + 1];
    memset(starts, 0, (((size_t)1 << bits) + 1) * sizeof *starts);
    for (size_t i = 0; i < n; i++)
        starts[shard_number(bits, hashes[i]) + 1]++;
    for (size_t number = 0; number >> bits == 0; number++)
        starts[number + 1] += starts[number];
    for (size_t i = 0; i < n; i++)
        grouping->order[starts[shard_number(bits, hashes[i])]++] = (uint16_t)i;
}
