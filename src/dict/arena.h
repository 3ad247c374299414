/* A lane of the arena: records of any size, end to end in chunks.
 *
 *   reference   | chunk | offset: 14 bits |
 *   chunk       | record | record | dead record | record | unused |
 *
 * A record is taken from the end that an earlier chunk has to spare, or from the top chunk. A chunk
 * goes when its last record does. A record does not know who refers to it, so dead bytes are won
 * back by a sweep: all chunks are declared stale, and the owner moves each live record out of them.
 *
 * Invariants
 *   - Every chunk has a live record.
 *   - A large record is a chunk by itself, which is never stale, and counts in no total.
 *   - Neither the top chunk nor the spare is stale. */
#ifndef SNUG_DICT_ARENA_H
#define SNUG_DICT_ARENA_H

#include "base/bits.h"
#include "base/memory.h"

enum { CHUNK_OFFSET_BITS = 14, LARGEST_SMALL_RECORD = 2 << 10 };

struct lane_chunk {
    union {
        uint8_t *bytes;
        uint32_t next_free; /* as `first_free` */
    };
    uint16_t size; /* 0 for a large record */
    uint16_t used, live;
    bool in_use;
    bool epoch; /* it is stale unless this is the lane's */
};

/* All zeros is an empty lane. */
struct lane {
    struct lane_chunk *chunks;
    uint32_t capacity, count;
    uint32_t top, spare, first_free; /* one more than the chunk's number, or 0 */
    uint32_t small, large;           /* chunks in use */
    uint32_t stale;
    bool epoch;
    uint64_t live, dead; /* bytes */
};

/* Room for a record. Returns 0 or an error. */
int sn_lane_take(struct lane *lane, struct memory *memory, size_t size, uint64_t *ref);
void sn_lane_release(struct lane *lane, struct memory *memory, size_t size, uint64_t ref);

/* Frees the whole lane. `size_of` tells a large record's size. */
void sn_lane_close(struct lane *lane, struct memory *memory,
                   size_t (*size_of)(const void *context, const uint8_t *record),
                   const void *context);

/* Whether the totals are right, given the bytes of the small records and the number of large. */
bool sn_lane_valid(const struct lane *lane, uint64_t live, uint64_t large);

static inline const struct lane_chunk *lane_chunk_of(const struct lane *lane, uint64_t ref)
{
    return &lane->chunks[ref >> CHUNK_OFFSET_BITS];
}

static inline uint8_t *record_at(const struct lane *lane, uint64_t ref)
{
    return lane_chunk_of(lane, ref)->bytes + (ref & low_mask(CHUNK_OFFSET_BITS));
}

/* `chunk` is as `top`. */
static inline size_t room_at_end(const struct lane *lane, uint32_t chunk)
{
    return chunk ? (size_t)(lane->chunks[chunk - 1].size - lane->chunks[chunk - 1].used) : 0;
}

static inline bool has_room_on_top(const struct lane *lane, size_t size)
{
    return size <= LARGEST_SMALL_RECORD && size <= room_at_end(lane, lane->top);
}

static inline void begin_sweep(struct lane *lane)
{
    lane->epoch = !lane->epoch;
    lane->stale = lane->small;
    lane->top = lane->spare = 0;
}

static inline bool is_stale(const struct lane *lane, uint64_t ref)
{
    return lane_chunk_of(lane, ref)->epoch != lane->epoch && lane_chunk_of(lane, ref)->size > 0;
}

#endif
