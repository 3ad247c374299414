/* Any text is read as rows, under rules that its size chooses. A key that is accepted must parse
 * back from how it is printed, and a plain number must be what the C library makes of it. */
#include <errno.h>

#include "cli/parse/row_reader.h"
#include "text.h"

static void check_key(const struct key_format *format, const struct row *row)
{
    if (!format->type->print)
        return;
    char text[2 * LONGEST_INPUT + 1] = "";
    union key again;
    const size_t size = format->type->print(format, &row->key, text);
    require(size <= LONGEST_KEY_TEXT);
    require(format->type->parse(format, (struct chunk){(const uint8_t *)text, size}, &again));
    require(compare_keys(format, &again, &row->key) == 0);
    if (format->type != &integer_type || !is_made_of(row->text, DIGITS))
        return;
    memcpy(text, row->text.bytes, row->text.size);
    text[row->text.size] = '\0';
    errno = 0;
    require(strtoull(text, NULL, 10) == row->key.word && errno == 0);
}

static struct row_rules rules_for(size_t choice)
{
    static const struct key_type *const types[] = {NULL, NULL, &text_type, &hex_type, &ip_type};
    static const char *const columns[] = {NULL, NULL, NULL, "2", "id", "1", NULL};
    const struct key_type *type = types[choice % LENGTH(types)];
    static const char *more[] = {"1", "3"};
    const bool joins = type == &text_type && columns[choice % LENGTH(columns)];
    return (struct row_rules){type,
                              columns[choice % LENGTH(columns)],
                              choice % 11 == 1 ? "3" : NULL,
                              choice % 13 == 1,
                              choice % 3 == 1 && !type,
                              .canonical = choice % 2,
                              .more_columns = {more, joins ? choice % 3 : 0}};
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct row_rules rules;
    static struct row_reader reader;
    static struct row_parser parser;
    rules = rules_for(size);
    reader = (struct row_reader){&rules, .lines.input = input_of(data, size)};
    parser = (struct row_parser){0};
    if (setjmp(escape) == 0)
        while (read_rows(&reader, &parser))
            for (struct row row; next_row(&parser, &row);)
                check_key(&parser.layout.format, &row);
    free_row_parser(&parser);
    drop_input(&reader.lines.input);
    return 0;
}
