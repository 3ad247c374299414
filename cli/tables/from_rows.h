/* Building a table from files of rows. */
#ifndef SNUG_CLI_TABLES_FROM_ROWS_H
#define SNUG_CLI_TABLES_FROM_ROWS_H

#include "cli/parse/layout.h"
#include "cli/tables/tables.h"

#define ANY_WIDTH UINT64_MAX

struct table_rules {
    struct row_rules rows;
    uint64_t key_bits, value_bits; /* or ANY_WIDTH, for as narrow as the rows allow */
    bool counting, forward;
    double rate; /* of a filter; otherwise 0 */
};

struct table table_from_rows(const struct table_rules *rules, struct words files);

#endif
