/* A kind of key says how its keys are spelt, and how they are held:
 *
 *   in a map          a uint64_t
 *   in a wide table   so many bytes, which sort as the keys do
 *   in a dict         a struct chunk
 *
 * Every spelling of a key parses to the same bytes, and what is printed parses back. */
#ifndef SNUG_CLI_KEYS_KIND_H
#define SNUG_CLI_KEYS_KIND_H

#include "cli/input/chunk.h"

enum { LONGEST_KEY = 64, LONGEST_KEY_TEXT = 256 };

/* A kind, and all else that a table remembers of its keys. */
struct key_format {
    const struct key_kind *kind;
    unsigned length; /* in the kind's own unit: digits, bases, bytes or bits */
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

struct key_kind {
    const char *name;
    uint32_t code;                            /* the upper half of a table's tag */
    unsigned longest;                         /* length; 0 if the kind has none */
    unsigned (*length_of)(struct chunk text); /* NULL if a key's text does not tell */
    size_t (*wide_size)(unsigned length);     /* NULL, or 0, for keys that a map holds */
    bool (*parse)(const struct key_format *format, struct chunk text, union key *key);
    struct complaint (*complain)(const struct key_format *format, struct chunk text);
    /* Up to LONGEST_KEY_TEXT bytes, and returns how many. NULL for text. */
    size_t (*print)(const struct key_format *format, const union key *key, char *to);
};

extern const struct key_kind integer_kind, signed_kind, ipv4_kind, ip_kind, hex_kind, uuid_kind,
    kmer_kind, text_kind;
extern const struct key_kind bytes_kind; /* another program's wide keys */
extern const struct key_kind real_kind;  /* Python's floats */
extern const struct key_kind lines_kind; /* fingerprints */

/* NaN is highest. */
bool is_lower_real(const struct key_format *format, uint64_t left, uint64_t right);

struct complaint complaint_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
