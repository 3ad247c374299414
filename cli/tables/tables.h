/* Table files of any kind, and the tags that say what their keys mean: see docs/format.md. */
#ifndef SNUG_CLI_TABLES_TABLES_H
#define SNUG_CLI_TABLES_TABLES_H

#include <snug.h>

#include "cli/input/source.h"

/* Exactly one of the three is set. A map's keys and values travel as uint64_t. */
struct table {
    snug_map *map;
    snug_wide *wide;
    snug_filter *filter;
    snug_stats stats; /* as of opening */
    size_t key_size, value_size;
};

struct table open_table(const char *path);
void close_table(struct table *table);

/* Fills in the rest from the handle that is set. */
struct table described(struct table table);
const char *kind_of(const struct table *table);

/* In bits. For a filter, count x log2(1 / rate). */
double bound_of(const struct table *table);

/* Fails early, before long work, if the path clearly cannot be saved to. */
void check_writable(const char *path);
void save_table(const struct table *table, const char *path);

/* For qsort, on anything that starts with a uint64_t. */
static inline int compare_words(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Room for a batch of a map's or wide table's entries. */
struct entries {
    size_t capacity, n;
    uint8_t *keys, *values;
    bool *found;
};

struct entries entries_for(const struct table *table);
void free_entries(struct entries *entries);

/* False at the end. */
bool next_entries(const struct table *table, snug_cursor *cursor, struct entries *entries);

/* Sets `found`, and the values if they are wanted. */
void find_entries(const struct table *table, struct entries *entries, bool values);

/* Prints a key, as a k-mer if it is one; or a tab and a value if there is one, and the
 * line's end. */
void put_key(const struct table *table, const uint8_t *key);
void put_value(const struct table *table, const uint8_t *value);

uint64_t tag_for_kmers(unsigned k, bool canonical);
uint64_t tag_for_lines(unsigned bits);

/* 0 for a table of another sort. */
unsigned kmer_length_of(uint64_t tag);
unsigned line_bits_of(uint64_t tag);

/* A line's key in a table of lines. */
void fingerprint_line(const struct table *table, struct chunk line, uint8_t *key);

#endif
