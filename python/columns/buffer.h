/* Bytes that grow at their end, and a list of strings made of two such buffers. */
#ifndef SNUG_PYTHON_COLUMNS_BUFFER_H
#define SNUG_PYTHON_COLUMNS_BUFFER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Starts from zeros. Once it has failed to grow it stays failed, so one test serves many appends.
 */
struct buffer {
    char *bytes;
    size_t size, room;
    bool failed;
};

/* Where `more` bytes may be written after the end, or NULL. */
static inline char *make_room(struct buffer *buffer, size_t more)
{
    if (buffer->room - buffer->size > more)
        return buffer->bytes + buffer->size;
    const size_t room = buffer->size + more + buffer->size / 2 + 256;
    char *larger = room > more && room > buffer->size ? realloc(buffer->bytes, room) : NULL;
    buffer->failed |= !larger;
    if (!larger)
        return NULL;
    buffer->bytes = larger;
    buffer->room = room;
    return larger + buffer->size;
}

static inline void append(struct buffer *buffer, const void *bytes, size_t size)
{
    char *end = make_room(buffer, size);
    if (end && size > 0) {
        memcpy(end, bytes, size);
        buffer->size += size;
    }
}

/* For a buffer of int64_t: adds zeros until it has so many. */
static inline bool extend_numbers(struct buffer *buffer, size_t count)
{
    const size_t more = count * sizeof(int64_t) - buffer->size;
    char *end = make_room(buffer, more);
    if (end) {
        memset(end, 0, more);
        buffer->size += more;
    }
    return end;
}

static inline int64_t *numbers_in(const struct buffer *buffer)
{
    return (int64_t *)(void *)buffer->bytes;
}

static inline void free_buffer(struct buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}

/* String i runs from edge i to edge i + 1 of the text. With no strings there may be no edges. */
struct strings {
    struct buffer text, edges;
    size_t count;
};

static inline const size_t *edges_of(const struct strings *strings)
{
    return (const size_t *)(const void *)strings->edges.bytes;
}

/* What has been appended to the text becomes the next string. False if anything failed to grow. */
static inline bool end_string(struct strings *strings)
{
    if (strings->count++ == 0)
        append(&strings->edges, &(size_t){0}, sizeof(size_t));
    append(&strings->edges, &strings->text.size, sizeof(size_t));
    return !strings->text.failed && !strings->edges.failed;
}

static inline bool add_string(struct strings *strings, const void *bytes, size_t size)
{
    append(&strings->text, bytes, size);
    return end_string(strings);
}

static inline bool string_equals(const struct strings *strings, size_t index, const void *bytes,
                                 size_t size)
{
    const size_t *edges = edges_of(strings) + index;
    return edges[1] - edges[0] == size && memcmp(strings->text.bytes + edges[0], bytes, size) == 0;
}

static inline void free_strings(struct strings *strings)
{
    free_buffer(&strings->text);
    free_buffer(&strings->edges);
    strings->count = 0;
}

#endif
