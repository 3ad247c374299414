/* Printing a table's entries. */
#ifndef SNUG_CLI_TABLES_LISTING_H
#define SNUG_CLI_TABLES_LISTING_H

#include "cli/tables/entries.h"

enum listing_style {
    TABBED,     /* KEY, or KEY<tab>VALUE */
    SPACED,     /* KEY VALUE */
    COUNT_FIRST /* as uniq -c */
};

struct listing {
    const struct table *table;
    struct key_format format; /* to print keys in, which holds them as the table's does */
    enum listing_style style;
    char terminator;
    bool is_limited; /* by --min-count and --max-count */
};

/* On all the threads. */
void print_entries(const struct listing *listing);

/* Only the keys are held in memory. */
void print_sorted_entries(const struct listing *listing);

/* What follows a key: a tab and the value if the table has any, and the line's end. */
void put_value(const struct table *table, const uint8_t *value);

#endif
