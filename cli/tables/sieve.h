/* A sieve lets each line through the first time that it comes.
 *
 * Lines are dealt to lanes by their fingerprints. Each lane has a set of its own, and takes the
 * blocks in order, so which line was first does not depend on the threads. */
#ifndef SNUG_CLI_TABLES_SIEVE_H
#define SNUG_CLI_TABLES_SIEVE_H

#include "cli/console/flags.h"
#include "cli/tables/tables.h"

enum { MOST_LINE_BITS = 128 };

/* Starts zeroed, but for the first five fields. */
struct sieve {
    unsigned lanes;
    struct table *seen;    /* for each lane; all with one seed */
    struct table excluded; /* only if there is one lane, and it is to be saved; otherwise they take
                              those lines too */
    bool text, zero;

    uint64_t lines;
    bool has_lf, has_crlf, warned;
};

/* Prints the new lines, or else only takes note of them. */
void sift_lines(struct sieve *sieve, struct words files, bool printing);

#endif
