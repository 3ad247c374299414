/* Reading files of rows is serial, and gives blocks of whole records with their file's layout.
 * Those can then be parsed side by side. */
#ifndef SNUG_CLI_PARSE_ROW_READER_H
#define SNUG_CLI_PARSE_ROW_READER_H

#include "cli/parse/rows.h"

enum { LONGEST_QUOTED_CELL = 16 << 20 };

/* Starts zeroed but for the first two fields. */
struct row_reader {
    const struct row_rules *rules;
    struct lines lines;

    struct layout layout;
    const char *file; /* that it is of */
    bool is_dump;     /* of Jellyfish */

    /* If the rules print rows, what came before a file's first row of data, as it was read: the
     * titles of the run's first file, and any file's empty rows. The caller empties these. */
    struct buffer titles, empty_rows;
    size_t empty_count;
    bool is_past_titles;
};

/* For rows that are keys to look up in a table of that format, or to print. */
struct row_reader reader_of_queries(struct row_rules *rules, const struct key_format *format,
                                    struct words files);
void free_row_reader(struct row_reader *reader);

/* False after the last. For a query it waits for input only when it has no row. */
bool read_rows(struct row_reader *reader, struct row_parser *parser);

#endif
