/* The files at a path, unpacked: one, or each member of an archive in turn. */
#ifndef SNUG_CLI_INPUT_SOURCE_H
#define SNUG_CLI_INPUT_SOURCE_H

#include "cli/console/flags.h"
#include "cli/input/stream.h"

enum { DEEPEST_PACKING = 8 };

extern const struct flag source_flags[];

struct source {
    struct stream *top;
    unsigned depth; /* of the layers over the file */
    bool begun;
    uint8_t terminator; /* of its lines */
};

/* "-" is standard input. */
struct source open_source(const char *path, uint8_t terminator);
void close_source(struct source *source);

/* Goes on to the first file, or from the end of one to the next. False if there is none. */
bool next_file(struct source *source);

/* That of the file being read. It stays good. */
const char *source_name(const struct source *source);

/* Up to SOURCE_CHUNK bytes, good until the next call; none only at the file's end. Waits for no
 * more input than it must, so that a pipe's lines are answered as they come. */
struct chunk read_source(struct source *source);

/* Whether any source has given more than white space. */
bool input_had_text(void);

#endif
