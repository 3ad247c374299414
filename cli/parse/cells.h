/* The records and cells of CSV and its kin.
 *
 * A record is a line, or more if a quoted cell has line breaks. A quote is special only at the
 * start of a cell, and only if its partner ends that cell. */
#ifndef SNUG_CLI_PARSE_CELLS_H
#define SNUG_CLI_PARSE_CELLS_H

#include "cli/input/lines.h"

/* Any other separator is its own byte. */
enum { ANY_SEPARATOR = 0, NO_SEPARATOR = '\n', BLANKS = ' ' };

#define UNCLOSED SIZE_MAX

/* Of the text's first record, without its line end; or UNCLOSED. */
size_t record_length(struct chunk text, uint8_t separator);

/* Takes the block's first record off it. An unclosed one ends with its line. */
struct chunk take_record(struct block *block, uint8_t separator);

struct cell {
    struct chunk text; /* in which a quote is still doubled, if it is quoted */
    bool quoted;
};

/* Cuts a record into cells. */
struct cutter {
    struct chunk rest;
    uint8_t separator;
    bool ended;
};

/* False after the last. */
bool next_cell(struct cutter *cutter, struct cell *cell);
size_t count_cells(struct chunk record, uint8_t separator);

/* The text of a cell that is all of the line: as it is, unless it is quoted. */
struct cell whole_cell(struct chunk line);

/* The cell's true text. If that differs, it is written at *room, which moves on. */
struct chunk unescaped(struct cell cell, uint8_t **room);

/* Spreadsheets keep long numbers whole as '123, or as the formula ="123". Not for keys of text. */
struct chunk bare(struct cell cell);

/* ---- Lines with no data ---------------------------------------------------------------------- */

bool is_empty_row(struct chunk record);

/* As psql, mysql and Markdown draw them. */
bool is_rule(struct chunk record);

/* Such as "(2 rows)". */
bool is_footer(struct chunk record);

/* A semicolon starts a comment only if it is not the separator, and no number follows. */
bool is_comment(struct chunk record, uint8_t separator);
struct chunk without_comment(struct chunk record, uint8_t separator);

#endif
