/* A table's account with its allocator. All its structures draw on the one account, so `used` is
 * everything that the table holds, and never passes `limit`. */
#ifndef SNUG_BASE_MEMORY_H
#define SNUG_BASE_MEMORY_H

#include "snug.h"

struct memory {
    snug_allocator allocator;
    size_t used;
    size_t limit;
    bool at_limit; /* the last request that failed would have passed the limit */
};

struct memory sn_memory_open(const snug_options *options);

/* An uncleared block aligned for any scalar, or NULL. */
void *sn_memory_take(struct memory *memory, size_t size);
void *sn_memory_take_zeroed(struct memory *memory, size_t size);

/* A hint that all of this part of a block is about to be written. */
void sn_memory_prefault(const struct memory *memory, void *part, size_t size);

/* What a block can take of a buffer that blocks are cut from in turn. */
static inline size_t aligned_size(size_t size)
{
    return size + -size % _Alignof(max_align_t);
}

/* Why the last request that failed did. */
static inline int refusal_of(const struct memory *memory)
{
    return memory->at_limit ? SNUG_ELIMIT : SNUG_ENOMEM;
}

/* Accepts NULL. The account may itself lie in the block. */
void sn_memory_release(struct memory *memory, void *block, size_t size);

#endif
