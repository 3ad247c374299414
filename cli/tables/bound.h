/* The least room that a table could take. */
#ifndef SNUG_CLI_TABLES_BOUND_H
#define SNUG_CLI_TABLES_BOUND_H

#include "cli/tables/tables.h"

/* In bits. For a filter, count x log2(1 / rate). For a dict, that of a set of keys with no pattern,
 * for which it goes through them. */
double bound_of(const struct table *table);

#endif
