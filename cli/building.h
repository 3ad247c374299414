/* What the commands that build a table share: their flags, and their --stats. */
#ifndef SNUG_CLI_BUILDING_H
#define SNUG_CLI_BUILDING_H

#include <snug.h>

#include "cli/flags.h"

enum { BATCH = 4096 }; /* keys to a batch call */

extern const struct flag building_flags[];

/* As those flags have set them. */
snug_options building_options(void);
bool stats_wanted(void);

/* Fails if tables that share --max-memory hold more than it between them. */
void check_memory(size_t bytes);

snug_map *create_map(unsigned key_bits, unsigned value_bits);

/* One line of --stats. */
void print_stat(const char *name, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The lines that every table has. `bound` is in bits, for the whole table. */
void print_table_stats(uint64_t count, size_t bytes, double bound);

#endif
