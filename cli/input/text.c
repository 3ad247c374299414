#include "cli/input/text.h"

#include <stdlib.h>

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

bool is_utf16_line(struct chunk line)
{
    line = after(line, starts_with(line, "\xff\xfe") || starts_with(line, "\xfe\xff") ? 2 : 0);
    return line.size >= 6 && (spaced_ascii(line, 0) || spaced_ascii(line, 1));
}

enum encoding guess_encoding(struct chunk start, bool all)
{
    if (!all && start.size < 4 && !memchr(start.bytes, '\n', start.size))
        return UNDECIDED;
    if (starts_with(start, UTF8_MARK))
        return UTF8_MARKED;
    if (starts_with(start, "\xff\xfe") || spaced_ascii(start, 1))
        return UTF16_LITTLE;
    if (starts_with(start, "\xfe\xff") || spaced_ascii(start, 0))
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

/* Gives up the bytes that were held back as the start of a mark. */
static uint8_t *release_marked(struct cleaner *cleaner, uint8_t *to)
{
    for (size_t i = 0; i < cleaner->marked; i++)
        *to++ = (uint8_t)UTF8_MARK[i];
    cleaner->marked = 0;
    return to;
}

static uint8_t *end_line(struct cleaner *cleaner, uint8_t *to, uint8_t ending)
{
    if (cleaner->keeps_looks)
        cleaner->room_for_looks[cleaner->looks.size++] = cleaner->look | ending;
    cleaner->look = 0;
    *to = '\n';
    return to + 1;
}

/* Unifies line ends, and drops a mark from the start of any line: files get joined. */
static struct chunk tidy_lines(struct cleaner *cleaner, struct chunk chunk, bool ended)
{
    const bool waits = cleaner->keeps_looks &= cleaner->encoding < UTF16_LITTLE;
    cleaner->looks = (struct chunk){cleaner->room_for_looks, 0};
    if (!cleaner->after_cr && !cleaner->marked && !(waits && cleaner->look) &&
        !has_byte(chunk, '\r') && !has_byte(chunk, (uint8_t)UTF8_MARK[0])) {
        cleaner->in_line = chunk.size > 0 ? !ends_with(chunk, "\n") : cleaner->in_line;
        return chunk;
    }
    uint8_t *to = cleaner->output;
    for (size_t i = 0; i < chunk.size; i++) {
        const uint8_t byte = chunk.bytes[i];
        if (byte > '\r' && cleaner->in_line) {
            *to++ = byte;
            continue;
        }
        if (waits && cleaner->after_cr)
            to = end_line(cleaner, to, byte == '\n' ? ENDED_IN_CRLF : ENDED_IN_CR);
        if (!cleaner->in_line && byte == (uint8_t)UTF8_MARK[cleaner->marked]) {
            cleaner->marked = (cleaner->marked + 1) % strlen(UTF8_MARK);
            cleaner->look |= cleaner->marked ? 0 : HAD_MARK;
        } else {
            to = release_marked(cleaner, to);
            cleaner->in_line = byte != '\r' && byte != '\n';
            if (cleaner->in_line)
                *to++ = byte;
            else if (byte == '\n' ? !cleaner->after_cr : !waits)
                to = end_line(cleaner, to, 0);
        }
        cleaner->after_cr = byte == '\r';
    }
    to = ended ? release_marked(cleaner, to) : to;
    if (ended && waits && cleaner->after_cr)
        to = end_line(cleaner, to, ENDED_IN_CR);
    cleaner->after_cr &= !ended;
    return (struct chunk){cleaner->output, (size_t)(to - cleaner->output)};
}

/* False if the start must be held until there is more of it. */
static bool decide_encoding(struct cleaner *cleaner, struct chunk start, bool ended)
{
    cleaner->encoding = guess_encoding(start, ended);
    if (cleaner->encoding != UNDECIDED)
        return true;
    memmove(cleaner->input, start.bytes, start.size);
    cleaner->held = start.size;
    return false;
}

struct chunk clean_chunk(struct cleaner *cleaner, struct chunk chunk)
{
    const bool ended = chunk.size == 0;
    if (cleaner->held) {
        memcpy(cleaner->input + cleaner->held, chunk.bytes, chunk.size);
        chunk = (struct chunk){cleaner->input, cleaner->held + chunk.size};
        cleaner->held = 0;
    }
    if (cleaner->encoding == UNDECIDED && !decide_encoding(cleaner, chunk, ended))
        return (struct chunk){chunk.bytes, 0};
    if (cleaner->encoding >= UTF16_LITTLE)
        chunk = decode_utf16(cleaner, chunk);
    if (ended && (cleaner->held || cleaner->high_surrogate))
        fail((struct origin){cleaner->name, 0}, "the UTF-16 text ends inside a character");
    return tidy_lines(cleaner, chunk, ended);
}

bool next_input(struct input *input)
{
    while (!input->source.top || !next_file(&input->source)) {
        close_source(&input->source);
        if (input->paths.count == 0) {
            free(input->cleaner);
            input->cleaner = NULL;
            return false;
        }
        input->source = open_source(*input->paths.items++, input->terminator);
        input->paths.count--;
    }
    if (input->clean) {
        input->cleaner = memset(resized(input->cleaner, sizeof *input->cleaner), 0,
                                offsetof(struct cleaner, input));
        input->cleaner->name = source_name(&input->source);
        input->cleaner->keeps_looks = input->keeps_looks;
    }
    return true;
}

struct chunk read_input(struct input *input)
{
    for (;;) {
        const struct chunk raw = read_source(&input->source);
        const struct chunk chunk = input->cleaner ? clean_chunk(input->cleaner, raw) : raw;
        if (chunk.size > 0 || raw.size == 0)
            return chunk;
    }
}
