/* Building a filter of whole lines. */
#ifndef SNUG_CLI_TABLES_FROM_LINES_H
#define SNUG_CLI_TABLES_FROM_LINES_H

#include "cli/console/flags.h"
#include "cli/tables/tables.h"

struct table filter_from_lines(double rate, struct words files);

#endif
