/* Building a map from files of rows. */
#ifndef SNUG_CLI_TABLES_FROM_ROWS_H
#define SNUG_CLI_TABLES_FROM_ROWS_H

#include "cli/console/flags.h"
#include "cli/tables/tables.h"

#define ANY_WIDTH UINT64_MAX

struct row_rules {
    uint64_t key_bits, value_bits; /* or ANY_WIDTH, for as narrow as the rows allow */
    bool counting;
};

struct table map_from_rows(struct row_rules rules, struct words files);

#endif
