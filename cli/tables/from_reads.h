/* Counting the k-mers of FASTA and FASTQ, on all the threads.
 *
 * Those of up to 32 bases go through writers to a map that widens. Longer ones share a wide table,
 * whose counts start at one byte. */
#ifndef SNUG_CLI_TABLES_FROM_READS_H
#define SNUG_CLI_TABLES_FROM_READS_H

#include "cli/parse/reads.h"
#include "cli/tables/tables.h"

/* *total is how many there were, with repeats. */
struct table count_kmers(struct reads *reads, bool canonical, uint64_t *total);

#endif
