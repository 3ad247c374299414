/* Erasing from a map, a dict, or a wide table whose values are not raw. */
#ifndef SNUG_CLI_TABLES_ERASING_H
#define SNUG_CLI_TABLES_ERASING_H

#include "cli/tables/tables.h"

typedef bool entry_test(void *context, const union key *key, uint64_t value);

/* Shows `doomed` each entry once. */
void erase_entries_if(const struct table *table, entry_test *doomed, void *context);

#endif
