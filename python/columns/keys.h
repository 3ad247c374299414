/* A block of cells as the keys of tables. */
#ifndef SNUG_PYTHON_COLUMNS_KEYS_H
#define SNUG_PYTHON_COLUMNS_KEYS_H

#include "cells.h"

/* Keys of one family go to the same tables. It is their sort, but for these two, whose tables
 * have shorter keys. What is missing is a float that no value has. */
enum {
    SHORT_INTEGERS = SORT_OTHER + 1, /* 33 bits: an int32_t or a uint32_t */
    SHORT_FLOATS,                    /* 32 bits */
    FAMILIES,
    NO_FAMILY = SORT_MISSING /* of a missing cell that is no key: the word is its absence */
};

enum { KEYS_AT_ONCE = 512 };

enum missing_cells {
    MISSING_ARE_KEYS,
    MISSING_ARE_DROPPED,
    GAPPED_ROWS_ARE_DROPPED /* too: those with any cell missing */
};

struct keys {
    size_t n;
    uint8_t families[KEYS_AT_ONCE];
    uint64_t words[KEYS_AT_ONCE]; /* of a string, its hash */
    const void *strings[KEYS_AT_ONCE];
    size_t sizes[KEYS_AT_ONCE];
    struct buffer made; /* the strings that lie nowhere else */
};

static inline bool is_family_of_strings(unsigned family)
{
    return is_string((enum sort)family);
}

static inline unsigned key_bits_of(unsigned family)
{
    return family == SHORT_INTEGERS ? 33 : family == SHORT_FLOATS ? 32 : 64;
}

/* Rows as for read_integers. False if there is no memory. */
bool read_keys(struct keys *keys, const struct cells *cells, const size_t *rows, size_t first,
               size_t n, enum missing_cells missing);

#endif
