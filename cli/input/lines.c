#include "cli/input/lines.h"

#include <stdlib.h>

void free_block(struct block *block)
{
    free(block->buffer);
}

static void append(struct block *block, struct chunk piece)
{
    if (block->text.size + piece.size >= block->capacity) {
        block->capacity = block->text.size + block->text.size / 4 + SOURCE_CHUNK + piece.size;
        block->buffer = resized(block->buffer, block->capacity);
    }
    if (piece.size > 0)
        memcpy(block->buffer + block->text.size, piece.bytes, piece.size);
    block->text = (struct chunk){block->buffer, block->text.size + piece.size};
}

static size_t count_of(uint8_t byte, struct chunk text)
{
    size_t count = 0;
    /* In stretches that a byte can count, which compilers do sixteen at a time. */
    for (size_t at = 0; at < text.size;) {
        uint8_t here = 0;
        for (const size_t end = text.size - at < 240 ? text.size : at + 240; at < end; at++)
            here = (uint8_t)(here + (text.bytes[at] == byte));
        count += here;
    }
    return count;
}

/* Moves what is unread to the block, up to its last terminator if it has one. `open` is the length
 * of the block's unfinished line, and so is the result. */
static size_t take_unread(struct lines *lines, struct block *block, size_t open)
{
    struct chunk piece = lines->unread;
    const uint8_t *first_end = memchr(piece.bytes, lines->terminator, piece.size);
    if (open + (first_end ? (size_t)(first_end - piece.bytes) : piece.size) > LONGEST_LINE)
        fail((struct origin){lines->origin.file, lines->origin.line + block->count + 1},
             "the line is longer than the limit of 2 GiB");
    while (first_end && piece.bytes[piece.size - 1] != lines->terminator)
        piece.size--;
    append(block, piece);
    block->count += first_end ? count_of(lines->terminator, piece) : 0;
    lines->unread = (struct chunk){piece.bytes + piece.size, lines->unread.size - piece.size};
    return first_end ? 0 : open + piece.size;
}

/* False if the file has ended. Whole lines are never kept waiting for the rest of another. */
static bool fill_block(struct lines *lines, struct block *block)
{
    for (size_t open = 0;;) {
        if (lines->unread.size == 0)
            lines->unread = read_input(lines->input);
        if (lines->unread.size == 0) {
            block->count += open > 0;
            return false;
        }
        open = take_unread(lines, block, open);
        if (open == 0)
            return true;
    }
}

bool read_block(struct lines *lines, struct block *block)
{
    /* One long line must not keep its memory for good. */
    if (block->capacity > 8 * SOURCE_CHUNK) {
        free_block(block);
        *block = (struct block){0};
    }
    block->text.size = block->count = 0;
    block->terminator = lines->terminator;
    while (block->count == 0 && (lines->input.source || lines->files.count > 0)) {
        if (!lines->input.source) {
            lines->input = open_input(*lines->files.items++, lines->clean);
            lines->files.count--;
            lines->origin = (struct origin){source_name(lines->input.source), 0};
        }
        block->origin = lines->origin;
        if (!fill_block(lines, block)) {
            close_input(lines->input);
            lines->input.source = NULL;
        }
        lines->origin.line += block->count;
    }
    return block->count > 0;
}
