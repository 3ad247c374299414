/* Printing a map of k-mers' counts, on all the threads. */
#ifndef SNUG_CLI_TABLES_COUNTS_H
#define SNUG_CLI_TABLES_COUNTS_H

#include <snug.h>

/* 'KMER COUNT' lines. */
void print_counts(const snug_map *map, unsigned k);

/* 'COUNT NUMBER' lines, in rising order. */
void print_histogram(const snug_map *map);

#endif
