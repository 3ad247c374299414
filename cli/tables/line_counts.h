/* Counting lines exactly, in a dict that all the threads share. */
#ifndef SNUG_CLI_TABLES_LINE_COUNTS_H
#define SNUG_CLI_TABLES_LINE_COUNTS_H

#include "cli/input/text.h"
#include "cli/tables/tables.h"

/* Those of `input` that `excluded` lacks. *total is how many were read. */
struct table count_lines(struct input input, struct input excluded, uint64_t *total);

#endif
