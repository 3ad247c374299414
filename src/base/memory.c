#include "base/memory.h"

#include "base/assert.h"
#include "base/system.h"
#include "base/waiting.h"

struct memory sn_memory_open(const snug_options *options)
{
    return (struct memory){
        .allocator = options->allocator ? *options->allocator : sn_system_allocator,
        .limit = options->max_bytes ? options->max_bytes : SIZE_MAX,
        .shared = options->threads > 1,
    };
}

static bool uses_the_system(const struct memory *memory)
{
    return memory->allocator.alloc == sn_system_allocator.alloc;
}

size_t sn_thrifty_chunk_size(const struct memory *memory, size_t size)
{
    return !uses_the_system(memory) && size >= 16 << 10 && size < 64 << 10 ? 12 << 10 : size;
}

static bool must_take_turns(const struct memory *memory)
{
    return memory->shared && !uses_the_system(memory);
}

static void enter_allocator(struct memory *memory)
{
    for (unsigned tries = 0;
         must_take_turns(memory) && atomic_exchange(&memory->in_allocator, true);)
        sn_wait(&tries);
}

/* False if that would pass the limit. */
static bool charge(struct memory *memory, size_t size)
{
    size_t used = memory->used;
    while (size <= memory->limit - used)
        if (atomic_compare_exchange_weak(&memory->used, &used, used + size))
            return true;
    return false;
}

void *sn_memory_take(struct memory *memory, size_t size)
{
    if (!charge(memory, size)) {
        memory->at_limit = memory->limit != SIZE_MAX;
        return NULL;
    }
    enter_allocator(memory);
    void *block = memory->allocator.alloc(memory->allocator.context, size, _Alignof(max_align_t));
    if (must_take_turns(memory))
        memory->in_allocator = false;
    if (!block) {
        memory->used -= size;
        memory->at_limit = false;
    }
    return block;
}

void *sn_memory_take_zeroed(struct memory *memory, size_t size)
{
    void *block = sn_memory_take(memory, size);
    return block ? memset(block, 0, size) : NULL;
}

void sn_memory_prefault(const struct memory *memory, void *part, size_t size)
{
    if (uses_the_system(memory))
        sn_system_prefault(part, size);
}

void sn_memory_release(struct memory *memory, void *block, size_t size)
{
    if (!block)
        return;
    ASSERT(size <= memory->used);
    const bool taking_turns = must_take_turns(memory);
    enter_allocator(memory);
    memory->used -= size;
    memory->allocator.free(memory->allocator.context, block, size);
    if (taking_turns)
        memory->in_allocator = false;
}
