/* A table of any kind that is being filled, and rebuilt wider as it needs.
 *
 * Several threads may fill a map at once, each through a lane of its own. The other kinds take one
 * thread at a time, in any lane, unless they are opened to be shared. */
#ifndef SNUG_CLI_TABLES_FILLING_H
#define SNUG_CLI_TABLES_FILLING_H

#include "cli/tables/building.h"

enum { FIRST_COUNT_BITS = 3, FIRST_TEXT_COUNT_BITS = 8 };

struct shape {
    struct key_format format;
    unsigned key_bits; /* of a map */
    unsigned value_bits;
    bool widen, has_counts;
    double rate; /* of a filter; otherwise 0 */
};

struct filling {
    struct table table;
    struct shape shape;
    snug_merge how;
    snug_writer **lanes; /* as many as there are threads, or NULL */
};

/* With no lanes. Any threads share it. */
struct table create_table(struct shape shape, unsigned threads);

struct filling open_filling(struct shape shape, snug_merge how);

/* With lanes, for a map; or for a wide table that widens, and is given no values. */
struct filling open_shared_filling(struct shape shape, snug_merge how);

/* The keys are of the table's format. NULL values are as for a writer. */
void fill_lane(struct filling *filling, unsigned lane, const void *keys, size_t n,
               const void *values);
void flush_lane(const struct filling *filling, unsigned lane);

bool has_shape(const struct filling *filling, const struct shape *shape);

/* The rest are for when no lane is in use. */
void flush_filling(const struct filling *filling);

/* Rebuilds the table, unless it has that shape. Every value must fit. */
void reshape_filling(struct filling *filling, struct shape shape);

/* Flushes the lanes, and leaves the table to the caller. */
struct table close_filling(struct filling *filling);

/* Moves the entries to a new table, and closes the old. Memory does not double. */
struct filling refilled(struct table *old, struct shape shape, snug_merge how);

/* The shape that also takes these entries, which are of a format that joins its own. They are
 * converted if they must be. */
struct shape widened_for(struct shape shape, struct entries *entries);

uint64_t largest_value_in(const struct table *table);

#endif
