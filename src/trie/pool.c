#include "trie/pool.h"

enum { LARGEST_SEGMENT = 256 << 10 };

struct pool sn_pool_plan(size_t item_size, uint64_t expected)
{
    return (struct pool){.item_size = item_size,
                         .segment_bits =
                             bit_length(min_u64(expected / 64, LARGEST_SEGMENT / 2 / item_size))};
}

int sn_pool_extend(struct pool *pool, struct memory *memory)
{
    if (pool->segment_count == pool->most_segments) {
        const size_t most = 2 * pool->most_segments + 4;
        uint8_t **segments = sn_memory_take(memory, most * sizeof *segments);
        if (!segments)
            return refusal_of(memory);
        if (pool->segments)
            memcpy(segments, pool->segments, pool->segment_count * sizeof *segments);
        sn_memory_release(memory, pool->segments, pool->most_segments * sizeof *segments);
        pool->segments = segments;
        pool->most_segments = most;
    }
    pool->segments[pool->segment_count] =
        sn_memory_take_zeroed(memory, pool->item_size << pool->segment_bits);
    if (!pool->segments[pool->segment_count])
        return refusal_of(memory);
    pool->segment_count++;
    return 0;
}

bool sn_pool_retire(struct pool *pool, struct memory *memory)
{
    if (pool->segment_count > 0) {
        sn_memory_release(memory, pool->segments[--pool->segment_count],
                          pool->item_size << pool->segment_bits);
        return true;
    }
    sn_memory_release(memory, pool->segments, pool->most_segments * sizeof *pool->segments);
    pool->segments = NULL;
    pool->most_segments = 0;
    return false;
}
