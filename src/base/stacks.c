#include "base/stacks.h"

#include "base/bits.h"
#include "base/mappings.h"

/* Up to this size a chunk is faulted in whole, and past it a block at a time. */
enum { SMALL_CHUNK = 32 << 10 };

struct stack_chunk {
    struct stack_chunk *below;
    uint32_t size, used; /* bytes */
    bool is_resident;
    _Alignas(8) uint8_t blocks[];
};

_Static_assert(sizeof(struct stack_chunk) + STACK_OVERRUN <= CHUNK_OVERHEAD, "as the header says");

struct stacks {
    struct memory *memory;
    struct stacks_shape shape;
    struct stack_chunk *spare;
    struct stacks *heir; /* of chunks that fall free: these stacks, or a successor */
    struct stack_chunk *tops[];
};

static size_t size_of_stacks(struct stacks_shape shape)
{
    return sizeof(struct stacks) + (shape.most_units + 1) * sizeof(struct stack_chunk *);
}

struct stacks *sn_stacks_open(struct memory *memory, struct stacks_shape shape)
{
    struct stacks *stacks = sn_memory_take_zeroed(memory, size_of_stacks(shape));
    if (stacks)
        *stacks = (struct stacks){memory, shape, .heir = stacks};
    return stacks;
}

static void free_stack(const struct stacks *stacks, struct stack_chunk **top)
{
    while (*top) {
        struct stack_chunk *chunk = *top;
        *top = chunk->below;
        sn_memory_release(stacks->memory, chunk, chunk->size);
    }
}

void sn_stacks_set_chunk_size(struct stacks *stacks, size_t size)
{
    stacks->shape.chunk_size = size;
}

void sn_stacks_pass_chunks_to(struct stacks *stacks, struct stacks *successor)
{
    if (successor && stacks->shape.chunk_size == successor->shape.chunk_size)
        stacks->heir = successor;
    free_stack(stacks, &stacks->spare);
}

void sn_stacks_close(struct stacks *stacks)
{
    if (!stacks)
        return;
    for (size_t units = 1; units <= stacks->shape.most_units; units++)
        free_stack(stacks, &stacks->tops[units]);
    free_stack(stacks, &stacks->spare);
    sn_memory_release(stacks->memory, stacks, size_of_stacks(stacks->shape));
}

/* A small chunk loses up to half of its pages, if blocks then fill it better. */
static size_t chunk_size_for(const struct stacks *stacks, size_t block_size)
{
    const size_t most = stacks->shape.chunk_size;
    size_t best = most;
    for (size_t size = most; most <= SMALL_CHUNK && size % MAPPED_UNIT == 0 && size >= most / 2;
         size -= MAPPED_UNIT)
        if ((size - CHUNK_OVERHEAD) / block_size * best >=
            (best - CHUNK_OVERHEAD) / block_size * size)
            best = size;
    return best;
}

static bool push_chunk(struct stacks *stacks, size_t units)
{
    const size_t size = chunk_size_for(stacks, stacks->shape.extra + units * stacks->shape.unit);
    if (stacks->spare && stacks->spare->size != size)
        free_stack(stacks, &stacks->spare);
    struct stack_chunk *chunk =
        stacks->spare ? stacks->spare : sn_memory_take(stacks->memory, size);
    if (!chunk)
        return false;
    if (!stacks->spare && size <= SMALL_CHUNK)
        sn_memory_prefault(stacks->memory, chunk, size);
    *chunk = (struct stack_chunk){stacks->tops[units], (uint32_t)size,
                                  .is_resident = stacks->spare || size <= SMALL_CHUNK};
    stacks->spare = NULL;
    stacks->tops[units] = chunk;
    return true;
}

uint8_t *sn_stacks_take(struct stacks *stacks, size_t units)
{
    const size_t size = stacks->shape.extra + units * stacks->shape.unit;
    struct stack_chunk **top = &stacks->tops[units];
    if ((!*top || (*top)->used + size + CHUNK_OVERHEAD > (*top)->size) &&
        !push_chunk(stacks, units))
        return NULL;
    uint8_t *block = (*top)->blocks + (*top)->used;
    (*top)->used += (uint32_t)size;
    if (!(*top)->is_resident)
        sn_memory_prefault(stacks->memory, block, size);
    return block;
}

bool sn_stacks_release(struct stacks *stacks, uint8_t *block, size_t units)
{
    const size_t size = stacks->shape.extra + units * stacks->shape.unit;
    struct stack_chunk *top = stacks->tops[units];
    top->used -= (uint32_t)size;
    const bool moves = top->blocks + top->used != block;
    if (moves)
        memcpy(block, top->blocks + top->used, size);
    if (top->used == 0) {
        stacks->tops[units] = top->below;
        top->below = NULL;
        /* Under a limit, a spare would keep others from the room. */
        if (stacks->heir->spare || room_in(stacks->memory) < stacks->shape.chunk_size)
            free_stack(stacks, &top);
        else
            stacks->heir->spare = top;
    }
    return moves;
}
