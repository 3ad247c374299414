#include "bulk/buffers.h"

/* Large enough to go back to the system when it is freed. */
enum { CHUNK_PAGES = 31 };

struct page_chunk {
    struct page_chunk *next;
    size_t size;
    uint64_t pages[];
};

bool sn_buffers_open(struct buffers *buffers, struct memory *memory, size_t count,
                     size_t value_words)
{
    struct buffer *each = sn_memory_take_zeroed(memory, count * sizeof *each);
    if (each)
        *buffers = (struct buffers){memory, each, count, .value_words = value_words};
    return each != NULL;
}

void sn_buffers_close(struct buffers *buffers)
{
    while (buffers->chunks) {
        struct page_chunk *chunk = buffers->chunks;
        buffers->chunks = chunk->next;
        sn_memory_release(buffers->memory, chunk, chunk->size);
    }
    sn_memory_release(buffers->memory, buffers->each, buffers->count * sizeof *buffers->each);
    *buffers = (struct buffers){0};
}

static bool add_chunk(struct buffers *buffers, size_t pages)
{
    const size_t page_size =
        sizeof(struct update_page) + PAGE_UPDATES * sizeof(uint64_t) * (1 + buffers->value_words);
    const size_t size = sizeof(struct page_chunk) + pages * page_size;
    struct page_chunk *chunk = sn_memory_take(buffers->memory, size);
    if (!chunk)
        return false;
    *chunk = (struct page_chunk){buffers->chunks, size};
    buffers->chunks = chunk;
    buffers->pages += pages;
    while (pages-- > 0) {
        struct update_page *page = (void *)((uint8_t *)chunk->pages + pages * page_size);
        page->next = buffers->unused;
        buffers->unused = page;
    }
    return true;
}

bool sn_buffer_extend(struct buffers *buffers, struct buffer *buffer, size_t most_pages)
{
    ASSERT(buffer->count % PAGE_UPDATES == 0);
    /* Chunks grow with the buffers, so that they stay few. */
    const size_t pages = min_u64(most_pages, max_u64(CHUNK_PAGES, buffers->pages / 32));
    if (!buffers->unused &&
        (buffers->pages + pages > most_pages || pages == 0 || !add_chunk(buffers, pages)))
        return false;
    struct update_page *page = buffers->unused;
    buffers->unused = page->next;
    page->next = NULL;
    *(buffer->last ? &buffer->last->next : &buffer->first) = page;
    buffer->last = page;
    return true;
}

void sn_buffer_copy(const struct buffers *buffers, const struct buffer *buffer, struct columns to)
{
    size_t at = 0;
    for (const struct update_page *page = buffer->first; page; page = page->next) {
        const size_t n = min_u64(PAGE_UPDATES, buffer->count - at);
        if (page->next)
            prefetch_span(span_in(page->next, 0, PAGE_UPDATES * sizeof(uint64_t)));
        memcpy(to.hashes + at, page->words, n * sizeof(uint64_t));
        const uint64_t *values = page->words + PAGE_UPDATES;
        if (buffers->value_words == 1)
            memcpy(to.values + at, values, n * sizeof(uint64_t));
        for (size_t i = 0; buffers->value_words > 1 && i < n; i++)
            to.values[at + i] = (uintptr_t)(values + i * buffers->value_words);
        at += n;
    }
}

void sn_buffer_clear(struct buffers *buffers, struct buffer *buffer)
{
    if (buffer->last) {
        buffer->last->next = buffers->unused;
        buffers->unused = buffer->first;
    }
    *buffer = (struct buffer){0};
}
