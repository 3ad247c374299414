/* Text as people save it, made clean: UTF-8 with no byte-order mark, and LF for CRLF or CR. */
#ifndef SNUG_CLI_INPUT_TEXT_H
#define SNUG_CLI_INPUT_TEXT_H

#include "cli/input/source.h"

enum encoding { UNDECIDED, PLAIN, UTF8_MARKED, UTF16_LITTLE, UTF16_BIG };

enum { LONGEST_CLEAN_CHUNK = SOURCE_CHUNK * 3 / 2 + 16 };

/* Starts zeroed, but for the name. */
struct cleaner {
    const char *name;
    enum encoding encoding;
    bool after_cr;
    uint32_t high_surrogate;
    size_t held; /* bytes at the start of `input` that await the rest of their character */
    uint8_t input[SOURCE_CHUNK + 4];
    uint8_t output[LONGEST_CLEAN_CHUNK];
};

/* What a file's first bytes say it is. UNDECIDED if more might change that, and they are
 * not `all`. */
enum encoding guess_encoding(struct chunk start, bool all);

/* The clean form of the next chunk, which may be empty. An empty chunk ends the file. */
struct chunk clean_chunk(struct cleaner *cleaner, struct chunk chunk);

/* A source, cleaned or as it is. */
struct input {
    struct source *source;
    struct cleaner *cleaner;
};

struct input open_input(const char *path, bool clean);
void close_input(struct input input);

/* Empty only at the end. */
struct chunk read_input(struct input input);

#endif
