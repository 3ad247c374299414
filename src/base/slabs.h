/* Slabs: a compacting home for many blocks of similar, changing sizes.
 *
 *   chunk       what the allocator hands out    | page | page | page | ... | overrun    |
 *   page        slots of one class              | links | slot | slot | ...             |
 *   slot        a block and who refers to it    | owner: 1 to 4 bytes | class | block   |
 *   reference   half the size of a pointer      | chunk | offset |
 *
 * A class is a number of slots per page, so rounding a block up and leaving a page's end unused are
 * one and the same loss. A higher class has smaller slots. Class 0 marks what is free.
 * Classes lie ever closer as slots shrink, so only the even ones serve the smallest blocks.
 *
 * Invariants
 *   - A class's pages form a stack, and only the top one has unused slots. At most a few used slots
 *     are holes. Past that, the class's last block moves into a hole.
 *   - Chunks form a stack, and only the top one has unused pages. At most a few used pages are
 *     spare. Past that, the last page moves into a spare one.
 *
 * So memory goes back to the allocator as fast as blocks are released, and a release moves at most
 * a few blocks and pages. The price is that it may move any block: `moved` is told.
 *
 * Partly filled pages would swamp a small population, which therefore stays loose: each slot comes
 * straight from the allocator and never moves, and a reference is its address. */
#ifndef SNUG_BASE_SLABS_H
#define SNUG_BASE_SLABS_H

#include "base/memory.h"
#include "base/primitives.h"

enum {
    HIGHEST_CLASS = 255,
    MOST_LOOSE_BYTES = 256 << 10,
    PAGED_OVERRUN = 168, /* bytes after a block in pages of varied sizes, which may be read */
    SLAB_OVERRUN =
        LANE_OVERRUN /* bytes after any block that may be read, and rewritten unchanged */
};

typedef uint64_t block_ref; /* 0 is no block */

struct slabs {
    const uintptr_t *chunks;
    struct slab_pages *pages; /* NULL when loose */
    struct memory *memory;
    uint32_t page_room; /* the bytes of a page that slots divide */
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
};

int sn_slabs_open(struct slabs *slabs, struct memory *memory, const struct slab_demand *demand);

/* From now on, each chunk that falls free is offered to the successor, which must outlive
 * these slabs. */
void sn_slabs_pass_chunks_to(struct slabs *slabs, const struct slabs *successor);

/* Frees a chunk that was passed on and not yet used. */
void sn_slabs_drop_passed_chunk(struct slabs *slabs);

/* Frees all pages at once. Loose blocks must have been released. */
void sn_slabs_close(struct slabs *slabs);

/* An uncleared block, or 0. Moves nothing. */
block_ref sn_slabs_take(struct slabs *slabs, size_t size, uint64_t owner);

/* A hint that a block of one class will be released, and one of the other taken. Needs pages. */
void sn_slabs_prefetch_move(const struct slabs *slabs, unsigned from_class, unsigned to_class);

/* The owner of every other block must already refer to it. Accepts 0. */
void sn_slabs_release(struct slabs *slabs, block_ref block);

/* Whether the pages are in order and hold exactly `blocks` blocks. */
bool sn_slabs_valid(const struct slabs *slabs, uint64_t blocks);

/* A second generation brings its own partly filled pages. A resize that began without room for them
 * would stall at the memory limit, holding what erasing had freed. One generation serves at any
 * load. */
static inline bool room_for_two_generations(const struct memory *memory)
{
    const size_t pages = memory->used > MOST_LOOSE_BYTES / 8 ? MOST_LOOSE_BYTES : 0;
    return room_in(memory) >= memory->used / 16 + pages;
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
