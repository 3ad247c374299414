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

struct pool_chunk {
    struct pool_chunk *below;
    size_t used; /* blocks */
    bool is_resident;
    _Alignas(8) uint8_t blocks[];
};

struct pool_stacks {
    size_t chunk_units;
    struct pool_chunk *tops[MOST_UNITS + 1];
    struct pool_chunk *spare;
    struct pool_stacks *heir; /* of chunks that fall free: these stacks, or a successor's */
};

int sn_pool_open(struct pool *pool, struct memory *memory, size_t unit, uint64_t blocks)
{
    *pool = (struct pool){memory, unit, NULL};
    if (blocks < FEWEST_POOLED || unit > LARGEST_POOLED_UNIT)
        return 0;
    pool->stacks = sn_memory_take_zeroed(memory, sizeof *pool->stacks);
    if (!pool->stacks)
        return refusal_of(memory);
    pool->stacks->chunk_units =
        blocks < FEWEST_IN_LARGE_CHUNKS ? SMALL_CHUNK_UNITS : LARGE_CHUNK_UNITS;
    pool->stacks->heir = pool->stacks;
    return 0;
}

static size_t chunk_size(const struct pool *pool)
{
    return sizeof(struct pool_chunk) + pool->stacks->chunk_units * (OWNER_SIZE + pool->unit) +
           POOL_OVERRUN;
}

static void free_stack(const struct pool *pool, struct pool_chunk **top)
{
    while (*top) {
        struct pool_chunk *chunk = *top;
        *top = chunk->below;
        sn_memory_release(pool->memory, chunk, chunk_size(pool));
    }
}

void sn_pool_pass_chunks_to(struct pool *pool, const struct pool *successor)
{
    if (pool->stacks && successor->stacks && chunk_size(pool) == chunk_size(successor))
        pool->stacks->heir = successor->stacks;
    if (pool->stacks)
        free_stack(pool, &pool->stacks->spare);
}

void sn_pool_close(struct pool *pool)
{
    if (!pool->stacks)
        return;
    for (size_t units = 1; units <= MOST_UNITS; units++)
        free_stack(pool, &pool->stacks->tops[units]);
    free_stack(pool, &pool->stacks->spare);
    sn_memory_release(pool->memory, pool->stacks, sizeof *pool->stacks);
}

static uint8_t *block_in(const struct pool *pool, struct pool_chunk *chunk, size_t units,
                         size_t number)
{
    return chunk->blocks + number * (OWNER_SIZE + units * pool->unit) + OWNER_SIZE;
}

static bool push_chunk(struct pool *pool, size_t units)
{
    struct pool_stacks *stacks = pool->stacks;
    struct pool_chunk *chunk =
        stacks->spare ? stacks->spare : sn_memory_take(pool->memory, chunk_size(pool));
    if (!chunk)
        return false;
    *chunk = (struct pool_chunk){stacks->tops[units], .is_resident = stacks->spare != NULL};
    stacks->spare = NULL;
    stacks->tops[units] = chunk;
    return true;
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
    struct pool_chunk **top = &pool->stacks->tops[units];
    if ((!*top || (*top)->used == pool->stacks->chunk_units / units) && !push_chunk(pool, units))
        return NULL;
    uint8_t *block = block_in(pool, *top, units, (*top)->used++);
    if (!(*top)->is_resident)
        sn_memory_prefault(pool->memory, block, size);
    store_word(block - OWNER_SIZE, owner);
    return block;
}

bool sn_pool_release(struct pool *pool, uint8_t *block, size_t units, uint64_t *owner)
{
    if (!pool->stacks) {
        sn_memory_release(pool->memory, block, units * pool->unit + POOL_OVERRUN);
        return false;
    }
    struct pool_chunk *top = pool->stacks->tops[units];
    const uint8_t *last = block_in(pool, top, units, --top->used);
    const bool moves = last != block;
    *owner = load_word(last - OWNER_SIZE);
    if (moves)
        memcpy(block - OWNER_SIZE, last - OWNER_SIZE, OWNER_SIZE + units * pool->unit);
    if (top->used == 0) {
        struct pool_stacks *heir = pool->stacks->heir;
        pool->stacks->tops[units] = top->below;
        top->below = NULL;
        /* Under a limit, a spare would keep others from the room. */
        if (heir->spare || room_in(pool->memory) < chunk_size(pool))
            free_stack(pool, &top);
        else
            heir->spare = top;
    }
    return moves;
}
