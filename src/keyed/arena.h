/* A strip of the arena: records of any size, end to end in chunks.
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
#ifndef SNUG_KEYED_ARENA_H
#define SNUG_KEYED_ARENA_H

#include "base/bits.h"
#include "base/memory.h"

enum { CHUNK_OFFSET_BITS = 14, LARGEST_SMALL_RECORD = 2 << 10 };

struct strip_chunk {
    union {
        uint8_t *bytes;
        uint32_t next_free; /* as `first_free` */
    };
    uint16_t size; /* 0 for a large record */
    uint16_t used, live;
    bool in_use;
    bool epoch; /* it is stale unless this is the strip's */
};

/* All zeros is an empty strip. */
struct strip {
    struct strip_chunk *chunks;
    uint32_t capacity, count;
    uint32_t top, spare, first_free; /* one more than the chunk's number, or 0 */
    uint32_t small, large;           /* chunks in use */
    uint32_t stale;
    bool epoch;
    uint64_t live, dead; /* bytes */
};

/* Room for a record. Returns 0 or an error. */
int sn_strip_take(struct strip *strip, struct memory *memory, size_t size, uint64_t *ref);
void sn_strip_release(struct strip *strip, struct memory *memory, size_t size, uint64_t ref);

/* Frees the whole strip. `size_of` tells a large record's size. */
void sn_strip_close(struct strip *strip, struct memory *memory,
                    size_t (*size_of)(const void *context, const uint8_t *record),
                    const void *context);

/* Whether the totals are right, given the bytes of the small records and the number of large. */
bool sn_strip_valid(const struct strip *strip, uint64_t live, uint64_t large);

static inline const struct strip_chunk *strip_chunk_of(const struct strip *strip, uint64_t ref)
{
    return &strip->chunks[ref >> CHUNK_OFFSET_BITS];
}

static inline uint8_t *record_at(const struct strip *strip, uint64_t ref)
{
    return strip_chunk_of(strip, ref)->bytes + (ref & low_mask(CHUNK_OFFSET_BITS));
}

/* `chunk` is as `top`. */
static inline size_t room_at_end(const struct strip *strip, uint32_t chunk)
{
    return chunk ? (size_t)(strip->chunks[chunk - 1].size - strip->chunks[chunk - 1].used) : 0;
}

static inline bool has_room_on_top(const struct strip *strip, size_t size)
{
    return size <= LARGEST_SMALL_RECORD && size <= room_at_end(strip, strip->top);
}

static inline void begin_sweep(struct strip *strip)
{
    strip->epoch = !strip->epoch;
    strip->stale = strip->small;
    strip->top = strip->spare = 0;
}

static inline bool is_stale(const struct strip *strip, uint64_t ref)
{
    return strip_chunk_of(strip, ref)->epoch != strip->epoch &&
           strip_chunk_of(strip, ref)->size > 0;
}

#endif
