/* Tables of any kind, and what their keys mean. */
#ifndef SNUG_CLI_TABLES_TABLES_H
#define SNUG_CLI_TABLES_TABLES_H

#include "cli/keys/keys.h"

struct table {
    struct snug_table *handle;

    /* As of `described`. */
    snug_stats stats;
    size_t key_size, value_size;
    struct key_format format;
    enum table_kind kind;
    bool has_counts;
    bool has_raw_values; /* which are bytes. All others travel as uint64_t. */

    bool is_mapped;
    const char *name; /* of its file */
    uint64_t file_size;
};

/* Fills in the rest from the handle. */
struct table described(struct table table);
void close_table(struct table *table);

/* Both are 0 for a table that is not there. */
uint64_t count_in(const struct table *table);
size_t bytes_in(const struct table *table);

/* A line as sn_any_get takes it, for a table of text or of fingerprints. */
static inline struct chunk key_of_line(const struct table *table, struct chunk line,
                                       union key *room)
{
    if (table->kind == DICT_TABLE)
        return line;
    table->format.type->parse(&table->format, line, room);
    return (struct chunk){room->bytes, table->key_size};
}

/* NULL for another kind. */
static inline snug_map *map_of(const struct table *table)
{
    return table->kind == MAP_TABLE ? (snug_map *)table->handle : NULL;
}

#endif
