/* Whole records of FASTA and FASTQ, each as it was read and as its bases. */
#ifndef SNUG_CLI_PARSE_RECORDS_H
#define SNUG_CLI_PARSE_RECORDS_H

#include "cli/input/lines.h"
#include "cli/parse/sequences.h"

struct record_reader {
    struct lines lines;
    struct block block;
    struct sequence_parser parser;
    bool has_ended;

    /* The record so far. Its bases start with NO_BASE. */
    struct buffer text, bases;
    bool is_whole;
};

struct record_reader open_records(struct words files, struct base_rules rules);
void close_records(struct record_reader *reader);

/* Reads until the record is whole, and returns whether it is. That fails at the end, and unless it
 * `may_wait`, when more input is needed. */
bool complete_record(struct record_reader *reader, bool may_wait);

/* Appends the whole record to those, and starts on the next. */
void take_record_into(struct record_reader *reader, struct buffer *text, struct buffer *bases);

#endif
