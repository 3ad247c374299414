/* Stretches of bytes that somebody else owns. */
#ifndef SNUG_CLI_INPUT_CHUNK_H
#define SNUG_CLI_INPUT_CHUNK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

struct chunk {
    const uint8_t *bytes;
    size_t size;
};

/* Bytes that grow at their end. Starts zeroed. */
struct buffer {
    uint8_t *bytes;
    size_t size, room;
};

/* Where so many more may be written. */
uint8_t *room_after(struct buffer *buffer, size_t more);
void append_chunk(struct buffer *buffer, struct chunk text);

static inline struct chunk contents_of(const struct buffer *buffer)
{
    return (struct chunk){buffer->bytes, buffer->size};
}

enum { LONGEST_QUOTATION = 60 };

struct quotation {
    char text[LONGEST_QUOTATION + sizeof "..."];
};

/* For a message: short, and safe for a terminal. */
struct quotation quoted(struct chunk text);

size_t count_of(uint8_t byte, struct chunk text);
uint64_t hash_of(struct chunk text);

static inline size_t lesser(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline struct chunk chunk_of(const char *text)
{
    return (struct chunk){(const uint8_t *)text, strlen(text)};
}

static inline struct chunk before(struct chunk text, size_t end)
{
    return (struct chunk){text.bytes, lesser(end, text.size)};
}

static inline struct chunk after(struct chunk text, size_t skipped)
{
    skipped = lesser(skipped, text.size);
    return (struct chunk){text.bytes + skipped, text.size - skipped};
}

/* The text's size if it has none. */
static inline size_t place_of(uint8_t byte, struct chunk text)
{
    const uint8_t *found = text.size > 0 ? memchr(text.bytes, byte, text.size) : NULL;
    return found ? (size_t)(found - text.bytes) : text.size;
}

static inline bool has_byte(struct chunk text, uint8_t byte)
{
    return place_of(byte, text) < text.size;
}

static inline bool is_blank(uint8_t byte)
{
    return byte == ' ' || byte == '\t';
}

static inline bool is_one_of(uint8_t byte, const char *set)
{
    return byte != 0 && strchr(set, byte);
}

/* How many of its first bytes are in the set. */
static inline size_t leading(struct chunk text, const char *set)
{
    size_t length = 0;
    while (length < text.size && is_one_of(text.bytes[length], set))
        length++;
    return length;
}

static inline bool is_made_of(struct chunk text, const char *set)
{
    return text.size > 0 && leading(text, set) == text.size;
}

static inline bool starts_with(struct chunk text, const char *start)
{
    return text.size >= strlen(start) && memcmp(text.bytes, start, strlen(start)) == 0;
}

static inline bool ends_with(struct chunk text, const char *end)
{
    return text.size >= strlen(end) && starts_with(after(text, text.size - strlen(end)), end);
}

static inline struct chunk trimmed(struct chunk text)
{
    while (text.size > 0 && is_blank(text.bytes[0]))
        text = after(text, 1);
    while (text.size > 0 && is_blank(text.bytes[text.size - 1]))
        text.size--;
    return text;
}

#endif
