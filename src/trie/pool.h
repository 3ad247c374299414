/* An array that is allocated, cleared and freed a segment at a time, so that none of those is a
 * pause, and whose items never move. */
#ifndef SNUG_TRIE_POOL_H
#define SNUG_TRIE_POOL_H

#include "base/bits.h"
#include "base/memory.h"

struct pool {
    uint8_t **segments;
    size_t segment_count, most_segments;
    size_t item_size;
    unsigned segment_bits; /* log2 of its items */
    uint64_t count;        /* items in use, for an owner that hands them out in order */
};

/* Segments are sized for about so many items. */
struct pool sn_pool_plan(size_t item_size, uint64_t expected);

/* Adds a zeroed segment. */
int sn_pool_extend(struct pool *pool, struct memory *memory);

/* Frees a segment. False once all is gone. */
bool sn_pool_retire(struct pool *pool, struct memory *memory);

static inline uint64_t pool_room(const struct pool *pool)
{
    return (uint64_t)pool->segment_count << pool->segment_bits;
}

static inline size_t pool_bytes(const struct pool *pool)
{
    return (size_t)pool_room(pool) * pool->item_size;
}

/* Makes sure that item number `count` exists. */
static inline int pool_reserve(struct pool *pool, struct memory *memory)
{
    return pool->count < pool_room(pool) ? 0 : sn_pool_extend(pool, memory);
}

static inline void *pool_item(const struct pool *pool, uint64_t index)
{
    return pool->segments[index >> pool->segment_bits] +
           (index & low_mask(pool->segment_bits)) * pool->item_size;
}

#endif
