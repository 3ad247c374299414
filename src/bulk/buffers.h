/* A writer's buffers: updates that wait, kept apart by the upper bits of their hashes.
 *
 *   buffer   page -> page -> ...                    only the last is partly filled
 *   page     | next | PAGE_UPDATES hashes | as many values, if there are any |
 *   chunk    | next | size | page | page | ...      what the allocator hands out
 *
 * Buffers fill and are emptied in turn, so on average each is half as full as when its turn comes.
 * Since they share their pages, a turn has twice the updates that the memory would otherwise allow.
 *
 * Invariant: a buffer has its updates in the order in which they came, and no page without any. */
#ifndef SNUG_BULK_BUFFERS_H
#define SNUG_BULK_BUFFERS_H

#include "base/memory.h"
#include "bulk/sort.h"

enum { PAGE_UPDATES = 128 };

struct update_page {
    struct update_page *next;
    uint64_t words[];
};

struct buffer {
    struct update_page *first, *last;
    size_t count;
};

/* All zeros, with no buffers, is closed. */
struct buffers {
    struct memory *memory;
    struct buffer *each;
    size_t count;       /* a power of two */
    size_t value_words; /* of each update; may be 0 */
    struct update_page *unused;
    struct page_chunk *chunks;
    size_t pages; /* unused ones included */
};

bool sn_buffers_open(struct buffers *buffers, struct memory *memory, size_t count,
                     size_t value_words);

/* Drops whatever they hold. */
void sn_buffers_close(struct buffers *buffers);

/* Gives a buffer whose pages are full another. False if that would make more than `most_pages`, or
 * there is no memory. */
bool sn_buffer_extend(struct buffers *buffers, struct buffer *buffer, size_t most_pages);

/* Needs room in the last page. */
ALWAYS_INLINE void append_update(struct buffer *buffer, uint64_t hash, const uint64_t *value,
                                 size_t words)
{
    const size_t index = buffer->count++ % PAGE_UPDATES;
    uint64_t *slot = buffer->last->words + index;
    prefetch_to_write((uintptr_t)slot + 2 * CACHE_LINE);
    *slot = hash;
    slot = buffer->last->words + PAGE_UPDATES + index * words;
    if (words > 0)
        prefetch_to_write((uintptr_t)slot + 2 * CACHE_LINE);
    for (size_t i = 0; i < words; i++)
        slot[i] = value[i];
}

/* For a value of several words it gives the address. */
void sn_buffer_copy(const struct buffers *buffers, const struct buffer *buffer, struct columns to);

/* Empties it, and keeps its pages for any buffer. */
void sn_buffer_clear(struct buffers *buffers, struct buffer *buffer);

#endif
