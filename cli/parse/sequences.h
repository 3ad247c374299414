/* The bases of FASTA and FASTQ. It keeps no line, so a sequence may be of any length. */
#ifndef SNUG_CLI_PARSE_SEQUENCES_H
#define SNUG_CLI_PARSE_SEQUENCES_H

#include "cli/console/messages.h"
#include "cli/input/chunk.h"

struct base_rules {
    bool rna;             /* U is T */
    uint64_t min_quality; /* a base below it becomes N, for which each read is held whole */
};

enum record_part { BETWEEN_RECORDS, IN_FASTA, IN_READ, IN_QUALITY };

/* Starts zeroed but for the rules and the origin, whose line is 1. */
struct sequence_parser {
    struct base_rules rules;
    struct origin origin;
    enum record_part part;
    bool in_line;
    bool skipping_line;
    bool has_fasta;
    uint64_t unscored; /* bases of this read that have no quality yet */
    uint8_t *held;     /* the read, whose last are those */
    size_t held_size, held_room;
};

enum { NO_BASE = '>' };

/* Checks clean text, and copies out its bases, with NO_BASE before each record's. Returns how many
 * bytes that makes, which is no more than it was given. */
size_t parse_sequences(struct sequence_parser *parser, struct chunk chunk, uint8_t *bases);

/* Fails if the file has stopped in the middle of a record. */
void finish_sequences(const struct sequence_parser *parser);

void free_sequence_parser(struct sequence_parser *parser);

#endif
