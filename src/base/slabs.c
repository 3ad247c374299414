#include "base/slabs.h"

#include "base/assert.h"
#include "base/classed.h"
#include "base/sliding.h"

enum {
    TYPICAL_CLASS = 24,
    LEAST_PAGE_ROOM = 4 << 10,
    /* The most that stays loose, of blocks that are all equal. */
    MOST_EQUAL_BYTES = 256 << 10,
    /* Blocks that keep changing size leave the heap full of holes, which the process keeps. */
    MOST_UNSTEADY_BYTES = 16 << 10,
    MOST_UNSTEADY_BLOCKS = 32,
    MOST_STEADY_BYTES = 256 << 10,
    /* Sliding takes longer, and past this no longer saves enough. */
    MOST_SLIDING_BYTES = 16 << 20,
    /* Nor does it save enough in one part of a large table, such as a dict. */
    MOST_SLIDING_PART = 512 << 10,
    LARGE_REST = 28 << 20,
    /* A shard is one of many, whose holes add up and which share the cache. */
    SHARD_DIVISOR = 8
};

static enum slab_layout best_layout(const struct slab_demand *demand, uint64_t total,
                                    const struct memory *memory)
{
    const uint64_t divisor = memory->shared ? SHARD_DIVISOR : 1;
    if (demand->uniformity == 0)
        return total <= MOST_EQUAL_BYTES || demand->typical_size == 0 ? LOOSE : CLASSED;
    if (total <= (demand->steady ? MOST_STEADY_BYTES / divisor : MOST_UNSTEADY_BYTES) ||
        demand->blocks <= MOST_UNSTEADY_BLOCKS || demand->typical_size == 0)
        return LOOSE;
    if (!memory->shared && total > MOST_SLIDING_PART && memory->used > total + LARGE_REST)
        return CLASSED;
    return total <= MOST_SLIDING_BYTES / divisor ? SLIDING : CLASSED;
}

int sn_slabs_open(struct slabs *slabs, struct memory *memory, const struct slab_demand *demand)
{
    static const uintptr_t address_halves[] = {0, (uintptr_t)(UINT64_C(1) << 63)};
    const size_t header_size =
        1 + bytes_for_bits(bit_length(max_u64(demand->blocks, demand->owners) - 1));
    const size_t slot_size = header_size + demand->typical_size;
    *slabs =
        (struct slabs){.chunks = address_halves,
                       .memory = memory,
                       .page_room = (uint32_t)max_u64(LEAST_PAGE_ROOM, TYPICAL_CLASS * slot_size),
                       .offset_bits = 63,
                       .even_from = HIGHEST_CLASS,
                       .ref_size = demand->typical_size == 0 ? 0 : sizeof(uintptr_t),
                       .header_size = (uint8_t)header_size,
                       .overrun = (uint8_t)max_u64(SLAB_OVERRUN, demand->overrun)};
    const enum slab_layout layout = best_layout(demand, demand->blocks * slot_size, memory);
    return layout == CLASSED   ? sn_classed_open(slabs, demand)
           : layout == SLIDING ? sn_sliding_open(slabs, demand)
                               : 0;
}

void sn_slabs_close(struct slabs *slabs)
{
    if (slabs->layout == CLASSED)
        sn_classed_close(slabs);
    else if (slabs->layout == SLIDING)
        sn_sliding_close(slabs);
}

void sn_slabs_pass_chunks_to(struct slabs *slabs, const struct slabs *successor)
{
    if (slabs->layout == CLASSED && successor->layout == CLASSED)
        sn_classed_pass_chunks_to(slabs, successor);
    else if (slabs->layout == SLIDING)
        sn_sliding_drain(slabs);
}

void sn_slabs_drop_passed_chunk(struct slabs *slabs)
{
    if (slabs->layout == CLASSED)
        sn_classed_drop_passed_chunk(slabs);
}

static size_t loose_size(const struct slabs *slabs, unsigned size_class)
{
    return slabs->page_room / size_class + slabs->overrun;
}

static block_ref take_loose(struct slabs *slabs, unsigned size_class)
{
    /* Cleared only so that memory checkers do not mind the overrun. */
    uint8_t *slot = sn_memory_take_zeroed(slabs->memory, loose_size(slabs, size_class));
    return slot ? (uintptr_t)(slot + slabs->header_size) : 0;
}

block_ref sn_slabs_take(struct slabs *slabs, size_t size, uint64_t owner)
{
    const unsigned size_class = class_for(slabs, size);
    ASSERT(size_class > 0 && owner <= low_mask(8 * (slabs->header_size - (size_t)1)));
    const block_ref block = slabs->layout == CLASSED   ? sn_classed_take(slabs, size_class)
                            : slabs->layout == SLIDING ? sn_sliding_take(slabs, size_class)
                                                       : take_loose(slabs, size_class);
    /* A whole word, so as not to wait for the slot's old contents. The rest falls in the block. */
    if (block)
        store_word(block_at(slabs, block) - slabs->header_size,
                   owner | (uint64_t)size_class << 8 * (slabs->header_size - 1));
    return block;
}

void sn_slabs_release(struct slabs *slabs, block_ref block)
{
    if (!block)
        return;
    uint8_t *bytes = block_at(slabs, block);
    ASSERT(class_of_block(bytes) > 0); /* or it is already free */
    if (slabs->layout == CLASSED)
        sn_classed_release(slabs, block);
    else if (slabs->layout == SLIDING)
        sn_sliding_release(slabs, block);
    else
        sn_memory_release(slabs->memory, bytes - slabs->header_size,
                          loose_size(slabs, class_of_block(bytes)));
}

bool sn_slabs_valid(const struct slabs *slabs, uint64_t blocks)
{
    return slabs->layout == CLASSED ? sn_classed_valid(slabs, blocks)
                                    : slabs->layout == LOOSE || sn_sliding_valid(slabs, blocks);
}
