/* Text as people save it, made clean: UTF-8 with no byte-order marks, and LF for CRLF or CR. */
#ifndef SNUG_CLI_INPUT_TEXT_H
#define SNUG_CLI_INPUT_TEXT_H

#include "cli/input/source.h"

#define UTF8_MARK "\xef\xbb\xbf"

enum encoding { UNDECIDED, PLAIN, UTF8_MARKED, UTF16_LITTLE, UTF16_BIG };

enum { LONGEST_CLEAN_CHUNK = SOURCE_CHUNK * 3 / 2 + 16 };

/* What cleaning has taken from a line. With neither of the first two, it ended in LF. */
enum { ENDED_IN_CRLF = 1, ENDED_IN_CR = 2, HAD_MARK = 4 };

/* Starts zeroed, but for the first two fields. */
struct cleaner {
    const char *name;
    bool keeps_looks;   /* unless it is UTF-16. A CR then waits for the byte after it. */
    uint8_t look;       /* of the line so far */
    struct chunk looks; /* a byte for each line end in the last chunk, or none if all are 0 */
    enum encoding encoding;
    bool after_cr, in_line;
    size_t marked; /* bytes at the start of this line that may yet be a mark */
    uint32_t high_surrogate;
    size_t held; /* bytes at the start of `input` that await the rest of their character */
    uint8_t input[SOURCE_CHUNK + 4];
    uint8_t output[LONGEST_CLEAN_CHUNK];
    uint8_t room_for_looks[SOURCE_CHUNK + 8];
};

/* What a file's first bytes say it is. UNDECIDED if more might change that, and they are
 * not `all`. */
enum encoding guess_encoding(struct chunk start, bool all);

/* Whether a line amid other text looks like UTF-16. */
bool is_utf16_line(struct chunk line);

/* The clean form of the next chunk, which may be empty. An empty chunk ends the file. */
struct chunk clean_chunk(struct cleaner *cleaner, struct chunk chunk);

/* The files at some paths, one after another, cleaned or as they are. Starts zeroed, but for the
 * first four fields. */
struct input {
    struct words paths; /* not yet opened */
    bool clean;
    uint8_t terminator;
    bool keeps_looks;

    struct source source;
    struct cleaner *cleaner;
};

/* Goes on to the first file, or the next. False after the last, when it holds nothing more. */
bool next_input(struct input *input);

/* Empty only at the file's end. */
struct chunk read_input(struct input *input);

#endif
