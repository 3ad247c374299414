/* Keys that are printed in hexadecimal: digests, UUIDs, plain bytes and the fingerprints of lines.
 *
 * A digest of up to 16 digits is a number. A longer one is bytes, and all of a table's have one
 * length. */
#ifndef SNUG_CLI_KEYS_DIGESTS_H
#define SNUG_CLI_KEYS_DIGESTS_H

#include "cli/keys/type.h"

enum { UUID_DIGITS = 32, WORD_DIGITS = 16, MOST_LINE_BITS = 128 };

/* Too long and too mixed to be a word or a decimal number. */
bool is_surely_hex(struct chunk text);

/* Returns twice the size. */
size_t print_bytes(const uint8_t *bytes, size_t size, char *to);

#endif
