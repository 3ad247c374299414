/* What `uniq --not` leaves out: the lines of files, and those that tables hold. */
#ifndef SNUG_CLI_TABLES_EXCLUSIONS_H
#define SNUG_CLI_TABLES_EXCLUSIONS_H
#include "cli/input/lines.h"
#include "cli/tables/tables.h"

struct exclusions {
    struct input files;
    struct table *tables;
    size_t table_count;
};

/* Takes over the paths. Fails for a table that holds no lines. */
struct exclusions open_exclusions(struct input given);
void close_exclusions(struct exclusions *exclusions);

bool is_in_excluded_table(const struct exclusions *exclusions, struct chunk line);

/* For each block of the files. A table that came through a pipe, or packed, is among those. */
void refuse_table_as_lines(const struct block *block);

#endif
