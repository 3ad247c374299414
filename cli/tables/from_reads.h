/* Counting the k-mers of FASTA and FASTQ, on all the threads.
 *
 * They go through writers to a table that widens: a map, or past 32 bases a wide table. */
#ifndef SNUG_CLI_TABLES_FROM_READS_H
#define SNUG_CLI_TABLES_FROM_READS_H

#include "cli/parse/reads.h"
#include "cli/tables/tables.h"

/* *total is how many there were, with repeats, in all the parts. */
struct table count_kmers(struct reads *reads, bool canonical, uint64_t *total);

#endif
