/* The bases of FASTA and FASTQ files, in stretches that can be counted apart, for any number of
 * threads at once. A file is read by one at a time, so when that is what they wait for, they start
 * on further files. */
#ifndef SNUG_CLI_PARSE_READS_H
#define SNUG_CLI_PARSE_READS_H

#include <pthread.h>
#include <stdatomic.h>

#include "cli/console/flags.h"
#include "cli/input/text.h"
#include "cli/keys/kmers.h"
#include "cli/parse/sequences.h"

/* A stretch starts with the last k - 1 bases of the one before, so each k-mer lies in exactly one.
 */
enum { LONGEST_STRETCH = LONGEST_KMER + LONGEST_CLEAN_CHUNK };

struct reads {
    struct words files; /* not yet opened */
    unsigned k;
    struct base_rules rules;
    atomic_bool has_rna, has_protein, has_fasta;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct read_file *idle; /* open, and not being read */
    size_t busy;            /* files */
    bool in_stream;         /* a pipe is open, and so no other file may be */
};

struct reads open_reads(struct words files, unsigned k, struct base_rules rules);

/* Returns its size, which is 0 only at the end. */
size_t next_stretch(struct reads *reads, uint8_t *bases);

/* Takes off a stretch its next piece of up to MOST_BASES, which overlap in the same way. Empty once
 * there is no k-mer left. */
struct chunk take_bases_from(struct chunk *stretch, unsigned k);

/* At the end: says what the files seemed to be, if not what was expected. */
void note_odd_reads(const struct reads *reads);

#endif
