#include "cli/input/chunk.h"

#include <ctype.h>

#include "cli/console/messages.h"
#include "cli/input/hashing.h"

struct quotation quoted(struct chunk text)
{
    struct quotation quotation = {""};
    for (size_t i = 0; i < text.size && i < LONGEST_QUOTATION; i++)
        quotation.text[i] = (char)(text.bytes[i] == '\t'    ? ' '
                                   : iscntrl(text.bytes[i]) ? '?'
                                                            : text.bytes[i]);
    if (text.size > LONGEST_QUOTATION)
        memcpy(quotation.text + LONGEST_QUOTATION, "...", sizeof "...");
    return quotation;
}

size_t count_of(uint8_t byte, struct chunk text)
{
    size_t count = 0;
    /* In stretches that a byte can count, which compilers do sixteen at a time. */
    for (size_t at = 0; at < text.size;) {
        uint8_t here = 0;
        for (const size_t end = lesser(text.size, at + 240); at < end; at++)
            here = (uint8_t)(here + (text.bytes[at] == byte));
        count += here;
    }
    return count;
}

uint64_t hash_of(struct chunk text)
{
    return XXH3_64bits(text.bytes, text.size);
}

uint8_t *room_after(struct buffer *buffer, size_t more)
{
    if (more >= buffer->room - buffer->size) {
        buffer->room = buffer->size + buffer->size / 2 + more + 1;
        buffer->bytes = resized(buffer->bytes, buffer->room);
    }
    return buffer->bytes + buffer->size;
}

void append_chunk(struct buffer *buffer, struct chunk text)
{
    if (text.size > 0)
        memcpy(room_after(buffer, text.size), text.bytes, text.size);
    buffer->size += text.size;
}
