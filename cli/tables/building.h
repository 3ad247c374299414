/* What the commands that build a table share: their flags, and their --stats. */
#ifndef SNUG_CLI_TABLES_BUILDING_H
#define SNUG_CLI_TABLES_BUILDING_H

#include <snug.h>

#include "cli/console/flags.h"
#include "cli/tables/entries.h"

extern const struct flag building_flags[];
extern const struct flag thread_flags[]; /* among those */

/* Takes the fast engine, unless those flags name another or limit memory. */
void prefer_speed(void);

/* Takes the sorted engine, unless they name another. */
void prefer_order(void);

/* As those flags have set them. */
snug_options building_options(void);
snug_options wide_options(void);
unsigned thread_count(void);

/* Whether its entries lie in order of hash, whatever order they came in. */
bool engine_keeps_order(void);
bool stats_wanted(void);
bool is_forced(void);

/* Fails if tables that share --max-memory hold more than it between them. */
void check_memory(size_t bytes);

static inline unsigned bits_in(uint64_t number)
{
    return number ? 64 - (unsigned)__builtin_clzll(number) : 0;
}

/* One line of --stats. */
void print_stat(const char *name, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The lines that every table has. `bound` is in bits, for the whole table. */
void print_table_stats(uint64_t count, size_t bytes, double bound);
void print_stats_of(struct table table);

/* With --stats, if they are wanted. With no path, it is not saved. */
void save_and_close(struct table *table, const char *path);

#endif
