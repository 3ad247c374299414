#include "cli/parse/layout.h"

#include <stdlib.h>
#include <strings.h>

#include "cli/keys/addresses.h"
#include "cli/keys/digests.h"
#include "cli/keys/numbers.h"

/* ---- Picking cells --------------------------------------------------------------------------- */

static struct chunk unboxed(const struct layout *layout, struct chunk record)
{
    return layout->boxed && starts_with(record, "|") && ends_with(after(record, 1), "|")
               ? after(before(record, record.size - 1), 1)
               : record;
}

static struct chunk last_word(struct chunk text)
{
    size_t start = text.size;
    while (start > 0 && !is_blank(text.bytes[start - 1]))
        start--;
    return after(text, start);
}

/* Where blanks separate, "FIRST - LAST" is still one cell. */
static void take_spaced_range(struct cutter *cutter, struct cell *cell)
{
    struct cutter ahead = *cutter;
    struct cell dash;
    struct cell last;
    if (!starts_with(trimmed(ahead.rest), "- ") || !next_cell(&ahead, &dash) ||
        !next_cell(&ahead, &last))
        return;
    const struct chunk whole = {cell->text.bytes,
                                (size_t)(last.text.bytes - cell->text.bytes) + last.text.size};
    if (range_mark_in(whole)) {
        cell->text = whole;
        *cutter = ahead;
    }
}

struct picked pick_cells(const struct layout *layout, struct chunk record)
{
    const struct cell none = {before(record, 0), false};
    struct picked picked = {none, none, none, .end = 1, .count = 1};
    if (layout->style == WHOLE_LINE)
        picked.key = whole_cell(record);
    else if (layout->style == CHECKSUM)
        picked.key.text = before(record, place_of(' ', record));
    else if (layout->style == TAGGED_CHECKSUM)
        picked.key.text = last_word(trimmed(record));
    if (layout->style >= WHOLE_LINE)
        return picked;
    struct cutter cutter = {unboxed(layout, record), .separator = layout->separator};
    picked.end = picked.count = 0;
    for (struct cell cell; next_cell(&cutter, &cell); picked.count++) {
        if (layout->separator == BLANKS && picked.count == layout->key_column)
            take_spaced_range(&cutter, &cell);
        picked.key = picked.count == layout->key_column ? cell : picked.key;
        picked.last = picked.count == layout->key_column + 1 ? cell : picked.last;
        picked.value = picked.count == layout->value_column ? cell : picked.value;
        if (bare(cell).size > 0) {
            picked.first = picked.end ? picked.first : picked.count;
            picked.end = picked.count + 1;
        }
    }
    return picked;
}

struct cell cell_at(const struct layout *layout, struct chunk record, size_t column)
{
    struct cutter cutter = {unboxed(layout, record), .separator = layout->separator};
    for (struct cell cell; next_cell(&cutter, &cell);)
        if (column-- == 0)
            return cell;
    return (struct cell){before(record, 0), false};
}

/* ---- Separators ------------------------------------------------------------------------------ */

/* For rows of nothing but keys and numbers. */
static uint8_t first_separator(const struct row_rules *rules, struct chunk record)
{
    /* A semicolon comes first, since where it is the separator a comma is a decimal point. */
    for (const char *separator = ";|"; *separator; separator++)
        if (count_cells(record, (uint8_t)*separator) > 1)
            return (uint8_t)*separator;
    const struct chunk digest = before(record, place_of(':', record));
    if (count_of(':', record) == 1 && is_made_of(digest, HEX_DIGITS) &&
        (digest.size >= WORD_DIGITS || rules->type == &hex_type))
        return ':';
    return count_cells(record, ',') > 1 &&
                   !has_byte(trimmed(before(record, place_of(',', record))), '\t')
               ? ','
               : BLANKS;
}

/* For rows that may have any text. */
static uint8_t likeliest_separator(struct chunk record, uint8_t otherwise)
{
    if (count_cells(record, '\t') > 1)
        return '\t';
    if (starts_with(record, "|") && ends_with(record, "|"))
        return '|';
    size_t most = 1;
    for (const char *separator = "|;,"; *separator; separator++) {
        const size_t count = count_cells(record, (uint8_t)*separator);
        otherwise = count > most ? (uint8_t)*separator : otherwise;
        most = count > most ? count : most;
    }
    return otherwise;
}

static void choose_cells(struct layout *layout, struct chunk record, uint8_t separator)
{
    layout->style = CHOSEN_CELLS;
    layout->separator = separator;
    layout->boxed = separator == '|' && starts_with(record, "|") && ends_with(record, "|");
    layout->columns = count_cells(unboxed(layout, record), separator);
}

/* ---- Columns that the user chose ------------------------------------------------------------- */

static bool is_name(const char *column)
{
    return column && !is_made_of(chunk_of(column), DIGITS);
}

void check_column(const char *column)
{
    if (column && (is_name(column) ? !*column : strtoul(column, NULL, 10) - 1 >= LONGEST_LINE))
        fail(NOWHERE, "a column has a name, or a number from 1 on, and '%s' is neither", column);
}

void choose_key_columns(struct row_rules *rules, struct words columns)
{
    for (size_t i = 0; i < columns.count; i++)
        check_column(columns.items[i]);
    if (columns.count > MOST_KEY_COLUMNS)
        fail(NOWHERE, "a key has at most %d columns", MOST_KEY_COLUMNS);
    if (columns.count > 0) {
        rules->column = columns.items[0];
        rules->more_columns = (struct words){columns.items + 1, columns.count - 1};
    }
}

/* The first that the user gave for the keys, or NULL. */
static const char *name_of_key_column(const struct row_rules *rules)
{
    const char *name = rules->column;
    for (size_t i = 0; i < rules->more_columns.count && !is_name(name); i++)
        name = rules->more_columns.items[i];
    return is_name(name) ? name : NULL;
}

static bool has_names(const struct row_rules *rules)
{
    return name_of_key_column(rules) || is_name(rules->value_column);
}

/* A name of another case will do, if there is no better. */
static size_t column_of(const char *column, struct cutter header)
{
    if (!is_name(column))
        return column ? (size_t)strtoul(column, NULL, 10) - 1 : NO_COLUMN;
    size_t found = NO_COLUMN;
    struct cell cell;
    for (size_t i = 0; next_cell(&header, &cell); i++) {
        const struct chunk name = trimmed(cell.text);
        if (name.size != strlen(column))
            continue;
        if (starts_with(name, column))
            return i;
        if (found == NO_COLUMN && strncasecmp((const char *)name.bytes, column, name.size) == 0)
            found = i;
    }
    return found;
}

/* False if the record lacks a name. */
static bool find_columns(struct layout *layout, const struct row_rules *rules, struct chunk record,
                         uint8_t separator)
{
    choose_cells(layout, record, separator);
    const struct cutter header = {unboxed(layout, record), .separator = separator};
    layout->value_column = column_of(rules->value_column, header);
    layout->key_column =
        rules->column ? column_of(rules->column, header) : layout->value_column == 0;
    bool has_all = layout->key_column != NO_COLUMN;
    for (size_t i = 0; i < rules->more_columns.count; i++) {
        layout->more_columns[i] = column_of(rules->more_columns.items[i], header);
        has_all &= layout->more_columns[i] != NO_COLUMN;
    }
    return has_all && (layout->value_column != NO_COLUMN || !rules->value_column);
}

/* It may be in a comment, as in "#chrom". */
static bool is_named_header(struct layout *layout, const struct row_rules *rules,
                            struct chunk record)
{
    const uint8_t separators[] = {likeliest_separator(record, NO_SEPARATOR), ',', ';', '|', BLANKS};
    for (size_t i = 0; i < COUNT_OF(separators); i++) {
        if (i > 0 && (count_cells(record, separators[i]) < 2 ||
                      (separators[i] == BLANKS && separators[0] != NO_SEPARATOR)))
            continue;
        if (find_columns(layout, rules, record, separators[i]) ||
            find_columns(layout, rules, after(record, leading(record, "#")), separators[i]))
            /* Blanks are a last resort, and a title may well have the name among its words. */
            return separators[i] != BLANKS || !is_comment(record, ANY_SEPARATOR) ||
                   !starts_with(record, "# ");
    }
    return false;
}

/* ---- Trying a record as data ----------------------------------------------------------------- */

static bool is_number_cell(struct cell cell)
{
    uint64_t number;
    return parse_number(bare(cell), &number);
}

static bool has_text_and_number(struct chunk record, uint8_t separator)
{
    const struct layout pair = {.style = CHOSEN_CELLS, .separator = separator, .value_column = 1};
    const struct picked picked = pick_cells(&pair, record);
    return picked.count == 2 && is_number_cell(picked.value);
}

static void lay_out_text(struct layout *layout, struct chunk record, struct chunk next)
{
    const uint8_t separator = layout->ruled ? '|' : likeliest_separator(record, NO_SEPARATOR);
    choose_cells(layout, record, separator);
    layout->key_column = 0;
    layout->value_column = layout->columns > 1 ? 1 : NO_COLUMN;
    if (layout->ruled || has_text_and_number(record, separator) ||
        (layout->columns == 2 && has_text_and_number(next, separator)))
        return;
    layout->style = WHOLE_LINE;
    layout->value_column = NO_COLUMN;
}

static bool is_checksum_line(const struct row_rules *rules, struct chunk record)
{
    const struct chunk digest = after(record, starts_with(record, "\\"));
    const size_t digits = leading(digest, HEX_DIGITS);
    const struct chunk rest = after(digest, digits);
    return (digits >= UUID_DIGITS || is_surely_hex(before(digest, digits)) ||
            (digits > 0 && rules->type == &hex_type)) &&
           (starts_with(rest, " *") || (starts_with(rest, "  ") && leading(rest, " ") == 2));
}

static bool is_tagged_checksum_line(struct chunk record)
{
    const struct chunk digest = last_word(record);
    return is_made_of(digest, HEX_DIGITS) && digest.size >= WORD_DIGITS &&
           (ends_with(before(record, record.size - digest.size), ") = ") ||
            ends_with(before(record, record.size - digest.size), ")= "));
}

static void lay_out_only_cells(struct layout *layout, const struct row_rules *rules,
                               struct chunk record)
{
    layout->style = is_checksum_line(rules, record)   ? CHECKSUM
                    : is_tagged_checksum_line(record) ? TAGGED_CHECKSUM
                                                      : ONLY_CELLS;
    record = without_comment(trimmed(record), ANY_SEPARATOR);
    layout->separator = first_separator(rules, record);
    layout->boxed = false;
    layout->key_column = 0;
    const struct picked picked = pick_cells(layout, record);
    layout->key_column = picked.first;
    layout->columns = picked.end;
    layout->first_row_cells = picked.count;
    layout->value_column = picked.first + 1 + rules->ranges;
    if (layout->value_column >= picked.end)
        layout->value_column = NO_COLUMN;
}

static bool has_text_keys(const struct row_rules *rules)
{
    return rules->type == &text_type || rules->type == &lines_type;
}

static void lay_out(struct layout *layout, const struct row_rules *rules, struct chunk record,
                    struct chunk next)
{
    if (has_names(rules))
        return;
    if (rules->column || rules->value_column) {
        const bool may_be_alone = has_text_keys(rules) && !rules->value_column &&
                                  !rules->more_columns.count &&
                                  strtoul(rules->column, NULL, 10) == 1;
        const uint8_t separator = likeliest_separator(
            record, may_be_alone ? NO_SEPARATOR : first_separator(rules, record));
        find_columns(layout, rules, record, separator);
    } else if (has_text_keys(rules)) {
        lay_out_text(layout, record, next);
    } else {
        lay_out_only_cells(layout, rules, record);
    }
}

/* Whether it has no number where the next row has one. */
static bool heads_numbers(const struct layout *layout, struct chunk record, struct chunk next)
{
    struct cutter above = {unboxed(layout, record), .separator = layout->separator};
    struct cutter below = {unboxed(layout, next), .separator = layout->separator};
    bool heads = false;
    for (struct cell cell, under; next_cell(&above, &cell) && next_cell(&below, &under);) {
        if (starts_like_a_number(bare(cell)))
            return false;
        heads |= is_number_cell(under) && (cell.text.size > 0 || layout->columns > 1);
    }
    return heads && layout->columns > 1;
}

static bool is_text_data(const struct layout *layout, struct chunk record, struct chunk next)
{
    if (layout->has_header)
        return true;
    if (is_rule(next) && leading(record, " |") > 0 && layout->title_count == 0)
        return false;
    return layout->style == WHOLE_LINE || !heads_numbers(layout, record, next);
}

/* A header may be "tag" or "cat". */
static bool is_surely_kmer(const struct layout *layout, const struct picked *picked,
                           struct chunk next)
{
    const struct chunk text = bare(picked->key);
    const struct chunk next_text = bare(pick_cells(layout, next).key);
    const bool upper = is_made_of(text, "ACGT");
    return text.size >= 8 || layout->has_header || (upper && is_number_cell(picked->value)) ||
           (next_text.size == text.size && is_made_of(next_text, "ACGTNacgtn")) ||
           (upper && text.size >= (is_empty_row(next) ? 3 : 5));
}

/* Then to skip it as a title might lose a key. */
static bool looks_like_a_key(struct chunk text)
{
    const bool has_digit = !is_made_of(text, "abcdefABCDEF");
    /* An address, digest or UUID with something after it, such as a zone or a port. */
    const struct chunk start = before(text, leading(text, HEX_DIGITS ":-{["));
    const bool starts_as_key = leading(start, "abcdefABCDEF:-{[") < start.size &&
                               (count_of(':', start) >= 2 || start.size >= 12);
    return starts_like_a_number(text) || starts_as_key ||
           (is_made_of(text, "ACGTN") && text.size >= 5) ||
           (is_made_of(text, HEX_DIGITS) && text.size >= (has_digit ? 4 : 8)) ||
           (is_made_of(text, "ACGTNacgtn") && text.size >= 8) ||
           (is_made_of(text, HEX_DIGITS ":-{}[]./%") && text.size >= 12);
}

static bool is_keyed_data(struct layout *layout, const struct row_rules *rules, struct chunk record,
                          struct chunk next)
{
    const struct picked picked = pick_cells(layout, record);
    struct chunk text = without_comment(bare(picked.key), ANY_SEPARATOR);
    text = range_mark_in(text) ? trimmed(before(text, range_mark_in(text))) : text;
    if (recognise_key(rules->type, text, &layout->format))
        return rules->type || layout->format.type != &kmer_type ||
               is_surely_kmer(layout, &picked, next);
    /* The row will be refused, as one of this format. */
    layout->format = (struct key_format){.type = rules->type ? rules->type : &integer_type};
    if (rules->prints_rows && text.size == 0 && layout->title_count > 0)
        return true;
    return looks_like_a_key(layout->key_column < picked.count ? text : record) || has_names(rules);
}

/* ---- Titles ---------------------------------------------------------------------------------- */

static uint64_t hash_of_title(struct chunk record)
{
    return hash_of(trimmed(record));
}

bool repeats_title(const struct layout *layout, struct chunk record)
{
    const uint64_t hash = layout->title_count > 0 ? hash_of_title(record) : 0;
    for (size_t i = 0; i < layout->title_count; i++)
        if (layout->titles[i].hash == hash)
            return true;
    return false;
}

static struct complaint listed_names(const struct row_rules *rules)
{
    struct complaint list = {""};
    const struct words more = rules->more_columns;
    for (size_t i = 0; i < more.count + 2; i++) {
        const char *name = i == 0            ? rules->column
                           : i <= more.count ? more.items[i - 1]
                                             : rules->value_column;
        if (is_name(name))
            list = complaint_of("%s%s%s", list.text, *list.text ? " and the column " : "", name);
    }
    return list;
}

_Noreturn static void refuse_titles(const struct layout *layout, const struct row_rules *rules,
                                    struct origin origin)
{
    const struct title *last = &layout->titles[layout->title_count - 1];
    if (!layout->has_header && has_names(rules))
        fail(origin, "no row names the column %s; the first is: %s", listed_names(rules).text,
             layout->titles[0].quotation.text);
    if (rules->type)
        fail(origin, "no row starts with a key of the kind %s, and the last is: %s%s",
             rules->type->name, last->quotation.text,
             last->cells > 1 ? "; --column chooses another column" : "");
    fail(origin,
         "no row starts with a number, an address, a digest or a k-mer, and the last is: %s; %s"
         "--keys text takes any text, and --keys hex short hexadecimal",
         last->quotation.text, last->cells > 1 ? "--column chooses another column, " : "");
}

/* Line 0 is for the header that the user has spoken of. */
static void keep_title(struct layout *layout, struct chunk record, uint64_t line)
{
    const uint8_t separator = likeliest_separator(record, BLANKS);
    layout->header_cells = count_cells(record, separator);
    struct cutter cutter = {record, .separator = separator};
    struct cell first;
    layout->has_index = separator != '|' && next_cell(&cutter, &first) &&
                        (first.text.size == 0 || starts_with(first.text, "Unnamed: 0"));
    layout->titles[layout->title_count++] =
        (struct title){hash_of_title(record), line, layout->header_cells, quoted(trimmed(record))};
    layout->has_header |= line == 0;
}

static void note_titles(const struct layout *layout, const struct row_rules *rules,
                        const char *file)
{
    size_t like_data = 0;
    for (size_t i = 0; i < layout->title_count; i++) {
        const struct title *title = &layout->titles[i];
        if (title->line > 0)
            note((struct origin){file, title->line}, "%s as a title or header: %s",
                 rules->prints_rows ? "taken" : "skipped", title->quotation.text);
        like_data += title->line > 0 && title->cells == layout->columns;
    }
    if (!rules->prints_rows && (like_data > 2 || (like_data == 2 && layout->columns == 1)))
        note((struct origin){file, 0},
             "if the rows that were skipped are data, give --keys text or --keys hex");
}

void give_up_on_layout(const struct layout *layout, const struct row_rules *rules, const char *file)
{
    const bool may_be_header = !layout->has_header && !rules->queried && !has_names(rules);
    if (layout->title_count > (size_t)layout->has_header + may_be_header)
        refuse_titles(layout, rules, (struct origin){file, 0});
    note_titles(layout, rules, file);
}

/* Whether the record is to be passed over, before any look for a key. */
static bool is_passed_over(struct layout *layout, const struct row_rules *rules,
                           struct chunk record, struct origin origin)
{
    const bool is_text = has_text_keys(rules);
    if (is_rule(record) && (!is_text || layout->title_count > 0 || starts_with(record, "+-")))
        return layout->ruled = true;
    if ((is_text ? record.size == 0 : is_empty_row(record)) ||
        (is_footer(record) && (layout->ruled || !is_text)) || repeats_title(layout, record))
        return true;
    const bool named = has_names(rules);
    if (named && !layout->has_header && is_named_header(layout, rules, record)) {
        keep_title(layout, record, 0);
        return true;
    }
    const bool has_comments =
        !is_text || ((rules->column || rules->value_column) && starts_with(trimmed(record), "# "));
    if (has_comments &&
        is_comment(record, layout->has_header ? layout->separator : ANY_SEPARATOR) &&
        !(named && layout->has_header && layout->columns > 1 &&
          count_cells(record, layout->separator) == layout->columns))
        return layout->after_comment = true;
    if (!rules->header || named || layout->has_header)
        return false;
    if (layout->after_comment && starts_like_a_number(trimmed(record)))
        note(origin, "--header has skipped this row, and not a comment before it: %s",
             quoted(record).text);
    keep_title(layout, record, 0);
    return true;
}

bool study_record(struct layout *layout, const struct row_rules *rules, struct chunk record,
                  struct chunk next, struct origin origin)
{
    const size_t titles = layout->title_count;
    if (is_passed_over(layout, rules, record, origin))
        return layout->title_count > titles;
    if (layout->has_header || !has_names(rules)) {
        lay_out(layout, rules, record, next);
        layout->format = (struct key_format){.type = &text_type};
        layout->settled = has_text_keys(rules) ? is_text_data(layout, record, next)
                                               : is_keyed_data(layout, rules, record, next);
    }
    if (layout->settled) {
        layout->format.canonical = rules->canonical && layout->format.type == &kmer_type;
        layout->format = rules->queried ? *rules->queried : layout->format;
        layout->first_row = origin.line;
        note_titles(layout, rules, origin.file);
        return false;
    }
    if (layout->title_count >= MOST_TITLES)
        refuse_titles(layout, rules, origin);
    keep_title(layout, record, origin.line);
    return true;
}
