/* Counting lines exactly.
 *
 * Lines are dealt to lanes by their hashes, and each lane has a dict that one thread fills at a
 * time. Threads that shared one would pass its locks from core to core for every line. The number
 * of lanes is fixed, so that the order of the counts does not depend on the threads. */
#ifndef SNUG_CLI_TABLES_LINE_COUNTS_H
#define SNUG_CLI_TABLES_LINE_COUNTS_H

#include "cli/tables/exclusions.h"

enum { COUNTING_LANES = 16 };

struct line_counts {
    struct table lanes[COUNTING_LANES];
    uint64_t lines; /* that were read */
};

/* Those of `input` that are not excluded. */
struct line_counts count_lines(struct input input, const struct exclusions *exclusions);
void close_line_counts(struct line_counts *counts);

#endif
