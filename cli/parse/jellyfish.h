/* Jellyfish's default dump has each k-mer's count as its name, as in FASTA:
 *
 *   >3          becomes      (an empty line)
 *   AAACC                    AAACC 3
 */
#ifndef SNUG_CLI_PARSE_JELLYFISH_H
#define SNUG_CLI_PARSE_JELLYFISH_H
#include "cli/input/lines.h"

/* For a file's first block. Both calls may extend it. */
bool starts_as_jellyfish_dump(struct lines *lines, struct block *block);

/* Rewrites it in place, so lines keep their numbers. What is no such pair is left alone. */
void make_rows_of_dump(struct lines *lines, struct block *block);

#endif
