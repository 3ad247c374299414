/* Ranges of keys, kept until all have been seen: too many are then refused before any is listed. */
#ifndef SNUG_CLI_TABLES_RANGES_H
#define SNUG_CLI_TABLES_RANGES_H

#include "cli/parse/rows.h"
#include "cli/tables/entries.h"

enum { MOST_KEYS_IN_RANGES = 1 << 28 };

/* Starts zeroed. */
struct ranges {
    size_t n, room;
    struct kept_range {
        struct range range;
        uint64_t value;
        struct origin origin;
        struct chunk text; /* good while its block is; empty for a single key */
    } * items;
    uint64_t total; /* of keys, in those that are not single */
    bool are_whole; /* they will not be listed, and so may have any number */
    size_t next;    /* to be listed */
};

/* A row that is no range is kept as one of a single key, in that format. */
void keep_row(struct ranges *ranges, const struct row *row, const struct key_format *format);

/* Empties `from`. Fails if that makes too many keys. */
void move_ranges(struct ranges *into, struct ranges *from);

/* Fills the entries, in their format, with the next keys. False at the end. */
bool list_ranges(struct ranges *ranges, struct entries *entries);

/* Sets the entries to a range's first and last keys, in a map's format. */
void ends_of_range(const struct kept_range *item, const struct key_format *format,
                   struct entries *entries);

#endif
