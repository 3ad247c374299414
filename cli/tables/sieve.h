/* A sieve lets each line through the first time that it comes, or each row the first time that its
 * key does.
 *
 * Lines are dealt to lanes by their hashes. Each lane has a set of its own, of lines or of their
 * fingerprints, and takes the blocks in order. So which line was first does not depend on the
 * threads. */
#ifndef SNUG_CLI_TABLES_SIEVE_H
#define SNUG_CLI_TABLES_SIEVE_H

#include <pthread.h>

#include "cli/parse/layout.h"
#include "cli/tables/exclusions.h"

struct sieve {
    unsigned lanes;
    struct table *seen;    /* for each lane; all of one format */
    struct table excluded; /* only if there is one lane, and it is to be saved; otherwise they take
                              those lines too */
    const struct exclusions *exclusions;
    struct row_rules rows; /* with no column, whole lines are the keys */
    uint64_t lines;

    /* One that is to be saved must be able to tell, at any moment, which of its lines were printed.
     * The lock is held from storing a block to printing it, but not during a write. */
    bool is_saved;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    const struct sifter *printer; /* whose block that is, or NULL */
    size_t printed;               /* bytes of it */
    bool is_writing, is_halted;
};

/* Takes over the first set. */
void open_sieve(struct sieve *sieve, struct table first, bool is_saved, struct row_rules rows);
void close_sieve(struct sieve *sieve);

/* Those lines will not be printed. It must come before sifting. */
void exclude_lines(struct sieve *sieve, const struct exclusions *exclusions);
void sift_lines(struct sieve *sieve, struct input input);

/* From any thread, for one that is saved. Leaves in its set only what has been printed, and lets it
 * go no further. */
void halt_sieve(struct sieve *sieve);

#endif
