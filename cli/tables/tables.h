/* Tables of any kind, and what their keys mean. */
#ifndef SNUG_CLI_TABLES_TABLES_H
#define SNUG_CLI_TABLES_TABLES_H

#include <snug.h>

#include "cli/keys/keys.h"

/* Exactly one of the four handles is set. */
struct table {
    snug_map *map;
    snug_wide *wide;
    snug_dict *dict;
    snug_filter *filter;
    snug_wide *excess; /* may add to those values of `wide` that are all ones */

    /* As of `described`. */
    snug_stats stats;
    struct key_format format;
    bool has_counts;
    bool has_raw_values; /* which are bytes. All others travel as uint64_t. */
    size_t key_size, value_size;

    const char *name; /* of its file */
    uint64_t file_size;
    bool is_mapped;
};

/* Fills in the rest from the handle that is set. */
struct table described(struct table table);
void close_table(struct table *table);

const char *kind_of(const struct table *table);
uint64_t count_in(const struct table *table);
size_t bytes_in(const struct table *table);
int check_table(const struct table *table);

#endif
