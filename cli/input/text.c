#include "cli/input/text.h"

#include <stdlib.h>
#include <string.h>

#include "cli/console/messages.h"

static bool is_ascii_text(uint8_t byte)
{
    return (byte >= ' ' && byte <= '~') || byte == '\t' || byte == '\r' || byte == '\n';
}

/* With no mark, UTF-16 shows as ASCII with a zero in every other byte. */
static bool spaced_ascii(struct chunk start, size_t zero_at)
{
    size_t i = 0;
    for (; i < start.size && i < 16; i++)
        if (i % 2 == zero_at ? start.bytes[i] != 0 : !is_ascii_text(start.bytes[i]))
            return false;
    return i >= 4;
}

enum encoding guess_encoding(struct chunk start, bool all)
{
    if (!all && start.size < 4 && !memchr(start.bytes, '\n', start.size))
        return UNDECIDED;
    if (start.size >= 3 && memcmp(start.bytes, "\xef\xbb\xbf", 3) == 0)
        return UTF8_MARKED;
    if ((start.size >= 2 && memcmp(start.bytes, "\xff\xfe", 2) == 0) || spaced_ascii(start, 1))
        return UTF16_LITTLE;
    if ((start.size >= 2 && memcmp(start.bytes, "\xfe\xff", 2) == 0) || spaced_ascii(start, 0))
        return UTF16_BIG;
    return PLAIN;
}

static uint8_t *put_utf8(uint8_t *to, uint32_t point)
{
    const unsigned more = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    *to++ = (uint8_t)(more ? 0xff80U >> more | point >> 6 * more : point);
    for (unsigned i = more; i-- > 0;)
        *to++ = (uint8_t)(0x80 | (point >> 6 * i & 0x3f));
    return to;
}

static struct chunk decode_utf16(struct cleaner *cleaner, struct chunk chunk)
{
    const size_t high_byte = cleaner->encoding == UTF16_LITTLE;
    uint8_t *to = cleaner->output;
    for (size_t i = 0; i + 1 < chunk.size; i += 2) {
        uint32_t point = (uint32_t)chunk.bytes[i + high_byte] << 8 | chunk.bytes[i + !high_byte];
        if ((point >> 10 == 0xdc00 >> 10) != (cleaner->high_surrogate != 0))
            fail((struct origin){cleaner->name, 0}, "the UTF-16 text has half a surrogate pair");
        if (cleaner->high_surrogate)
            point = 0x10000 + ((cleaner->high_surrogate & 0x3ff) << 10 | (point & 0x3ff));
        cleaner->high_surrogate = point >> 10 == 0xd800 >> 10 ? point : 0;
        if (!cleaner->high_surrogate)
            to = put_utf8(to, point);
    }
    cleaner->held = chunk.size % 2;
    if (cleaner->held)
        cleaner->input[0] = chunk.bytes[chunk.size - 1];
    return (struct chunk){cleaner->output, (size_t)(to - cleaner->output)};
}

static struct chunk unify_line_ends(struct cleaner *cleaner, struct chunk chunk)
{
    if (!cleaner->after_cr && !memchr(chunk.bytes, '\r', chunk.size))
        return chunk;
    size_t size = 0;
    for (size_t i = 0; i < chunk.size; i++) {
        const uint8_t byte = chunk.bytes[i];
        if (byte != '\n' || !cleaner->after_cr)
            cleaner->output[size++] = byte == '\r' ? '\n' : byte;
        cleaner->after_cr = byte == '\r';
    }
    return (struct chunk){cleaner->output, size};
}

/* False if the start must be held until there is more of it. Drops the mark. */
static bool decide_encoding(struct cleaner *cleaner, struct chunk *start, bool ended)
{
    cleaner->encoding = guess_encoding(*start, ended);
    if (cleaner->encoding == UNDECIDED) {
        memmove(cleaner->input, start->bytes, start->size);
        cleaner->held = start->size;
        return false;
    }
    const size_t mark = cleaner->encoding == UTF8_MARKED                        ? 3
                        : cleaner->encoding != PLAIN && start->bytes[0] >= 0xfe ? 2
                                                                                : 0;
    *start = (struct chunk){start->bytes + mark, start->size - mark};
    return true;
}

struct chunk clean_chunk(struct cleaner *cleaner, struct chunk chunk)
{
    const bool ended = chunk.size == 0;
    if (cleaner->held) {
        memcpy(cleaner->input + cleaner->held, chunk.bytes, chunk.size);
        chunk = (struct chunk){cleaner->input, cleaner->held + chunk.size};
        cleaner->held = 0;
    }
    if (cleaner->encoding == UNDECIDED && !decide_encoding(cleaner, &chunk, ended))
        return (struct chunk){chunk.bytes, 0};
    if (cleaner->encoding >= UTF16_LITTLE)
        chunk = decode_utf16(cleaner, chunk);
    if (ended && (cleaner->held || cleaner->high_surrogate))
        fail((struct origin){cleaner->name, 0}, "the UTF-16 text ends inside a character");
    return unify_line_ends(cleaner, chunk);
}

struct input open_input(const char *path, bool clean)
{
    struct input input = {open_source(path), NULL};
    if (clean) {
        input.cleaner =
            memset(resized(NULL, sizeof *input.cleaner), 0, offsetof(struct cleaner, input));
        input.cleaner->name = source_name(input.source);
    }
    return input;
}

void close_input(struct input input)
{
    close_source(input.source);
    free(input.cleaner);
}

struct chunk read_input(struct input input)
{
    for (;;) {
        const struct chunk raw = read_source(input.source);
        const struct chunk chunk = input.cleaner ? clean_chunk(input.cleaner, raw) : raw;
        if (chunk.size > 0 || raw.size == 0)
            return chunk;
    }
}
