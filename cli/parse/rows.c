#include "cli/parse/rows.h"

#include <ctype.h>
#include <string.h>

#include "cli/parse/sequences.h"

enum { MOST_TITLE_ROWS = 30, LONGEST_QUOTE = 60 };

/* ---- Numbers --------------------------------------------------------------------------------- */

struct quotation {
    char text[LONGEST_QUOTE + sizeof "..."];
};

/* Short, and safe for a terminal. */
static struct quotation quoted(struct chunk text)
{
    struct quotation quotation = {""};
    for (size_t i = 0; i < text.size && i < LONGEST_QUOTE; i++)
        quotation.text[i] = (char)(text.bytes[i] == '\t'    ? ' '
                                   : iscntrl(text.bytes[i]) ? '?'
                                                            : text.bytes[i]);
    if (text.size > LONGEST_QUOTE)
        memcpy(quotation.text + LONGEST_QUOTE, "...", sizeof "...");
    return quotation;
}

static struct chunk after(struct chunk text, size_t skipped)
{
    return (struct chunk){text.bytes + skipped, text.size - skipped};
}

static bool is_one_of(uint8_t byte, const char *set)
{
    return byte != 0 && strchr(set, byte);
}

static size_t leading(struct chunk text, const char *set)
{
    size_t length = 0;
    while (length < text.size && is_one_of(text.bytes[length], set))
        length++;
    return length;
}

static unsigned digit_value(uint8_t byte)
{
    return isdigit(byte) ? byte - (unsigned)'0' : isxdigit(byte) ? (byte | 0x20U) - 'a' + 10 : 16;
}

static struct chunk without_hex_prefix(struct chunk text)
{
    return text.size > 2 && text.bytes[0] == '0' && (text.bytes[1] | 0x20) == 'x' ? after(text, 2)
                                                                                  : text;
}

/* Consumes the digits. False if there are none, or they overflow. */
static bool take_digits(struct chunk *text, unsigned base, uint64_t *number)
{
    size_t length = 0;
    bool overflow = false;
    *number = 0;
    for (unsigned digit; length < text->size && (digit = digit_value(text->bytes[length])) < base;
         length++)
        overflow |= __builtin_mul_overflow(*number, base, number) ||
                    __builtin_add_overflow(*number, digit, number);
    *text = after(*text, length);
    return length > 0 && !overflow;
}

static bool parse_address(struct chunk text, uint64_t *address)
{
    *address = 0;
    for (int part = 0; part < 4; part++) {
        uint64_t octet;
        if (!take_digits(&text, 10, &octet) || octet > 255 || (part < 3 && leading(text, ".") != 1))
            return false;
        text = after(text, part < 3);
        *address = *address << 8 | octet;
    }
    return text.size == 0;
}

static const char *fault_of(struct chunk text)
{
    const size_t plain = leading(text, "0123456789.,");
    size_t dots = 0;
    for (size_t i = 0; i < plain; i++)
        dots += text.bytes[i] == '.';
    if (text.size > 1 && text.bytes[0] == '-' && leading(after(text, 1), "0123456789.") > 0)
        return "is negative";
    if (plain > 0 && plain + 1 < text.size && (text.bytes[plain] | 0x20) == 'e' &&
        leading(after(text, plain + 1), "+-0123456789") == text.size - plain - 1)
        return "has been rounded or reformatted, as by a spreadsheet; save the column as text";
    if (plain == 0 || plain < text.size)
        return "is not a whole number";
    return dots == 3 ? "is not an IPv4 address" : "is fractional, or has its digits in groups";
}

uint64_t parse_integer(struct chunk text, struct origin origin)
{
    const struct chunk unsigned_text = after(text, leading(text, "+") == 1);
    struct chunk rest = without_hex_prefix(unsigned_text);
    uint64_t number;
    const bool fits = take_digits(&rest, rest.size < unsigned_text.size ? 16 : 10, &number);
    if ((fits && rest.size == 0) || parse_address(text, &number))
        return number;
    fail(origin, "'%s' %s", quoted(text).text,
         rest.size == 0 && unsigned_text.size > 0 ? "is wider than 64 bits"
                                                  : fault_of(unsigned_text));
}

uint64_t parse_kmer(struct chunk text, struct origin origin, unsigned k)
{
    uint64_t kmer;
    if (text.size != k || !read_kmer(text, &kmer))
        fail(origin, "'%s' is not %u letters from A, C, G and T", quoted(text).text, k);
    return kmer;
}

void parse_hex_bytes(struct chunk text, struct origin origin, uint8_t *bytes, size_t size)
{
    const struct chunk digits = without_hex_prefix(text);
    if (digits.size != 2 * size || leading(digits, "0123456789abcdefABCDEF") < digits.size)
        fail(origin, "'%s' is not %zu bytes in hexadecimal", quoted(text).text, size);
    for (size_t i = 0; i < size; i++)
        bytes[i] =
            (uint8_t)(digit_value(digits.bytes[2 * i]) << 4 | digit_value(digits.bytes[2 * i + 1]));
}

/* ---- Rows ------------------------------------------------------------------------------------ */

static struct chunk trimmed(struct chunk text)
{
    while (text.size > 0 && is_blank(text.bytes[0]))
        text = after(text, 1);
    while (text.size > 0 && is_blank(text.bytes[text.size - 1]))
        text.size--;
    return text;
}

/* Spreadsheets keep long numbers whole as ="123" or '123. */
static struct chunk unquoted(struct chunk cell)
{
    if (cell.size > 1 && cell.bytes[0] == '=' && cell.bytes[1] == '"')
        cell = after(cell, 1);
    if (cell.size > 1 && (cell.bytes[0] == '"' || cell.bytes[0] == '\'') &&
        cell.bytes[cell.size - 1] == cell.bytes[0])
        return trimmed((struct chunk){cell.bytes + 1, cell.size - 2});
    return after(cell, cell.size > 0 && cell.bytes[0] == '\'');
}

/* Of the first cell. */
static size_t cell_length(struct chunk line, uint8_t separator)
{
    bool in_quotes = false;
    size_t length = 0;
    for (; length < line.size; length++) {
        const uint8_t byte = line.bytes[length];
        in_quotes ^= byte == '"';
        if (!in_quotes && (separator == ' ' ? is_blank(byte) : byte == separator))
            break;
    }
    return length;
}

static uint8_t guess_separator(struct chunk line)
{
    /* A semicolon comes first, since where it is the separator a comma is a decimal point. */
    for (const char *separator = ";|"; *separator; separator++)
        if (cell_length(line, (uint8_t)*separator) < line.size)
            return (uint8_t)*separator;
    const size_t comma = cell_length(line, ',');
    return comma < line.size &&
                   !memchr(line.bytes, '\t', trimmed((struct chunk){line.bytes, comma}).size)
               ? ','
               : ' ';
}

struct cells {
    size_t indent;
    size_t count; /* from the first that is not empty to the last */
    struct chunk key, value;
};

static struct cells split(struct chunk line, uint8_t separator)
{
    struct cells cells = {.key.bytes = line.bytes, .value.bytes = line.bytes};
    for (size_t column = 0; line.size > 0; column++) {
        const size_t length = cell_length(line, separator);
        const struct chunk cell = unquoted(trimmed((struct chunk){line.bytes, length}));
        line = trimmed(after(line, length + (length < line.size)));
        if (cell.size == 0)
            continue;
        if (cells.count == 0) {
            cells.indent = column;
            cells.key = cell;
        }
        cells.count = column + 1 - cells.indent;
        cells.value = cell;
    }
    return cells;
}

static bool starts_like_a_number(struct chunk cell)
{
    const size_t signs = leading(cell, "+-.(\"");
    return signs < cell.size && isdigit(cell.bytes[signs]);
}

/* Takes the first row of data as the pattern for the rest. False for a title or header. */
static bool start_data(struct row_parser *parser, struct chunk line, struct origin origin)
{
    parser->separator = guess_separator(line);
    const struct cells cells = split(line, parser->separator);
    const bool kmer =
        parser->kmer_length || (leading(cells.key, "ACGT") == cells.key.size && cells.count == 2 &&
                                starts_like_a_number(cells.value));
    if (!kmer && !starts_like_a_number(cells.key)) {
        if (++parser->skipped > MOST_TITLE_ROWS)
            fail(origin, "'%s' is not a number, and nor was any row before it",
                 quoted(cells.key).text);
        note(origin, "skipped as a title or header: %s", quoted(line).text);
        return false;
    }
    parser->indent = cells.indent;
    parser->has_value = cells.count > 1;
    if (kmer && !parser->kmer_length)
        parser->kmer_length =
            (unsigned)(cells.key.size < LONGEST_KMER ? cells.key.size : LONGEST_KMER);
    parser->started = true;
    return true;
}

bool parse_row(struct row_parser *parser, struct chunk line, struct origin origin, struct row *row)
{
    line = trimmed(line);
    if (leading(line, " \t,;|\"") == line.size || leading(line, "#") > 0)
        return false;
    if (!parser->started && !start_data(parser, line, origin))
        return false;
    const struct cells cells = split(line, parser->separator);
    if (cells.count > 2)
        fail(origin, "the row has %zu columns, not a key and perhaps a value: %s", cells.count,
             quoted(line).text);
    *row = (struct row){
        .key_text = cells.key, .has_value = cells.count == 2, .kmer_length = parser->kmer_length};
    row->key = row->kmer_length ? parse_kmer(cells.key, origin, row->kmer_length)
                                : parse_integer(cells.key, origin);
    if (cells.indent != parser->indent || row->has_value != parser->has_value)
        fail(origin, "the row's columns differ from the first row's: %s", quoted(line).text);
    row->value = row->has_value ? parse_integer(cells.value, origin) : 0;
    return true;
}

void finish_rows(const struct row_parser *parser, const char *file)
{
    if (parser->skipped > 0 && !parser->started)
        fail((struct origin){file, 0}, "no row starts with a number");
}
