/* Printing the rows or reads that a table has, or lacks. Threads judge blocks side by side, and
 * print them in order. */
#ifndef SNUG_CLI_TABLES_CHOOSING_H
#define SNUG_CLI_TABLES_CHOOSING_H

#include "cli/console/output.h"
#include "cli/parse/layout.h"
#include "cli/parse/sequences.h"
#include "cli/tables/tables.h"
#include "cli/work/pipeline.h"

struct choice {
    struct table table;
    bool inverts, only_counts;
    uint64_t chosen; /* so far */
};

struct read_rules {
    uint64_t min_hits;
    double min_share;
    bool are_paired;
    struct base_rules bases;
};

/* For one job at a time. */
static inline void print_chosen(struct choice *choice, struct chunk text, uint64_t count)
{
    choice->chosen += count;
    if (!choice->only_counts && text.size > 0) {
        put_bytes(text.bytes, text.size);
        flush_output();
    }
}

void choose_rows(struct choice *choice, struct row_rules rules, struct words files);
void choose_reads(struct choice *choice, const struct read_rules *rules, struct words files);

#endif
