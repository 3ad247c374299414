/* One layer of a source: a file, or what comes of unpacking the layer below.
 *
 *   lines <- gzip <- a member of tar <- xz <- file */
#ifndef SNUG_CLI_INPUT_STREAM_H
#define SNUG_CLI_INPUT_STREAM_H

#include "cli/console/messages.h"
#include "cli/input/chunk.h"

enum { SOURCE_CHUNK = 1 << 16, LONGEST_PEEK = 512 };

/* The first field of each layer's own struct. */
struct stream {
    /* Up to SOURCE_CHUNK bytes, good until the next call; none only at the end. */
    struct chunk (*read)(struct stream *stream);
    /* NULL unless it is an archive. Goes on to the next member, or the first, and sets the name. */
    bool (*next_member)(struct stream *stream);
    void (*close)(struct stream *stream);
    struct stream *below;
    struct origin origin;

    /* Read, and not yet given. */
    struct chunk peeked, unread;
    uint8_t start[LONGEST_PEEK];
};

/* Adds to `peeked`, which must be short of LONGEST_PEEK. False at the end. */
bool peek_further(struct stream *stream);

/* As `read`, with what was peeked at first. */
struct chunk read_stream(struct stream *stream);

/* That of a regular file which the stream reads from its start, or else -1. */
int descriptor_to_seek(const struct stream *stream);

/* "-" is standard input. */
struct stream *open_file_stream(const char *path);

#endif
