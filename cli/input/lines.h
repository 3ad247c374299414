/* The lines of a file, in batches. The last one needs no terminator. */
#ifndef SNUG_CLI_INPUT_LINES_H
#define SNUG_CLI_INPUT_LINES_H

#include "cli/console/messages.h"
#include "cli/input/text.h"

#define LONGEST_LINE (UINT64_C(1) << 31)

struct lines {
    struct input input;
    struct origin origin; /* of the last line returned */
    uint8_t terminator;
    bool ended;
    struct chunk unread;
    uint8_t *joined; /* a line that spans chunks */
    size_t joined_capacity;
};

struct lines open_lines(const char *path, bool clean, uint8_t terminator);
void close_lines(struct lines *lines);

/* Up to `most` lines without their terminators, good until the next call; none only at the end. It
 * waits for input only when it has no line, and flushes the output first. */
size_t read_lines(struct lines *lines, struct chunk *batch, size_t most);

#endif
