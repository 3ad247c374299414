/* The lines of files, in blocks. A file's last line needs no terminator. */
#ifndef SNUG_CLI_INPUT_LINES_H
#define SNUG_CLI_INPUT_LINES_H

#include "cli/input/text.h"

#define LONGEST_LINE (UINT64_C(1) << 31)

/* Starts zeroed but for the input. */
struct lines {
    struct input input;

    bool in_file;
    struct origin origin; /* of the last line given */
    struct chunk unread;
};

/* Whole lines of one file, as many as one read brings. Starts zeroed, and can be used again. */
struct block {
    struct chunk text;
    struct origin origin; /* of the line before the text */
    size_t count;         /* of lines */
    uint8_t terminator;
    uint8_t *buffer;
    size_t capacity; /* at least a byte more than the text */
    /* If the input keeps them: a look for each line, from the one after `start`. */
    struct buffer looks;
    uint64_t start;
};

/* False after the last. It waits for input only when it has no line. */
bool read_block(struct lines *lines, struct block *block);

/* Adds more of its file to the last block that was read, and may move it. False at the file's end.
 */
bool extend_block(struct lines *lines, struct block *block);
void free_block(struct block *block);

/* Appends whole lines of the block as they were before cleaning, each with an end. `line` is the
 * number of the first, and the last has lost its terminator. */
void append_as_read(struct buffer *out, const struct block *block, struct chunk lines,
                    uint64_t line);

/* Takes the block's first line off it, without its terminator. There must be one. */
static inline struct chunk take_line(struct block *block)
{
    const uint8_t *end = memchr(block->text.bytes, block->terminator, block->text.size);
    const struct chunk line = {block->text.bytes,
                               end ? (size_t)(end - block->text.bytes) : block->text.size};
    block->text.bytes += line.size + (end != NULL);
    block->text.size -= line.size + (end != NULL);
    block->origin.line++;
    block->count--;
    return line;
}

#endif
