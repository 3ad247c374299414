/* --part I/N. Which part has a key depends on the key and N alone, and must stay so: the parts of
 * one job may run on different machines, and different releases. */
#ifndef SNUG_CLI_TABLES_PARTS_H
#define SNUG_CLI_TABLES_PARTS_H

#include "cli/console/flags.h"
#include "cli/tables/tables.h"

extern const struct flag part_flags[];

/* Once the flags are parsed. */
void choose_part(const struct command *command);

bool is_own_text(struct chunk key);

/* Keeps those of this part among the keys of a map or a wide table, and returns how many. */
size_t keep_own_keys(const struct table *table, void *keys, size_t n);

#endif
