/* A sieve lets each line through the first time that it comes.
 *
 * Lines are dealt to lanes by their hashes. Each lane has a set of its own, of lines or of their
 * fingerprints, and takes the blocks in order. So which line was first does not depend on the
 * threads. */
#ifndef SNUG_CLI_TABLES_SIEVE_H
#define SNUG_CLI_TABLES_SIEVE_H

#include <pthread.h>

#include "cli/tables/exclusions.h"

struct sieve {
    unsigned lanes;
    struct table *seen;    /* for each lane; all of one format */
    struct table excluded; /* only if there is one lane, and it is to be saved; otherwise they take
                              those lines too */
    const struct exclusions *exclusions;
    uint8_t terminator;
    uint64_t lines;

    /* One that is to be saved must be able to tell, at any moment, which of its lines were printed.
     * The lock is held from storing a block to printing it, but not during a write. */
    bool is_saved;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct chunk unprinted;
    bool is_writing, is_halted;
};

/* Takes over the first set. */
void open_sieve(struct sieve *sieve, struct table first, bool is_saved, uint8_t terminator);
void close_sieve(struct sieve *sieve);

/* Those lines will not be printed. It must come before sifting. */
void exclude_lines(struct sieve *sieve, const struct exclusions *exclusions);
void sift_lines(struct sieve *sieve, struct input input);

/* From any thread, for one that is saved. Leaves in its set only what has been printed, and lets it
 * go no further. */
void halt_sieve(struct sieve *sieve);

#endif
