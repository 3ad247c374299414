#include "dict/arena.h"

#include "base/assert.h"
#include "base/mappings.h"

enum {
    LARGEST_CHUNK = 1 << CHUNK_OFFSET_BITS,
    TOP_SHARE = 16, /* the top chunk is at most this fraction of the lane */
    FEWEST_CHUNKS = 4
};

static void release_table(struct lane *lane, struct memory *memory)
{
    sn_memory_release(memory, lane->chunks, lane->capacity * sizeof *lane->chunks);
}

static int make_room_in_table(struct lane *lane, struct memory *memory)
{
    if (lane->first_free || lane->count < lane->capacity)
        return 0;
    const uint64_t capacity = max_u64(FEWEST_CHUNKS, lane->capacity + (uint64_t)lane->capacity / 2);
    if (capacity >= UINT32_MAX / sizeof(struct lane_chunk))
        return SNUG_ENOMEM;
    struct lane_chunk *chunks = sn_memory_take(memory, (size_t)capacity * sizeof *chunks);
    if (!chunks)
        return refusal_of(memory);
    if (lane->count > 0)
        memcpy(chunks, lane->chunks, lane->count * sizeof *chunks);
    release_table(lane, memory);
    lane->chunks = chunks;
    lane->capacity = (uint32_t)capacity;
    return 0;
}

static void forget_if_empty(struct lane *lane, struct memory *memory)
{
    if (lane->small + lane->large == 0) {
        release_table(lane, memory);
        *lane = (struct lane){0};
    }
}

/* Whole records of this size, in case the next are like it; or whole units, which are given back.
 */
static size_t next_chunk_size(const struct lane *lane, size_t record_size)
{
    const size_t size = min_u64(LARGEST_CHUNK, lane->live / TOP_SHARE);
    return size >= MAPPED_UNIT ? size - size % MAPPED_UNIT
                               : size - size % record_size + record_size;
}

static int add_chunk(struct lane *lane, struct memory *memory, size_t record_size, uint32_t *number)
{
    const bool large = record_size > LARGEST_SMALL_RECORD;
    const size_t size = large ? record_size : next_chunk_size(lane, record_size);
    const int error = make_room_in_table(lane, memory);
    uint8_t *bytes = error ? NULL : sn_memory_take(memory, size);
    if (!bytes) {
        forget_if_empty(lane, memory);
        return error ? error : refusal_of(memory);
    }
    *number = lane->first_free ? lane->first_free - 1 : lane->count++;
    if (lane->first_free)
        lane->first_free = lane->chunks[*number].next_free;
    lane->chunks[*number] = (struct lane_chunk){
        .bytes = bytes, .size = large ? 0 : (uint16_t)size, .in_use = true, .epoch = lane->epoch};
    ++*(large ? &lane->large : &lane->small);
    if (!large && room_at_end(lane, lane->top) > room_at_end(lane, lane->spare))
        lane->spare = lane->top;
    lane->top = large ? lane->top : *number + 1;
    return 0;
}

int sn_lane_take(struct lane *lane, struct memory *memory, size_t size, uint64_t *ref)
{
    const bool fits_spare = size <= min_u64(LARGEST_SMALL_RECORD, room_at_end(lane, lane->spare));
    uint32_t number = (fits_spare ? lane->spare : lane->top) - 1;
    const int error =
        fits_spare || has_room_on_top(lane, size) ? 0 : add_chunk(lane, memory, size, &number);
    if (error)
        return error;
    struct lane_chunk *chunk = &lane->chunks[number];
    *ref = (uint64_t)number << CHUNK_OFFSET_BITS | chunk->used;
    if (size <= LARGEST_SMALL_RECORD) {
        chunk->used = (uint16_t)(chunk->used + size);
        chunk->live = (uint16_t)(chunk->live + size);
        lane->live += size;
    }
    return 0;
}

void sn_lane_release(struct lane *lane, struct memory *memory, size_t size, uint64_t ref)
{
    const uint32_t number = (uint32_t)(ref >> CHUNK_OFFSET_BITS);
    struct lane_chunk *chunk = &lane->chunks[number];
    const bool large = size > LARGEST_SMALL_RECORD;
    ASSERT(chunk->in_use && large == (chunk->size == 0));
    if (!large) {
        chunk->live = (uint16_t)(chunk->live - size);
        lane->live -= size;
        if ((ref & low_mask(CHUNK_OFFSET_BITS)) + size == chunk->used)
            chunk->used = (uint16_t)(chunk->used - size);
        else
            lane->dead += size;
        if (chunk->live > 0)
            return;
    }
    lane->stale -= is_stale(lane, ref);
    lane->dead -= chunk->used;
    --*(large ? &lane->large : &lane->small);
    lane->top = lane->top == number + 1 ? 0 : lane->top;
    lane->spare = lane->spare == number + 1 ? 0 : lane->spare;
    sn_memory_release(memory, chunk->bytes, large ? size : chunk->size);
    *chunk = (struct lane_chunk){.next_free = lane->first_free};
    lane->first_free = number + 1;
    forget_if_empty(lane, memory);
}

void sn_lane_close(struct lane *lane, struct memory *memory,
                   size_t (*size_of)(const void *context, const uint8_t *record),
                   const void *context)
{
    for (uint32_t number = 0; number < lane->count; number++) {
        const struct lane_chunk *chunk = &lane->chunks[number];
        if (chunk->in_use)
            sn_memory_release(memory, chunk->bytes,
                              chunk->size ? chunk->size : size_of(context, chunk->bytes));
    }
    release_table(lane, memory);
}

bool sn_lane_valid(const struct lane *lane, uint64_t live, uint64_t large)
{
    struct lane sums = {0};
    for (uint32_t number = 0; number < lane->count; number++) {
        const struct lane_chunk *chunk = &lane->chunks[number];
        if (!chunk->in_use)
            continue;
        if (chunk->used > chunk->size || (chunk->size > 0) != (chunk->live > 0))
            return false;
        ++*(chunk->size ? &sums.small : &sums.large);
        sums.stale += is_stale(lane, (uint64_t)number << CHUNK_OFFSET_BITS);
        sums.live += chunk->live;
        sums.dead += chunk->used - (uint64_t)chunk->live;
    }
    return sums.small == lane->small && sums.large == lane->large && sums.large == large &&
           sums.stale == lane->stale && sums.live == lane->live && sums.live == live &&
           sums.dead == lane->dead;
}
