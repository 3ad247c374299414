/* A table's account with its allocator. All its structures draw on the one account, so `used` is
 * everything that the table holds, and never passes `limit`.
 *
 * A shared account serves several threads at once, and calls a user's allocator from one at a time.
 */
#ifndef SNUG_BASE_MEMORY_H
#define SNUG_BASE_MEMORY_H

#include <stdatomic.h>

#include "snug.h"

struct memory {
    snug_allocator allocator;
    atomic_size_t used;
    size_t limit;
    atomic_bool at_limit; /* the last request that failed would have passed the limit */
    bool shared;
    atomic_bool in_allocator;
};

struct memory sn_memory_open(const snug_options *options);

/* An uncleared block aligned for any scalar, or NULL. */
void *sn_memory_take(struct memory *memory, size_t size);
void *sn_memory_take_zeroed(struct memory *memory, size_t size);

/* For a chunk that might as well be 12 KiB. A caller's allocator is often jemalloc, which by
 * default adds a page to each block of 16 KiB or more. */
size_t sn_thrifty_chunk_size(const struct memory *memory, size_t size);

/* A hint that all of this part of a block is about to be written. */
void sn_memory_prefault(const struct memory *memory, void *part, size_t size);

/* What a block can take of a buffer that blocks are cut from in turn. */
static inline size_t aligned_size(size_t size)
{
    return size + -size % _Alignof(max_align_t);
}

static inline size_t room_in(const struct memory *memory)
{
    return memory->limit - memory->used;
}

/* Why the last request that failed did. */
static inline int refusal_of(const struct memory *memory)
{
    return memory->at_limit ? SNUG_ELIMIT : SNUG_ENOMEM;
}

/* Accepts NULL. An account that is not shared may itself lie in the block. */
void sn_memory_release(struct memory *memory, void *block, size_t size);

#endif
