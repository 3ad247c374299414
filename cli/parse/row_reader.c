#include "cli/parse/row_reader.h"

#include <stdlib.h>

#include "cli/parse/jellyfish.h"

struct row_reader reader_of_queries(struct row_rules *rules, const struct key_format *format,
                                    struct words files)
{
    const bool is_text = format->type == &text_type || format->type == &lines_type;
    if (format->type == &real_type)
        fail(NOWHERE, "a table of floats takes one key to a line, with no --column or --header");
    if (rules->more_columns.count > 0 && !is_text)
        fail(NOWHERE, "several columns make a key of text, and the table's keys are %s",
             format->type->name);
    rules->queried = format;
    rules->type = is_text ? &text_type : format->type->length_of ? format->type : NULL;
    return (struct row_reader){
        rules, .lines.input = {files, true, '\n', .keeps_looks = rules->prints_rows}};
}

void free_row_reader(struct row_reader *reader)
{
    free(reader->titles.bytes);
    free(reader->empty_rows.bytes);
}

/* Reads on until the record that starts so far into the block is whole. Returns its length, or
 * UNCLOSED if the file or the limit comes first. */
static size_t await_record(struct row_reader *reader, struct block *block, size_t at)
{
    const uint8_t separator = reader->layout.settled ? reader->layout.separator : ANY_SEPARATOR;
    size_t length;
    do
        length = record_length(after(block->text, at), separator);
    while (length == UNCLOSED && block->text.size - at <= LONGEST_QUOTED_CELL &&
           extend_block(&reader->lines, block));
    return length;
}

static void await_last_record(struct row_reader *reader, struct block *block)
{
    for (size_t at = 0, length; at < block->text.size; at += length + 1) {
        length = await_record(reader, block, at);
        if (length == UNCLOSED)
            fail((struct origin){block->origin.file,
                                 block->origin.line + 1 + count_of('\n', before(block->text, at))},
                 "a quote opens here, and %s",
                 block->text.size - at > LONGEST_QUOTED_CELL
                     ? "is still open after the limit of 16 MiB"
                     : "never closes");
    }
}

/* Drops the records before the file's first row of data. */
static void find_first_row(struct row_reader *reader, struct block *block)
{
    const struct row_rules *rules = reader->rules;
    const bool by_lines = rules->type == &text_type && !rules->column && !rules->value_column;
    while (block->count > 0 && !reader->layout.settled) {
        const size_t length =
            by_lines ? place_of('\n', block->text) : await_record(reader, block, 0);
        if (length != UNCLOSED && block->text.size <= length + 1 && !rules->queried)
            extend_block(&reader->lines, block);
        struct block rest = *block;
        const struct chunk record = by_lines ? take_line(&rest) : take_record(&rest, ANY_SEPARATOR);
        const bool is_title = study_record(
            &reader->layout, rules, record, before(rest.text, place_of('\n', rest.text)),
            (struct origin){block->origin.file, block->origin.line + 1});
        if (reader->layout.settled)
            return;
        const bool is_empty =
            !is_title && is_empty_row(record) && (reader->layout.title_count > 0 || !rules->column);
        if (rules->prints_rows && (is_title ? !reader->is_past_titles : is_empty)) {
            append_as_read(is_title ? &reader->titles : &reader->empty_rows, block, record,
                           block->origin.line + 1);
            reader->empty_count += is_empty;
        }
        *block = rest;
    }
}

static void read_as_rows(struct row_reader *reader, struct block *block)
{
    const struct row_rules *rules = reader->rules;
    if (block->origin.line == 0) {
        reader->is_dump = (!rules->type || rules->type == &kmer_type) && !rules->queried &&
                          !rules->header && !rules->column && !rules->value_column &&
                          starts_as_jellyfish_dump(&reader->lines, block);
        if (reader->is_dump)
            note(block->origin, "this is taken as Jellyfish's dump: each name is a count");
    }
    if (reader->is_dump)
        make_rows_of_dump(&reader->lines, block);
}

bool read_rows(struct row_reader *reader, struct row_parser *parser)
{
    struct block *block = &parser->block;
    do {
        const bool more = read_block(&reader->lines, block);
        if (!more || block->origin.line == 0) {
            if (!reader->layout.settled)
                give_up_on_layout(&reader->layout, reader->rules, reader->file);
            reader->is_past_titles |= reader->layout.settled || reader->layout.title_count > 0;
            reader->layout = (struct layout){0};
            reader->file = block->origin.file;
        }
        if (!more)
            return false;
        read_as_rows(reader, block);
        find_first_row(reader, block);
    } while (block->count == 0);
    const bool has_quotes = has_byte(block->text, '"');
    if (has_quotes && is_cut_into_cells(&reader->layout))
        await_last_record(reader, block);
    parser->rules = reader->rules;
    parser->layout = reader->layout;
    memset(parser->doubts, 0, sizeof parser->doubts);
    parser->all_like_thousands = parser->layout.style == ONLY_CELLS &&
                                 parser->layout.separator == ',' && parser->layout.header_cells < 2;
    /* Any column may be given again, and any byte may need a backslash. */
    const size_t joined = reader->rules->more_columns.count;
    parser->room = parser->unescaped =
        resized(parser->unescaped, joined ? (joined + 1) * (2 * block->text.size + block->count)
                                   : has_quotes ? block->text.size
                                                : 0);
    return true;
}
