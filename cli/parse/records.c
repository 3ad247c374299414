#include "cli/parse/records.h"

#include <stdlib.h>

struct record_reader open_records(struct words files, struct base_rules rules)
{
    return (struct record_reader){{.input = {files, true, '\n', .keeps_looks = true}},
                                  .parser.rules = rules};
}

void close_records(struct record_reader *reader)
{
    free_block(&reader->block);
    free(reader->text.bytes);
    free(reader->bases.bytes);
}

static bool is_scored(const struct sequence_parser *parser)
{
    return parser->part == IN_QUALITY && parser->unscored == 0;
}

static bool starts_record(const struct sequence_parser *parser, struct chunk text)
{
    text = after(text, leading(text, " \t"));
    return (parser->part == IN_FASTA || is_scored(parser)) &&
           (starts_with(text, ">") || starts_with(text, "@"));
}

/* A line that is in no record, such as a comment, is checked and dropped. */
static void read_line(struct record_reader *reader)
{
    struct sequence_parser *parser = &reader->parser;
    const bool was_in_quality = parser->part == IN_QUALITY;
    const struct chunk rest = reader->block.text;
    const struct chunk line = take_line(&reader->block);
    reader->bases.size +=
        parse_sequences(parser, before(rest, line.size + 1), room_after(&reader->bases, line.size));
    if (reader->bases.size == 0)
        return;
    append_as_read(&reader->text, &reader->block, line, reader->block.origin.line);
    reader->is_whole = was_in_quality && is_scored(parser);
}

/* A file's end is its last record's too. */
static void read_more(struct record_reader *reader)
{
    reader->has_ended = !read_block(&reader->lines, &reader->block);
    if (!reader->has_ended && reader->block.origin.line > 0)
        return;
    finish_sequences(&reader->parser);
    reader->is_whole = reader->bases.size > 0;
    reader->parser =
        (struct sequence_parser){reader->parser.rules, .origin = {reader->block.origin.file, 1}};
}

bool complete_record(struct record_reader *reader, bool may_wait)
{
    while (!reader->is_whole && !reader->has_ended && (may_wait || reader->block.count > 0)) {
        if (reader->block.count == 0)
            read_more(reader);
        else if (reader->bases.size > 0 && starts_record(&reader->parser, reader->block.text))
            reader->is_whole = true;
        else
            read_line(reader);
    }
    return reader->is_whole;
}

/* A chromosome changes hands, and is not copied. */
static void move_bytes(struct buffer *from, struct buffer *to)
{
    const struct buffer empty = *to;
    if (to->size == 0 && from->size > to->room) {
        *to = *from;
        *from = empty;
    } else {
        append_chunk(to, contents_of(from));
        from->size = 0;
    }
}

void take_record_into(struct record_reader *reader, struct buffer *text, struct buffer *bases)
{
    move_bytes(&reader->text, text);
    move_bytes(&reader->bases, bases);
    reader->is_whole = false;
}
