/* Where a file's rows have their key and value. Its first row of data settles that, and the others
 * must agree, which is what tells "1,234" the number from "1,234" the row. What comes before it is
 * skipped, with a note. */
#ifndef SNUG_CLI_PARSE_LAYOUT_H
#define SNUG_CLI_PARSE_LAYOUT_H

#include "cli/console/flags.h"
#include "cli/keys/keys.h"
#include "cli/parse/cells.h"

enum { MOST_TITLES = 30, MOST_KEY_COLUMNS = 64 };

#define NO_COLUMN SIZE_MAX

/* What the user has said. */
struct row_rules {
    const struct key_type *type;       /* or NULL */
    const char *column, *value_column; /* a name, a number from 1, or NULL */
    bool header, ranges, canonical;
    const struct key_format *queried; /* if the rows are keys to look up in such a table */
    struct words more_columns;        /* which with `column` make one key of text */
    bool prints_rows;                 /* so titles are not skipped, nor are rows with no key */
};

/* Sets `column` and `more_columns`, or fails. Several need keys of text. */
void choose_key_columns(struct row_rules *rules, struct words columns);

/* Fails if it can name no column. NULL will do. */
void check_column(const char *column);

enum row_style {
    ONLY_CELLS,     /* a key and perhaps a value, and nothing else */
    CHOSEN_CELLS,   /* among others */
    WHOLE_LINE,     /* a key of text */
    CHECKSUM,       /* DIGEST  NAME */
    TAGGED_CHECKSUM /* SHA256 (NAME) = DIGEST */
};

/* Starts zeroed for each file. */
struct layout {
    bool settled;
    enum row_style style;
    uint8_t separator;
    bool ruled; /* there may be rules and footers, even among text */
    bool boxed; /* a bar starts and ends each row */
    size_t key_column, value_column, columns;
    size_t more_columns[MOST_KEY_COLUMNS - 1];
    uint64_t first_row;       /* its line */
    size_t first_row_cells;   /* empty ones included */
    struct key_format format; /* of the keys so far */

    bool has_header;     /* that the user has spoken of */
    size_t header_cells; /* of the last title or header */
    bool after_comment, has_index;
    size_t title_count;
    struct title {
        uint64_t hash, line;
        size_t cells;
        struct quotation quotation;
    } titles[MOST_TITLES + 1]; /* with the header, which has line 0 */
};

/* Is shown each record until one is data, which makes it settled. `next` is the line after, or
 * empty. Returns whether the record is a title or header that has not come before. */
bool study_record(struct layout *layout, const struct row_rules *rules, struct chunk record,
                  struct chunk next, struct origin origin);

/* For a file that has ended unsettled. Fails if what it had might have been data. */
void give_up_on_layout(const struct layout *layout, const struct row_rules *rules,
                       const char *file);

bool repeats_title(const struct layout *layout, struct chunk record);

/* What a record has in the layout's columns. A cell that it lacks is empty. */
struct picked {
    struct cell key, last, value; /* `last` is the cell after the key */
    size_t first, end;            /* the columns from the first that is not empty to the last */
    size_t count;
};

struct picked pick_cells(const struct layout *layout, struct chunk record);

/* One with no text if the record lacks it. */
struct cell cell_at(const struct layout *layout, struct chunk record, size_t column);

static inline bool is_cut_into_cells(const struct layout *layout)
{
    return layout->style <= CHOSEN_CELLS;
}

#endif
