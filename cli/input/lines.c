#include "cli/input/lines.h"

#include <stdlib.h>

#include "cli/input/oddities.h"

void free_block(struct block *block)
{
    free(block->buffer);
    free(block->looks.bytes);
}

void append_as_read(struct buffer *out, const struct block *block, struct chunk lines,
                    uint64_t line)
{
    for (size_t index = (size_t)(line - block->start - 1);; index++) {
        const uint8_t look = index < block->looks.size ? block->looks.bytes[index] : 0;
        const size_t length = index < block->looks.size ? place_of('\n', lines) : lines.size;
        if (look & HAD_MARK)
            append_chunk(out, chunk_of(UTF8_MARK));
        append_chunk(out, before(lines, length));
        uint8_t *end = room_after(out, 2);
        if (look & (ENDED_IN_CRLF | ENDED_IN_CR))
            *end++ = '\r';
        if (!(look & ENDED_IN_CR))
            *end++ = block->terminator;
        out->size = (size_t)(end - out->bytes);
        if (length == lines.size)
            return;
        lines = after(lines, length + 1);
    }
}

/* Of the lines that come next. Lines before them that have none get zeros. */
static void add_looks(struct block *block, struct chunk looks)
{
    const size_t known = (size_t)(block->origin.line + block->count - block->start);
    if (looks.size == 0)
        return;
    memset(room_after(&block->looks, known - block->looks.size), 0, known - block->looks.size);
    block->looks.size = known;
    append_chunk(&block->looks, looks);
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

/* Moves what is unread to the block, up to its last terminator if it has one. `open` is the length
 * of the block's unfinished line, and so is the result. */
static size_t take_unread(struct lines *lines, struct block *block, size_t open)
{
    struct chunk piece = lines->unread;
    const uint8_t *first_end = memchr(piece.bytes, block->terminator, piece.size);
    if (open + (first_end ? (size_t)(first_end - piece.bytes) : piece.size) > LONGEST_LINE)
        fail((struct origin){block->origin.file, block->origin.line + block->count + 1},
             "the line is longer than the limit of 2 GiB");
    while (first_end && piece.bytes[piece.size - 1] != block->terminator)
        piece.size--;
    append(block, piece);
    if (first_end && lines->input.keeps_looks)
        add_looks(block, lines->input.cleaner->looks);
    block->count += first_end ? count_of(block->terminator, piece) : 0;
    lines->unread = (struct chunk){piece.bytes + piece.size, lines->unread.size - piece.size};
    return first_end ? 0 : open + piece.size;
}

/* False if the file has ended. Whole lines are never kept waiting for the rest of another. */
static bool fill_block(struct lines *lines, struct block *block)
{
    for (size_t open = 0;;) {
        if (lines->unread.size == 0)
            lines->unread = read_input(&lines->input);
        if (lines->unread.size == 0) {
            if (open > 0 && lines->input.keeps_looks && lines->input.cleaner->keeps_looks)
                add_looks(block, (struct chunk){&lines->input.cleaner->look, 1});
            block->count += open > 0;
            return false;
        }
        open = take_unread(lines, block, open);
        if (open == 0)
            return true;
    }
}

bool extend_block(struct lines *lines, struct block *block)
{
    if (!lines->in_file)
        return false;
    const size_t had = block->text.size;
    if (had > 0 && block->text.bytes != block->buffer)
        memmove(block->buffer, block->text.bytes, had);
    block->text.bytes = block->buffer;
    lines->in_file = fill_block(lines, block);
    if (block->text.size == had)
        return false;
    if (block->terminator == '\n')
        note_oddities(after(block->text, had), lines->origin, lines->input.clean);
    lines->origin.line = block->origin.line + block->count;
    return true;
}

bool read_block(struct lines *lines, struct block *block)
{
    /* One long line must not keep its memory for good. */
    if (block->capacity > 8 * SOURCE_CHUNK) {
        free_block(block);
        *block = (struct block){0};
    }
    block->text.size = block->count = block->looks.size = 0;
    block->start = lines->origin.line;
    block->terminator = lines->input.terminator;
    block->origin = lines->origin;
    while (!extend_block(lines, block)) {
        if (!next_input(&lines->input))
            return false;
        lines->in_file = true;
        block->origin = lines->origin = (struct origin){source_name(&lines->input.source), 0};
        block->start = 0;
    }
    return true;
}
