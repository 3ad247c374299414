#include "cli/parse/cells.h"

#include "cli/keys/numbers.h"

#define SEPARATORS ",;|\t"

/* ---- Records --------------------------------------------------------------------------------- */

/* Of the quoted cell that starts the text, with its quotes. 0 if it is none, or UNCLOSED. */
static size_t quoted_length(struct chunk text)
{
    for (size_t at = 1;; at += 2) {
        at += place_of('"', after(text, at));
        if (at >= text.size)
            return UNCLOSED;
        const struct chunk rest = after(text, at + 1);
        if (rest.size == 0 || is_one_of(rest.bytes[0], SEPARATORS " :#\n"))
            return at + 1;
        if (rest.bytes[0] != '"')
            return 0;
    }
}

/* Where blanks separate, only the first cell may have line breaks. */
static bool ends_between_cells(struct chunk start, uint8_t separator)
{
    while (start.size > 0 && start.bytes[start.size - 1] == ' ')
        start.size--;
    return start.size == 0 || start.bytes[start.size - 1] == separator ||
           (separator == ANY_SEPARATOR && is_one_of(start.bytes[start.size - 1], SEPARATORS));
}

size_t record_length(struct chunk text, uint8_t separator)
{
    size_t end = place_of('\n', text);
    if (!has_byte(before(text, end), '"') || is_comment(before(text, end), separator))
        return end;
    for (size_t at = 0; (at += place_of('"', after(before(text, end), at))) < end;) {
        const size_t length =
            ends_between_cells(before(text, at), separator) ? quoted_length(after(text, at)) : 0;
        if (length == UNCLOSED)
            return UNCLOSED;
        at += length ? length : 1;
        end = at > end ? at + place_of('\n', after(text, at)) : end;
    }
    return end;
}

struct chunk take_record(struct block *block, uint8_t separator)
{
    const struct chunk text = block->text;
    struct chunk record = take_line(block);
    const size_t length = has_byte(record, '"') ? record_length(text, separator) : record.size;
    while (record.size < length && length != UNCLOSED)
        record.size += 1 + take_line(block).size;
    return record;
}

/* ---- Cells ----------------------------------------------------------------------------------- */

static size_t next_separator(struct chunk text, uint8_t separator)
{
    if (separator != BLANKS)
        return separator == NO_SEPARATOR ? text.size : place_of(separator, text);
    size_t length = 0;
    while (length < text.size && !is_blank(text.bytes[length]))
        length++;
    return length;
}

bool next_cell(struct cutter *cutter, struct cell *cell)
{
    struct chunk rest = cutter->rest;
    while (rest.size > 0 && is_blank(rest.bytes[0]) &&
           (cutter->separator != '\t' || rest.bytes[0] != '\t'))
        rest = after(rest, 1);
    if (cutter->ended || (cutter->separator == BLANKS && rest.size == 0))
        return false;
    const size_t opening = starts_with(rest, "=\""); /* how spreadsheets keep a number whole */
    size_t quoted =
        starts_with(after(rest, opening), "\"") ? quoted_length(after(rest, opening)) : 0;
    quoted = quoted == UNCLOSED || quoted == 0 ? 0 : opening + quoted;
    const size_t length = quoted + next_separator(after(rest, quoted), cutter->separator);
    const struct chunk text = trimmed(before(rest, length));
    *cell = quoted > 0 && text.size == quoted
                ? (struct cell){after(before(text, quoted - 1), opening + 1), true}
                : (struct cell){text, false};
    cutter->ended = length == rest.size;
    cutter->rest = after(rest, length + 1);
    return true;
}

size_t count_cells(struct chunk record, uint8_t separator)
{
    struct cutter cutter = {record, .separator = separator};
    size_t count = 0;
    for (struct cell cell; next_cell(&cutter, &cell);)
        count++;
    return count;
}

struct cell whole_cell(struct chunk line)
{
    return starts_with(line, "\"") && quoted_length(line) == line.size
               ? (struct cell){after(before(line, line.size - 1), 1), true}
               : (struct cell){line, false};
}

struct chunk unescaped(struct cell cell, uint8_t **room)
{
    if (!cell.quoted || !has_byte(cell.text, '"'))
        return cell.text;
    const uint8_t *start = *room;
    for (size_t i = 0; i < cell.text.size; i += cell.text.bytes[i] == '"' ? 2 : 1)
        *(*room)++ = cell.text.bytes[i];
    return (struct chunk){start, (size_t)(*room - start)};
}

struct chunk bare(struct cell cell)
{
    const struct chunk text = trimmed(cell.text);
    if (cell.quoted && starts_with(text, "=\"\"") && ends_with(after(text, 3), "\"\""))
        return trimmed(before(after(text, 3), text.size - 5));
    if (!starts_with(text, "'"))
        return text;
    return trimmed(before(after(text, 1), text.size - 1 - ends_with(after(text, 1), "'")));
}

/* ---- Lines with no data ---------------------------------------------------------------------- */

bool is_empty_row(struct chunk record)
{
    return leading(record, SEPARATORS " \"") == record.size;
}

bool is_rule(struct chunk record)
{
    return is_made_of(record, "-=+|: \t") && count_of('-', record) + count_of('=', record) >= 2;
}

bool is_footer(struct chunk record)
{
    record = trimmed(record);
    const struct chunk number = after(record, starts_with(record, "("));
    const struct chunk rest = after(number, leading(number, DIGITS));
    const struct chunk ending = after(rest, strlen(starts_with(rest, " rows") ? " rows" : " row"));
    if (rest.size < number.size && starts_with(rest, " row"))
        return number.size < record.size
                   ? ends_with(ending, ")")
                   : starts_with(ending, " in set") || starts_with(ending, " selected");
    return starts_with(record, "Empty set (") ||
           (starts_with(record, "Time: ") && (ends_with(record, " ms") || ends_with(record, ")")));
}

static bool starts_comment(struct chunk text, uint8_t separator)
{
    if (!starts_with(text, ";") || separator == ';')
        return starts_with(text, "#");
    const struct chunk rest = trimmed(after(text, leading(text, "; \t")));
    return !starts_like_a_number(after(rest, leading(rest, "='"))) ||
           !is_made_of(rest, HEX_DIGITS "xX+-.,;\"'= \t");
}

bool is_comment(struct chunk record, uint8_t separator)
{
    return starts_comment(trimmed(record), separator);
}

struct chunk without_comment(struct chunk record, uint8_t separator)
{
    bool in_quotes = false;
    for (size_t i = 0; i < record.size; i++) {
        const uint8_t byte = record.bytes[i];
        in_quotes ^= byte == '"';
        /* A spreadsheet's #N/A stands in a cell, not after one. */
        if ((byte == '#' || byte == ';') && !in_quotes && i > 0 &&
            (is_blank(record.bytes[i - 1]) || (byte == '#' && record.bytes[i - 1] != separator)) &&
            starts_comment(after(record, i), separator))
            return trimmed(before(record, i));
    }
    return record;
}
