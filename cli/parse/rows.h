/* Rows of a key and perhaps a value, as people and spreadsheets save them.
 *
 * A file's first row of data sets its separator and its columns, and the others must agree. That is
 * what tells "1,234" the number from "1,234" the row. Rows before it are skipped, with a note. */
#ifndef SNUG_CLI_PARSE_ROWS_H
#define SNUG_CLI_PARSE_ROWS_H

#include "cli/console/messages.h"
#include "cli/input/source.h"

struct row {
    uint64_t key, value;
    struct chunk key_text;
    bool has_value;
    unsigned kmer_length; /* 0 if the key is a number */
};

/* Starts zeroed for each file, but for `kmer_length` if keys are known to be k-mers. */
struct row_parser {
    bool started;
    unsigned skipped;
    uint8_t separator; /* a space stands for any run of blanks */
    size_t indent;     /* empty columns before the key */
    bool has_value;
    unsigned kmer_length;
};

/* False for a row with no data. Fails on any that it cannot read for certain. */
bool parse_row(struct row_parser *parser, struct chunk line, struct origin origin, struct row *row);

/* Fails if the file had rows, but none of data. */
void finish_rows(const struct row_parser *parser, const char *file);

/* Decimal, 0x hexadecimal or dotted IPv4. Fails on anything else. */
uint64_t parse_integer(struct chunk text, struct origin origin);

uint64_t parse_kmer(struct chunk text, struct origin origin, unsigned k);

/* Exactly `size` bytes, as hexadecimal after an optional 0x. */
void parse_hex_bytes(struct chunk text, struct origin origin, uint8_t *bytes, size_t size);

#endif
