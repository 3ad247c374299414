/* Whether a table would be better off in another engine. */
#ifndef SNUG_CLI_TABLES_ADVICE_H
#define SNUG_CLI_TABLES_ADVICE_H

#include "cli/tables/tables.h"

/* Prints a note if a map in the default engine would be under half the size in the sorted one. */
void advise_sorting(const struct table *table);

#endif
