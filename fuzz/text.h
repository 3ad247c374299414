/* For the parsers' targets: input, and catching the command's `fail`. */
#ifndef SNUG_FUZZ_TEXT_H
#define SNUG_FUZZ_TEXT_H

#include "cli/console/messages.h"
#include "cli/input/text.h"
#include "fuzz.h"

enum { LONGEST_INPUT = 4096 };

static jmp_buf escape;

static void escape_from_failure(void)
{
    longjmp(escape, 1);
}

/* Cleans the input `step` bytes at a time. The result is good until the next call. */
static inline struct chunk cleaned(const uint8_t *data, size_t size, size_t step)
{
    static struct cleaner cleaner;
    static uint8_t text[2 * LONGEST_INPUT];
    memset(&cleaner, 0, offsetof(struct cleaner, input));
    failure_trap = escape_from_failure;
    size = min_u64(size, LONGEST_INPUT);
    size_t length = 0;
    for (size_t at = 0, part = 1; part > 0; at += part) {
        part = min_u64(step, size - at);
        const struct chunk chunk = clean_chunk(&cleaner, (struct chunk){data + at, part});
        memcpy(text + length, chunk.bytes, chunk.size);
        length += chunk.size;
    }
    return (struct chunk){text, length};
}

/* Of a file that has the bytes. */
static inline struct input input_of(const uint8_t *data, size_t size)
{
    static const char *path;
    path = scratch_path();
    write_file(path, data, lesser(size, LONGEST_INPUT));
    failure_trap = escape_from_failure;
    return (struct input){{&path, 1}, true, .terminator = '\n'};
}

static inline void drop_input(struct input *input)
{
    close_source(&input->source);
    free(input->cleaner);
}

#endif
