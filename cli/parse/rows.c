#include "cli/parse/rows.h"

#include <inttypes.h>
#include <stdlib.h>

#include "cli/keys/numbers.h"

void free_row_parser(struct row_parser *parser)
{
    free_block(&parser->block);
    free(parser->unescaped);
}

/* ---- Doubts ---------------------------------------------------------------------------------- */

static void doubt(struct row_parser *parser, const struct row *row, enum doubt which, bool arises)
{
    if (arises && !parser->doubts[which])
        parser->doubts[which] = row->origin.line;
}

void note_doubts(const struct row_parser *parser, bool noted[DOUBTS])
{
    static const char *const notes[DOUBTS] = {
        [LEADING_ZEROS] = "leading zeros are dropped, so 007 is 7; --keys text keeps them, and "
                          "--keys int says that these are numbers",
        [HOST_BITS] = "the address has bits past its prefix; all of the prefix is taken",
        [NO_KEY] = "rows that have no key, as this one, are skipped",
        [HASH_MARK] = "rows that start with #, as this one, are taken as data and not as comments",
        [SPREADSHEET_ERROR] = "a spreadsheet's error value is skipped as a comment",
        [HEADER_AS_TEXT] = "rows that repeat the header, as this one, are skipped",
        [INDEX_COLUMN] = "the first column has no name, like the index that pandas writes, but is "
                         "taken as the key; --column chooses another",
        [TWO_ADDRESSES] = "the second address is taken as a value; --ranges takes the two as the "
                          "first and last of a range",
        [NUMBERED_FILE] = "what follows the digest is taken as a file's name; --value-column 2 "
                          "takes it as a value",
        [TEXT_WITH_COLUMNS] = "each whole line is a key, though this one seems to have columns; "
                              "--column chooses one",
    };
    for (size_t i = 0; i < DOUBTS; i++) {
        if (parser->doubts[i] && !noted[i])
            note((struct origin){parser->block.origin.file, parser->doubts[i]}, "%s", notes[i]);
        noted[i] |= parser->doubts[i] != 0;
    }
}

static bool is_like_thousands(const struct picked *picked)
{
    return picked->key.text.size <= 3 && picked->value.text.size == 3 && !picked->key.quoted &&
           picked->value.text.bytes == picked->key.text.bytes + picked->key.text.size + 1;
}

static void doubt_row(struct row_parser *parser, struct chunk record, const struct picked *picked,
                      const struct row *row)
{
    const struct layout *layout = &parser->layout;
    const bool guessed = !parser->rules->type;
    parser->all_like_thousands = parser->all_like_thousands && is_like_thousands(picked);
    doubt(parser, row, LEADING_ZEROS,
          guessed && starts_with(row->text, "0") && row->text.size > 1 &&
              home_of(&layout->format) == MAP_TABLE && layout->format.type != &hex_type &&
              is_made_of(row->text, DIGITS));
    if (layout->style == ONLY_CELLS && has_values(layout)) {
        doubt(parser, row, INDEX_COLUMN, layout->has_index && layout->key_column == 0);
        doubt(parser, row, TWO_ADDRESSES,
              !parser->rules->ranges && is_dotted(bare(picked->value)) && is_dotted(row->text));
    } else if (layout->style == CHECKSUM) {
        doubt(parser, row, NUMBERED_FILE,
              is_made_of(trimmed(after(record, row->text.size)), DIGITS));
    } else if (layout->style == WHOLE_LINE) {
        doubt(parser, row, HASH_MARK, starts_with(record, "#"));
        doubt(parser, row, TEXT_WITH_COLUMNS, layout->columns > 1);
        parser->layout.columns = 1;
    }
}

/* ---- Keys and values ------------------------------------------------------------------------- */

/* Such as A17, and not a botched number or a stray word among numbers. */
static bool is_like_a_name(const struct row_parser *parser, struct chunk text)
{
    size_t letters = 0;
    while (letters < text.size && digit_value(text.bytes[letters]) >= 10)
        letters++;
    return letters < text.size ? !starts_like_a_number(text)
                               : parser->layout.format.type == &kmer_type;
}

static const char *advice_for(const struct row_parser *parser, struct chunk text)
{
    const struct row_rules *rules = parser->rules;
    if (rules->type == &integer_type && starts_with(text, "-"))
        return "; give --keys signed";
    if (rules->type || parser->layout.format.type == &hex_type)
        return "";
    return is_made_of(text, HEX_DIGITS) && parser->layout.format.type != &kmer_type
               ? "; give --keys hex if the keys are hexadecimal, or else --keys text"
           : is_like_a_name(parser, text) ? "; --keys text takes any text"
                                          : "";
}

/* Widens the format if it must. */
static void parse_key(struct row_parser *parser, struct chunk text, struct row *row)
{
    struct key_format *format = &parser->layout.format;
    if (parser->rules->queried) {
        row->is_absent = !parse_query(format, text, row->origin, &row->key);
        return;
    }
    if (format->type->parse(format, text, &row->key))
        return;
    struct key_format own;
    struct key_format both;
    if (!recognise_key(parser->rules->type, text, &own) || !join_formats(format, &own, &both))
        fail(row->origin, "'%s' %s%s", quoted(text).text, format->type->complain(format, text).text,
             advice_for(parser, text));
    if (!both.type->parse(&both, text, &row->key))
        refuse_key(&both, text, row->origin);
    *format = both;
}

/* Commas are thousands only inside quotes, and not where they may be decimal points. */
static void refuse_loose_comma(const struct row_parser *parser, struct cell cell,
                               struct origin origin)
{
    if ((!cell.quoted || parser->layout.separator == ';') && has_byte(cell.text, ',') &&
        is_made_of(bare(cell), DIGITS "+-.,"))
        fail(origin, "'%s' is fractional, or has its digits in groups", quoted(cell.text).text);
}

static void parse_range(struct row_parser *parser, struct chunk first, struct chunk last,
                        bool is_prefix, struct row *row)
{
    bool has_host_bits = false;
    const char *fault = is_prefix ? range_of_prefix(first, last, &row->range, &has_host_bits)
                                  : range_between(first, last, &row->range);
    if (!is_prefix && !fault)
        parse_key(parser, last, row);
    parse_key(parser, first, row);
    struct key_format both;
    if (fault ||
        !join_formats(&parser->layout.format, &(struct key_format){.type = &ipv4_type}, &both))
        fail(row->origin, "'%s' %s", quoted(row->text).text,
             fault ? fault : "is a range, which needs keys that are numbers or addresses");
    doubt(parser, row, HOST_BITS, has_host_bits);
}

/* The end of a range such as 192.0.2.1-3. */
static struct chunk spelt_out(struct chunk first, struct chunk last, uint8_t room[LONGEST_KEY_TEXT])
{
    if (!is_dotted(first) || !is_made_of(last, DIGITS) || last.size > 3 ||
        first.size + last.size > LONGEST_KEY_TEXT)
        return last;
    while (!ends_with(first, "."))
        first.size--;
    memcpy(room, first.bytes, first.size);
    memcpy(room + first.size, last.bytes, last.size);
    return (struct chunk){room, first.size + last.size};
}

/* With a tab between each two, and a backslash before each tab or backslash in them. */
static struct chunk joined_cells(struct row_parser *parser, struct chunk record,
                                 const struct picked *picked, struct origin origin)
{
    const struct layout *layout = &parser->layout;
    const uint8_t *start = parser->room;
    for (size_t i = 0; i <= parser->rules->more_columns.count; i++) {
        const size_t column = i > 0 ? layout->more_columns[i - 1] : layout->key_column;
        if (column >= picked->count)
            fail(origin, "the row has no column %zu: %s", column + 1, quoted(record).text);
        const struct cell cell = i > 0 ? cell_at(layout, record, column) : picked->key;
        if (i > 0)
            *parser->room++ = '\t';
        for (size_t at = 0; at < cell.text.size; at++) {
            const uint8_t byte = cell.text.bytes[at];
            if (byte == '\t' || byte == '\\')
                *parser->room++ = '\\';
            *parser->room++ = byte;
            at += cell.quoted && byte == '"';
        }
    }
    return (struct chunk){start, (size_t)(parser->room - start)};
}

static void parse_key_cells(struct row_parser *parser, const struct picked *picked, struct row *row)
{
    const struct key_type *type = parser->layout.format.type;
    if (type == &text_type || type == &lines_type) {
        parse_key(parser, row->text = unescaped(picked->key, &parser->room), row);
        return;
    }
    const struct chunk text = row->text = without_comment(bare(picked->key), ANY_SEPARATOR);
    refuse_loose_comma(parser, picked->key, row->origin);
    const size_t mark = parser->rules->queried ? 0 : range_mark_in(text);
    if (mark) {
        uint8_t room[LONGEST_KEY_TEXT];
        const bool is_prefix = text.bytes[mark] == '/';
        const struct chunk first = trimmed(before(text, mark));
        const struct chunk last = trimmed(after(text, mark + 1));
        parse_range(parser, first, is_prefix ? last : spelt_out(first, last, room), is_prefix, row);
    } else if (parser->rules->ranges) {
        const struct chunk last = bare(picked->last);
        if (last.size > 0)
            row->text.size = (size_t)(last.bytes - text.bytes) + last.size;
        parse_range(parser, text, last, false, row);
    } else {
        parse_key(parser, text, row);
    }
}

static uint64_t parse_value(const struct row_parser *parser, struct cell cell, struct origin origin)
{
    const struct chunk text = without_comment(bare(cell), ANY_SEPARATOR);
    refuse_loose_comma(parser, cell, origin);
    uint64_t value;
    struct key_format format;
    if (parse_number(text, &value))
        return value;
    if (text.size == 0)
        fail(origin, "the row's value is empty");
    fail(origin, "'%s' %s%s", quoted(text).text, complain_of_number(text).text,
         parser->rules->value_column ? ""
         : recognise_key(&ip_type, text, &format)
             ? "; --ranges takes a first and a last address"
             : ", so is no value; --column takes only the keys");
}

/* ---- Rows ------------------------------------------------------------------------------------ */

/* Most large files are nothing but these: "123" or "123,45". */
static bool parse_plain_row(struct row_parser *parser, struct row *row)
{
    const struct layout *layout = &parser->layout;
    const struct chunk text = parser->block.text;
    uint64_t numbers[2] = {0};
    size_t ends[2] = {0};
    size_t at = 0;
    for (size_t cell = 0; cell < layout->columns; cell++, at++) {
        const size_t start = at;
        for (; at < text.size && text.bytes[at] - (unsigned)'0' < 10; at++)
            numbers[cell] = 10 * numbers[cell] + (text.bytes[at] - (unsigned)'0');
        if (at == text.size || at - start - 1 >= 19 || (text.bytes[start] == '0' && at > start + 1))
            return false;
        const uint8_t end = text.bytes[ends[cell] = at];
        if (cell + 1 == layout->columns   ? end != '\n'
            : layout->separator == BLANKS ? !is_blank(end)
                                          : end != layout->separator)
            return false;
    }
    row->text = before(text, ends[0]);
    row->record = before(text, at - 1);
    row->key.word = numbers[0];
    row->value = numbers[1];
    parser->all_like_thousands &= ends[0] <= 3 && ends[1] == ends[0] + 4;
    parser->block.text = after(text, at);
    parser->block.origin.line++;
    parser->block.count--;
    return true;
}

static bool may_be_plain(const struct row_parser *parser)
{
    const struct layout *layout = &parser->layout;
    return layout->format.type == &integer_type && layout->style == ONLY_CELLS &&
           layout->key_column == 0 && layout->columns <= 2 && !layout->has_index &&
           !parser->rules->ranges;
}

/* The next most are a key of another type, with nothing about it that might raise a doubt. */
static bool parse_lone_key(const struct row_parser *parser, struct chunk record, struct row *row)
{
    const struct layout *layout = &parser->layout;
    row->text = record;
    row->value = 0;
    return layout->style == ONLY_CELLS && layout->separator == BLANKS && layout->columns == 1 &&
           !parser->rules->ranges && !has_byte(record, ',') &&
           !(starts_with(record, "0") && is_made_of(record, DIGITS)) &&
           layout->format.type->parse(&layout->format, record, &row->key);
}

/* Among chosen cells, a record that starts like a comment may be data. */
static bool is_surely_comment(struct row_parser *parser, struct chunk record, const struct row *row)
{
    const struct layout *layout = &parser->layout;
    const uint8_t separator =
        layout->style == ONLY_CELLS && layout->key_column == 0 ? ANY_SEPARATOR : layout->separator;
    if (layout->style == WHOLE_LINE || !is_comment(record, separator))
        return false;
    const struct picked picked = pick_cells(layout, record);
    union key key;
    const bool is_data = layout->style == CHOSEN_CELLS && picked.count == layout->columns &&
                         layout->separator != BLANKS && !starts_with(record, "# ") &&
                         layout->format.type->parse(&layout->format, bare(picked.key), &key);
    doubt(parser, row, HASH_MARK, is_data && starts_with(trimmed(record), "#"));
    const struct chunk first = before(record, leading(record, "#/!?0ABCDEFGHIJKLMNOPQRSTUVWXYZ"));
    doubt(parser, row, SPREADSHEET_ERROR,
          !is_data && first.size > 3 &&
              (starts_with(first, "#N/A") || ends_with(first, "!") || ends_with(first, "?")));
    return !is_data;
}

static bool has_no_data(struct row_parser *parser, struct chunk record, const struct row *row)
{
    const struct layout *layout = &parser->layout;
    if (layout->format.type != &text_type && layout->format.type != &lines_type) {
        union key key;
        return is_empty_row(record) || is_rule(record) || is_footer(record) ||
               is_surely_comment(parser, record, row) ||
               (repeats_title(layout, record) &&
                !layout->format.type->parse(&layout->format, bare(pick_cells(layout, record).key),
                                            &key));
    }
    if (record.size == 0 || (layout->ruled && (is_rule(record) || is_footer(record))))
        return true;
    const bool is_header = repeats_title(layout, record);
    doubt(parser, row, HEADER_AS_TEXT, is_header);
    return is_header || is_surely_comment(parser, record, row);
}

static bool fits_columns(const struct layout *layout, const struct picked *picked)
{
    if (layout->style == ONLY_CELLS)
        return picked->first == layout->key_column && picked->end == layout->columns;
    /* Blanks may also be inside a last cell of text. */
    return layout->style != CHOSEN_CELLS || layout->separator == BLANKS ||
           (picked->end <= layout->columns && picked->count >= layout->columns);
}

static struct picked pick_from_row(const struct row_parser *parser, struct chunk record,
                                   struct origin origin)
{
    const struct layout *layout = &parser->layout;
    struct picked picked = pick_cells(
        layout, layout->style == ONLY_CELLS ? without_comment(record, layout->separator) : record);
    if (layout->style == CHOSEN_CELLS && !fits_columns(layout, &picked))
        picked = pick_cells(layout, without_comment(record, layout->separator));
    const bool chosen = parser->rules->column || parser->rules->value_column;
    if (!chosen && picked.end - picked.first > 2 + (size_t)parser->rules->ranges)
        fail(origin,
             "the row has %zu columns, not a key and perhaps a value: %s; choose with "
             "--column and --value-column",
             picked.end - picked.first, quoted(record).text);
    if (layout->key_column >= picked.count && chosen)
        fail(origin, "the row has no column %zu: %s", layout->key_column + 1, quoted(record).text);
    return picked;
}

/* Of this row, or of the first. */
static void refuse_empty_value(const struct layout *layout, const struct picked *picked,
                               struct origin origin)
{
    if (picked->end < layout->columns && picked->count >= layout->columns)
        fail(origin, "the row's value is empty");
    if (picked->end > layout->columns && picked->end <= layout->first_row_cells)
        fail((struct origin){origin.file, layout->first_row},
             "the row's value is empty, but line %" PRIu64 " has one", origin.line);
}

/* Whether a row with an empty key is still to be given. Its text and key are then those of text. */
static bool gives_keyless(const struct row_parser *parser, struct row *row, struct chunk text)
{
    row->is_absent = parser->rules->prints_rows;
    row->key.text = row->text = text;
    return row->is_absent;
}

/* False if it has no data. */
static bool parse_record(struct row_parser *parser, struct chunk record, struct row *row)
{
    const struct layout *layout = &parser->layout;
    if (parse_lone_key(parser, record, row))
        return true;
    if (has_no_data(parser, record, row))
        return is_empty_row(record) && gives_keyless(parser, row, before(record, 0));
    struct picked picked = pick_from_row(parser, record, row->origin);
    const size_t tabs = parser->rules->more_columns.count;
    if (tabs > 0)
        picked.key = (struct cell){joined_cells(parser, record, &picked, row->origin), false};
    const bool fits = fits_columns(layout, &picked);
    const bool has_key =
        picked.key.text.size > tabs ||
        (picked.key.quoted && layout->format.type == &text_type && !parser->rules->prints_rows);
    /* A bad key says more than the columns that it has upset. */
    if (has_key && (fits || layout->style == ONLY_CELLS))
        parse_key_cells(parser, &picked, row);
    if (!fits && has_key && layout->style == ONLY_CELLS)
        refuse_empty_value(layout, &picked, row->origin);
    if (!fits)
        fail(row->origin, "the row's columns differ from the first row's: %s", quoted(record).text);
    doubt(parser, row, NO_KEY, !has_key && !parser->rules->prints_rows);
    if (!has_key)
        return gives_keyless(parser, row, picked.key.text);
    row->value = has_values(layout) ? parse_value(parser, picked.value, row->origin) : 0;
    doubt_row(parser, record, &picked, row);
    return true;
}

bool next_row(struct row_parser *parser, struct row *row)
{
    struct block *block = &parser->block;
    row->range.type = NULL;
    row->is_absent = false;
    while (block->count > 0) {
        row->origin = (struct origin){block->origin.file, block->origin.line + 1};
        if (may_be_plain(parser) && parse_plain_row(parser, row))
            return true;
        const struct chunk record = row->record = is_cut_into_cells(&parser->layout)
                                                      ? take_record(block, parser->layout.separator)
                                                      : take_line(block);
        if (parse_record(parser, record, row))
            return true;
    }
    return false;
}
