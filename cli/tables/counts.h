/* Limits on counts, and histograms of them. */
#ifndef SNUG_CLI_TABLES_COUNTS_H
#define SNUG_CLI_TABLES_COUNTS_H

#include "cli/console/flags.h"
#include "cli/tables/tables.h"

extern const struct flag count_flags[];

/* Fails if the flags contradict each other. */
bool has_count_limits(void);
bool is_within_limits(uint64_t count);
void erase_outside_limits(const struct table *table);

/* 'COUNT NUMBER' lines, in rising order, for the counts within the limits. */
void print_histogram(const struct table *table);

#endif
