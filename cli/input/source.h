/* The bytes of a file or of standard input, unzipped if they are gzip. */
#ifndef SNUG_CLI_INPUT_SOURCE_H
#define SNUG_CLI_INPUT_SOURCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SOURCE_CHUNK = 1 << 16 };

struct chunk {
    const uint8_t *bytes;
    size_t size;
};

struct source;

/* "-" is standard input. */
struct source *open_source(const char *path);
void close_source(struct source *source);
const char *source_name(const struct source *source);

/* Up to SOURCE_CHUNK bytes, good until the next call; none only at the end. Waits for no more input
 * than it must, so that a pipe's lines are answered as they come. */
struct chunk read_source(struct source *source);

static inline bool is_blank(uint8_t byte)
{
    return byte == ' ' || byte == '\t';
}

#endif
