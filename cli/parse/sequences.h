/* The k-mers of FASTA and FASTQ. It keeps no line, so a sequence may be of any length.
 *
 * A k-mer is a number with two bits to a base, A C G T = 0 1 2 3, the first base highest. Its
 * canonical form is the lesser of it and its reverse complement. */
#ifndef SNUG_CLI_PARSE_SEQUENCES_H
#define SNUG_CLI_PARSE_SEQUENCES_H

#include "cli/console/messages.h"
#include "cli/input/source.h"

enum { LONGEST_KMER = 32 };

enum record_part { BETWEEN_RECORDS, IN_FASTA, IN_READ, IN_QUALITY };

/* Starts zeroed but for the origin, whose line is 1. */
struct sequence_parser {
    struct origin origin;
    enum record_part part;
    bool in_line;
    bool skipping_line;
    uint64_t unscored; /* bases of this read that have no quality yet */
};

enum { NO_BASE = '>' };

/* Checks clean text, and copies out its bases, with NO_BASE before each record's. Returns how many
 * bytes that makes, which is no more than it was given. */
size_t parse_sequences(struct sequence_parser *parser, struct chunk chunk, uint8_t *bases);

/* Fails if the file has stopped in the middle of a record. */
void finish_sequences(const struct sequence_parser *parser);

/* Those that lie wholly within the bases. Needs room for one for each, and returns how many. */
size_t kmers_of(struct chunk bases, unsigned k, bool canonical, uint64_t *kmers);

void format_kmer(char *to, uint64_t kmer, unsigned k);

/* False unless the text is all bases. */
bool read_kmer(struct chunk text, uint64_t *kmer);

uint64_t canonical_kmer(uint64_t kmer, unsigned k);

#endif
