/* What slabs of every layout have in common. slabs.h says what they are for.
 *
 *   slot        a block and who refers to it    | owner: 1 to 4 bytes | class | block   |
 *   reference   half the size of a pointer      | chunk | offset |
 *
 * A slot's size is `page_room` divided by its class. */
#ifndef SNUG_BASE_SLOTS_H
#define SNUG_BASE_SLOTS_H

#include "base/memory.h"
#include "base/primitives.h"

enum {
    HIGHEST_CLASS = 255,
    PAGED_OVERRUN =
        168, /* bytes after a block in classed pages of varied sizes, which may be read */
    SLAB_OVERRUN =
        LANE_OVERRUN /* bytes after any block that may be read, and rewritten unchanged */
};

typedef uint64_t block_ref; /* 0 is no block */

enum slab_layout { LOOSE, SLIDING, CLASSED };

struct slabs {
    const uintptr_t *chunks;
    union {
        struct sliding_pages *sliding;
        struct classed_pages *classed;
    };
    struct memory *memory;
    uint32_t page_room; /* if pages are classed, the bytes of one that slots divide */
    uint8_t layout;
    uint8_t offset_bits;
    uint8_t even_from;   /* no odd class above this is used */
    uint8_t ref_size;    /* bytes */
    uint8_t header_size; /* a slot's bytes before its block */
    uint8_t overrun;
};

/* Blocks may be up to six times the typical size, and in all twice what is expected. */
struct slab_demand {
    uint64_t blocks;
    size_t typical_size;
    unsigned
        uniformity; /* about the sizes' mean over their standard deviation; 0 if all are equal */
    void (*moved)(void *context, uint32_t owner, block_ref block);
    void *context;
    uint64_t owners; /* are below this, or if it is 0 below `blocks` */
    size_t overrun;  /* if SLAB_OVERRUN is too little */
    bool steady;     /* blocks seldom change size, and so can stay loose for longer */
};

static inline bool is_loose(const struct slabs *slabs)
{
    return slabs->layout == LOOSE;
}

static inline void refer_to_chunks(struct slabs *slabs, const uintptr_t *chunks, size_t most_chunks,
                                   size_t chunk_size)
{
    slabs->chunks = chunks;
    slabs->offset_bits = (uint8_t)bit_length(chunk_size - 1);
    slabs->ref_size =
        (uint8_t)bytes_for_bits(bit_length(most_chunks - 1) + (size_t)slabs->offset_bits);
}

/* For no block, this is an address that must not be used, except to prefetch. */
static inline uint8_t *block_at(const struct slabs *slabs, block_ref block)
{
    const uint64_t offset = block & ((UINT64_C(1) << slabs->offset_bits) - 1);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): a loose reference is an address */
    return (uint8_t *)(slabs->chunks[block >> slabs->offset_bits] + (uintptr_t)offset);
}

static inline unsigned class_of_block(const uint8_t *block)
{
    return block[-1];
}

static inline uint32_t owner_of_block(const struct slabs *slabs, const uint8_t *block)
{
    return (uint32_t)load_field(block - slabs->header_size, 0,
                                8 * (slabs->header_size - (size_t)1));
}

/* The class with the smallest slots that hold `size` bytes. */
static inline unsigned class_for(const struct slabs *slabs, size_t size)
{
    const unsigned slots =
        (unsigned)min_u64(HIGHEST_CLASS, slabs->page_room / (uint32_t)(size + slabs->header_size));
    return slots > slabs->even_from ? slots & ~1U : slots;
}

static inline bool class_holds(const struct slabs *slabs, unsigned size_class, size_t size)
{
    return size_class <= HIGHEST_CLASS &&
           size_class * (size + slabs->header_size) <= slabs->page_room;
}

static inline bool block_holds(const struct slabs *slabs, const uint8_t *block, size_t size)
{
    return class_holds(slabs, class_of_block(block), size);
}

/* Whether a smaller slot would hold `size` bytes. */
static inline bool block_is_roomy(const struct slabs *slabs, const uint8_t *block, size_t size)
{
    const unsigned size_class = class_of_block(block);
    return class_holds(slabs, size_class + 1 + (size_class >= slabs->even_from), size);
}

#endif
