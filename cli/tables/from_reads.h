/* Counting the k-mers of FASTA and FASTQ, on all the threads.
 *
 * Those of up to 32 bases go through writers to a map that widens. Longer ones share a wide table
 * with counts of one byte, and what passes 255 is kept in the table's excess. */
#ifndef SNUG_CLI_TABLES_FROM_READS_H
#define SNUG_CLI_TABLES_FROM_READS_H

#include "cli/parse/reads.h"
#include "cli/tables/tables.h"

/* *total is how many there were, with repeats. */
struct table count_kmers(struct reads *reads, bool canonical, uint64_t *total);

/* Makes it one table, which can be saved. */
void absorb_excess(struct table *table);

#endif
