#include "base/memory.h"

#include "base/assert.h"
#include "base/system.h"

struct memory sn_memory_open(const snug_options *options)
{
    return (struct memory){
        .allocator = options->allocator ? *options->allocator : sn_system_allocator,
        .limit = options->max_bytes ? options->max_bytes : SIZE_MAX,
    };
}

void *sn_memory_take(struct memory *memory, size_t size)
{
    if (size > memory->limit - memory->used) {
        memory->at_limit = memory->limit != SIZE_MAX;
        return NULL;
    }
    void *block = memory->allocator.alloc(memory->allocator.context, size, _Alignof(max_align_t));
    if (block)
        memory->used += size;
    else
        memory->at_limit = false;
    return block;
}

void *sn_memory_take_zeroed(struct memory *memory, size_t size)
{
    void *block = sn_memory_take(memory, size);
    return block ? memset(block, 0, size) : NULL;
}

void sn_memory_prefault(const struct memory *memory, void *part, size_t size)
{
    if (memory->allocator.alloc == sn_system_allocator.alloc)
        sn_system_prefault(part, size);
}

void sn_memory_release(struct memory *memory, void *block, size_t size)
{
    if (!block)
        return;
    ASSERT(size <= memory->used);
    memory->used -= size;
    memory->allocator.free(memory->allocator.context, block, size);
}
