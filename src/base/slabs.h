/* Slabs: a compacting home for many blocks of similar, changing sizes.
 *
 *   chunk   what the allocator hands out      | page | page | page | ...        | link |
 *   page    slots of one class                | links | slot | slot | ...    | overrun |
 *   slot    one block and who points at it    | owner: 4 bytes | class: 1 byte | block |
 *
 * A class is a number of slots per page, so rounding a block up and leaving a page's end unused are
 * one and the same loss. A higher class has smaller slots.
 *
 * Invariants
 *   - A class's pages form a stack, and only the top one has unused slots. At most a few used slots
 *     are holes. Past that, the class's last block moves into a hole.
 *   - Chunks form a stack, and only the top one has unused pages. At most a few used pages are
 *     spare. Past that, the last page moves into a spare one.
 *
 * So memory goes back to the allocator as fast as blocks are released, and a release moves at most
 * a few blocks and two pages. The price is that any release may move any other block: `moved` is told.
 *
 * Partly filled pages would swamp a small population, which therefore stays loose: each slot comes
 * straight from the allocator and never moves. */
#ifndef SNUG_BASE_SLABS_H
#define SNUG_BASE_SLABS_H

#include "base/memory.h"

enum {
    SLOT_HEADER = 5,
    HIGHEST_CLASS = 255,
    SLAB_OVERRUN = 24 /* bytes after any block that may be read, and rewritten unchanged */
};

struct slabs {
    struct memory *memory;
    struct slab_pages *pages; /* NULL when loose */
    uint32_t page_room;       /* the bytes of a page that slots divide */
};

/* What the blocks will be like. It decides the size of pages, and limits only that of blocks. */
struct slab_forecast {
    uint64_t blocks;
    size_t typical_size;
    unsigned uniformity; /* about the mean of the sizes over their standard deviation */
    void (*moved)(void *context, uint32_t owner, uint8_t *block);
    void *context;
};

int sn_slabs_open(struct slabs *slabs, struct memory *memory, const struct slab_forecast *forecast);

/* Frees all pages at once. Loose blocks must have been released. */
void sn_slabs_close(struct slabs *slabs);

/* An uncleared block, or NULL. `owner` is any number but UINT32_MAX. Moves nothing. */
uint8_t *sn_slabs_take(struct slabs *slabs, size_t size, uint32_t owner);

/* The owner of every other block must already point at it. Accepts NULL. */
void sn_slabs_release(struct slabs *slabs, uint8_t *block);

/* Whether the pages are in order and hold exactly `blocks` blocks. */
bool sn_slabs_valid(const struct slabs *slabs, uint64_t blocks);

/* At least six times the typical size. */
static inline size_t largest_block(const struct slabs *slabs)
{
    return slabs->page_room - SLOT_HEADER;
}

static inline unsigned class_for_size(const struct slabs *slabs, size_t size)
{
    const uint32_t slots = slabs->page_room / (uint32_t)(size + SLOT_HEADER);
    return slots < HIGHEST_CLASS ? slots : HIGHEST_CLASS;
}

static inline unsigned class_of_block(const uint8_t *block)
{
    return block[-1];
}

static inline uint32_t owner_of_block(const uint8_t *block)
{
    uint32_t owner;
    memcpy(&owner, block - SLOT_HEADER, sizeof owner);
    return owner;
}

static inline bool block_holds(const struct slabs *slabs, const uint8_t *block, size_t size)
{
    return class_of_block(block) * (size + SLOT_HEADER) <= slabs->page_room;
}

/* Whether a smaller slot would hold `size` bytes. */
static inline bool block_is_roomy(const struct slabs *slabs, const uint8_t *block, size_t size)
{
    return class_of_block(block) < HIGHEST_CLASS &&
           (class_of_block(block) + 1) * (size + SLOT_HEADER) <= slabs->page_room;
}

#endif
