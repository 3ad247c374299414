#include "fast/pool.h"

#include "base/bits.h"

enum {
    OWNER_SIZE = 8,
    /* The sizes in use nearly divide both. */
    SMALL_CHUNK_UNITS = 60,
    LARGE_CHUNK_UNITS = 144,
    /* With fewer blocks, the unused room of the top chunks would be a large share of the whole. */
    FEWEST_POOLED = 128,
    FEWEST_IN_LARGE_CHUNKS = 512,
    LARGEST_POOLED_UNIT = 8 << 10
};

_Static_assert((int)POOL_OVERRUN <= (int)STACK_OVERRUN, "a block is as safe in either place");

int sn_pool_open(struct pool *pool, struct memory *memory, size_t unit, uint64_t blocks)
{
    *pool = (struct pool){memory, unit, NULL};
    if (blocks < FEWEST_POOLED || unit > LARGEST_POOLED_UNIT)
        return 0;
    const size_t units = blocks < FEWEST_IN_LARGE_CHUNKS ? SMALL_CHUNK_UNITS : LARGE_CHUNK_UNITS;
    const size_t chunk_size = CHUNK_OVERHEAD + units * (OWNER_SIZE + unit);
    pool->stacks =
        sn_stacks_open(memory, (struct stacks_shape){OWNER_SIZE, unit, MOST_UNITS, chunk_size});
    return pool->stacks ? 0 : refusal_of(memory);
}

uint8_t *sn_pool_take(struct pool *pool, size_t units, uint64_t owner)
{
    const size_t size = units * pool->unit;
    if (!pool->stacks) {
        uint8_t *block = sn_memory_take(pool->memory, size + POOL_OVERRUN);
        if (block && size >= 16 << 10)
            sn_memory_prefault(pool->memory, block, size);
        return block;
    }
    uint8_t *block = sn_stacks_take(pool->stacks, units);
    if (block)
        store_word(block, owner);
    return block ? block + OWNER_SIZE : NULL;
}

bool sn_pool_release(struct pool *pool, uint8_t *block, size_t units, uint64_t *owner)
{
    if (!pool->stacks) {
        sn_memory_release(pool->memory, block, units * pool->unit + POOL_OVERRUN);
        return false;
    }
    if (!sn_stacks_release(pool->stacks, block - OWNER_SIZE, units))
        return false;
    *owner = load_word(block - OWNER_SIZE);
    return true;
}
