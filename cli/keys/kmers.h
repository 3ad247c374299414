/* K-mers. A base takes two bits, A C G T = 0 1 2 3, and the first is highest. Up to 32 are a
 * number. More are bytes, with zeros after the last base.
 *
 * The canonical form is the lesser of a k-mer and its reverse complement. */
#ifndef SNUG_CLI_KEYS_KMERS_H
#define SNUG_CLI_KEYS_KMERS_H

#include "cli/keys/type.h"

enum { LONGEST_WORD_KMER = 32, LONGEST_KMER = 256, MOST_BASES = 4096 };

/* Lists the k-mers that lie wholly within up to MOST_BASES bases, and have no other letter. Needs
 * room for one for each base, and returns how many. */
size_t kmers_of(const struct key_format *format, struct chunk bases, void *kmers);

bool is_canonical(unsigned k, const union key *kmer);

#endif
