/* Rows of a key and perhaps a value, as people and their programs save them. */
#ifndef SNUG_CLI_PARSE_ROWS_H
#define SNUG_CLI_PARSE_ROWS_H

#include "cli/keys/addresses.h"
#include "cli/parse/layout.h"

/* What a row might have meant otherwise. Each draws one note in a run. */
enum doubt {
    LEADING_ZEROS,
    HOST_BITS,
    NO_KEY,
    HASH_MARK,
    SPREADSHEET_ERROR,
    HEADER_AS_TEXT,
    INDEX_COLUMN,
    TWO_ADDRESSES,
    NUMBERED_FILE,
    TEXT_WITH_COLUMNS,
    DOUBTS
};

/* Starts zeroed, and can be used again. */
struct row_parser {
    const struct row_rules *rules;
    struct block block;
    struct layout layout;    /* whose format widens as the keys need */
    uint64_t doubts[DOUBTS]; /* the first line of each, or 0 */
    bool all_like_thousands; /* every row is like "12,345" */
    uint8_t *unescaped, *room;
};

struct row {
    struct origin origin;
    struct chunk text; /* of the key */
    union key key;
    uint64_t value;
    struct range range;  /* with no type for a single key */
    bool is_absent;      /* a query that the table cannot have, or a row to print that has no key */
    struct chunk record; /* all of it, which starts at the origin */
};

void free_row_parser(struct row_parser *parser);

/* False at the block's end. Fails on a row that it cannot read for certain. */
bool next_row(struct row_parser *parser, struct row *row);

/* Says those that are not yet `noted`. */
void note_doubts(const struct row_parser *parser, bool noted[DOUBTS]);

static inline bool has_values(const struct layout *layout)
{
    return layout->value_column != NO_COLUMN;
}

#endif
