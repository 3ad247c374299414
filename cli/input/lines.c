#include "cli/input/lines.h"

#include <stdlib.h>
#include <string.h>

#include "cli/console/output.h"

struct lines open_lines(const char *path, bool clean, uint8_t terminator)
{
    const struct input input = open_input(path, clean);
    return (struct lines){input, {source_name(input.source), 0}, .terminator = terminator};
}

void close_lines(struct lines *lines)
{
    close_input(lines->input);
    free(lines->joined);
}

/* False, with all that is unread, if that has no terminator. */
static bool take_line(struct lines *lines, struct chunk *line)
{
    *line = lines->unread;
    const uint8_t *end = line->size ? memchr(line->bytes, lines->terminator, line->size) : NULL;
    if (!end)
        return false;
    line->size = (size_t)(end - line->bytes);
    lines->unread = (struct chunk){end + 1, lines->unread.size - line->size - 1};
    return true;
}

static void join(struct lines *lines, size_t *size, struct chunk piece)
{
    if (piece.size > LONGEST_LINE - *size)
        fail((struct origin){lines->origin.file, lines->origin.line + 1},
             "the line is longer than the limit of 2 GiB");
    if (*size + piece.size >= lines->joined_capacity) {
        lines->joined_capacity = *size + *size / 4 + SOURCE_CHUNK + piece.size;
        lines->joined = resized(lines->joined, lines->joined_capacity);
    }
    if (piece.size > 0)
        memcpy(lines->joined + *size, piece.bytes, piece.size);
    *size += piece.size;
}

static bool read_first_line(struct lines *lines, struct chunk *line)
{
    if (take_line(lines, line))
        return true;
    size_t size = 0;
    bool terminated = false;
    for (join(lines, &size, *line); !terminated && !lines->ended; join(lines, &size, *line)) {
        flush_output();
        lines->unread = read_input(lines->input);
        lines->ended = lines->unread.size == 0;
        terminated = take_line(lines, line);
    }
    *line = (struct chunk){lines->joined, size};
    return terminated || size > 0;
}

size_t read_lines(struct lines *lines, struct chunk *batch, size_t most)
{
    size_t n = read_first_line(lines, batch);
    while (n > 0 && n < most && take_line(lines, &batch[n]))
        n++;
    lines->origin.line += n;
    return n;
}
