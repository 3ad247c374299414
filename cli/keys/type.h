/* A type of key says how its keys are spelt, and how they are held:
 *
 *   in a map          a uint64_t
 *   in a wide table   so many bytes, which sort as the keys do
 *   in a dict         a struct chunk
 *
 * Every spelling of a key parses to the same bytes, and what is printed parses back. */
#ifndef SNUG_CLI_KEYS_TYPE_H
#define SNUG_CLI_KEYS_TYPE_H

#include <snug/tag.h>

#include "cli/input/chunk.h"

enum { LONGEST_KEY = 64, LONGEST_KEY_TEXT = 256 };

/* A type, and all else that a table remembers of its keys. */
struct key_format {
    const struct key_type *type;
    unsigned length; /* in the type's own unit: digits, bases, bytes or bits */
    bool canonical;  /* a k-mer stands for its reverse complement too */
    bool dotted;     /* an IPv4 address is dumped as one, and not as its number */
    uint64_t seed;   /* of fingerprints */
};

union key {
    uint64_t word;
    uint8_t bytes[LONGEST_KEY];
    struct chunk text;
};

/* What is wrong with a text, to follow it in a message. */
struct complaint {
    char text[160];
};

struct key_type {
    const char *name;
    uint64_t letters;                         /* of a table's tag */
    unsigned longest;                         /* length; 0 if the type has none */
    unsigned (*length_of)(struct chunk text); /* NULL if a key's text does not tell */
    size_t (*wide_size)(unsigned length);     /* NULL, or 0, for keys that a map holds */
    bool (*parse)(const struct key_format *format, struct chunk text, union key *key);
    struct complaint (*complain)(const struct key_format *format, struct chunk text);
    /* Up to LONGEST_KEY_TEXT bytes, and returns how many. NULL for text. */
    size_t (*print)(const struct key_format *format, const union key *key, char *to);
};

extern const struct key_type integer_type, signed_type, ipv4_type, ip_type, hex_type, uuid_type,
    kmer_type, text_type;
extern const struct key_type bytes_type; /* another program's wide keys */
extern const struct key_type real_type;  /* Python's floats */
extern const struct key_type lines_type; /* fingerprints */

/* NaN is highest. */
bool is_lower_real(const struct key_format *format, uint64_t left, uint64_t right);

struct complaint complaint_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
