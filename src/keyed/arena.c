#include "keyed/arena.h"

#include "base/assert.h"
#include "base/mappings.h"

enum {
    LARGEST_CHUNK = 1 << CHUNK_OFFSET_BITS,
    TOP_SHARE = 16, /* the top chunk is at most this fraction of the strip */
    FEWEST_CHUNKS = 4
};

static void release_table(struct strip *strip, struct memory *memory)
{
    sn_memory_release(memory, strip->chunks, strip->capacity * sizeof *strip->chunks);
}

static int make_room_in_table(struct strip *strip, struct memory *memory)
{
    if (strip->first_free || strip->count < strip->capacity)
        return 0;
    const uint64_t capacity =
        max_u64(FEWEST_CHUNKS, strip->capacity + (uint64_t)strip->capacity / 2);
    if (capacity >= UINT32_MAX / sizeof(struct strip_chunk))
        return SNUG_ENOMEM;
    struct strip_chunk *chunks = sn_memory_take(memory, (size_t)capacity * sizeof *chunks);
    if (!chunks)
        return refusal_of(memory);
    if (strip->count > 0)
        memcpy(chunks, strip->chunks, strip->count * sizeof *chunks);
    release_table(strip, memory);
    strip->chunks = chunks;
    strip->capacity = (uint32_t)capacity;
    return 0;
}

static void forget_if_empty(struct strip *strip, struct memory *memory)
{
    if (strip->small + strip->large == 0) {
        release_table(strip, memory);
        *strip = (struct strip){0};
    }
}

/* Whole records of this size, in case the next are like it; or whole units, which are given back.
 */
static size_t next_chunk_size(const struct strip *strip, size_t record_size)
{
    const size_t size = min_u64(LARGEST_CHUNK, strip->live / TOP_SHARE);
    return size >= MAPPED_UNIT ? size - size % MAPPED_UNIT
                               : size - size % record_size + record_size;
}

static int add_chunk(struct strip *strip, struct memory *memory, size_t record_size,
                     uint32_t *number)
{
    const bool large = record_size > LARGEST_SMALL_RECORD;
    const size_t size =
        large ? record_size : sn_thrifty_chunk_size(memory, next_chunk_size(strip, record_size));
    const int error = make_room_in_table(strip, memory);
    uint8_t *bytes = error ? NULL : sn_memory_take(memory, size);
    if (!bytes) {
        forget_if_empty(strip, memory);
        return error ? error : refusal_of(memory);
    }
    *number = strip->first_free ? strip->first_free - 1 : strip->count++;
    if (strip->first_free)
        strip->first_free = strip->chunks[*number].next_free;
    strip->chunks[*number] = (struct strip_chunk){
        .bytes = bytes, .size = large ? 0 : (uint16_t)size, .in_use = true, .epoch = strip->epoch};
    ++*(large ? &strip->large : &strip->small);
    if (!large && room_at_end(strip, strip->top) > room_at_end(strip, strip->spare))
        strip->spare = strip->top;
    strip->top = large ? strip->top : *number + 1;
    return 0;
}

int sn_strip_take(struct strip *strip, struct memory *memory, size_t size, uint64_t *ref)
{
    const bool fits_spare = size <= min_u64(LARGEST_SMALL_RECORD, room_at_end(strip, strip->spare));
    uint32_t number = (fits_spare ? strip->spare : strip->top) - 1;
    const int error =
        fits_spare || has_room_on_top(strip, size) ? 0 : add_chunk(strip, memory, size, &number);
    if (error)
        return error;
    struct strip_chunk *chunk = &strip->chunks[number];
    *ref = (uint64_t)number << CHUNK_OFFSET_BITS | chunk->used;
    if (size <= LARGEST_SMALL_RECORD) {
        chunk->used = (uint16_t)(chunk->used + size);
        chunk->live = (uint16_t)(chunk->live + size);
        strip->live += size;
    }
    return 0;
}

void sn_strip_release(struct strip *strip, struct memory *memory, size_t size, uint64_t ref)
{
    const uint32_t number = (uint32_t)(ref >> CHUNK_OFFSET_BITS);
    struct strip_chunk *chunk = &strip->chunks[number];
    const bool large = size > LARGEST_SMALL_RECORD;
    ASSERT(chunk->in_use && large == (chunk->size == 0));
    if (!large) {
        chunk->live = (uint16_t)(chunk->live - size);
        strip->live -= size;
        if ((ref & low_mask(CHUNK_OFFSET_BITS)) + size == chunk->used)
            chunk->used = (uint16_t)(chunk->used - size);
        else
            strip->dead += size;
        if (chunk->live > 0)
            return;
    }
    strip->stale -= is_stale(strip, ref);
    strip->dead -= chunk->used;
    --*(large ? &strip->large : &strip->small);
    strip->top = strip->top == number + 1 ? 0 : strip->top;
    strip->spare = strip->spare == number + 1 ? 0 : strip->spare;
    sn_memory_release(memory, chunk->bytes, large ? size : chunk->size);
    *chunk = (struct strip_chunk){.next_free = strip->first_free};
    strip->first_free = number + 1;
    forget_if_empty(strip, memory);
}

void sn_strip_close(struct strip *strip, struct memory *memory,
                    size_t (*size_of)(const void *context, const uint8_t *record),
                    const void *context)
{
    for (uint32_t number = 0; number < strip->count; number++) {
        const struct strip_chunk *chunk = &strip->chunks[number];
        if (chunk->in_use)
            sn_memory_release(memory, chunk->bytes,
                              chunk->size ? chunk->size : size_of(context, chunk->bytes));
    }
    release_table(strip, memory);
}

bool sn_strip_valid(const struct strip *strip, uint64_t live, uint64_t large)
{
    struct strip sums = {0};
    for (uint32_t number = 0; number < strip->count; number++) {
        const struct strip_chunk *chunk = &strip->chunks[number];
        if (!chunk->in_use)
            continue;
        if (chunk->used > chunk->size || (chunk->size > 0) != (chunk->live > 0))
            return false;
        ++*(chunk->size ? &sums.small : &sums.large);
        sums.stale += is_stale(strip, (uint64_t)number << CHUNK_OFFSET_BITS);
        sums.live += chunk->live;
        sums.dead += chunk->used - (uint64_t)chunk->live;
    }
    return sums.small == strip->small && sums.large == strip->large && sums.large == large &&
           sums.stale == strip->stale && sums.live == strip->live && sums.live == live &&
           sums.dead == strip->dead;
}
