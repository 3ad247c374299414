/* A map that several threads fill, each through a lane of its own. */
#ifndef SNUG_CLI_TABLES_FILLING_H
#define SNUG_CLI_TABLES_FILLING_H

#include "cli/tables/building.h"

enum { FIRST_COUNT_BITS = 3 };

struct shape {
    unsigned key_bits, value_bits;
    uint64_t tag;
    bool widen;
};

struct filling {
    snug_map *map;
    struct shape shape;
    snug_merge how;
    snug_writer **lanes; /* as many as there are threads */
};

struct filling open_filling(struct shape shape, snug_merge how);

/* One thread at a time may use a lane. NULL values are as for a writer. */
void fill_lane(const struct filling *filling, unsigned lane, const uint64_t *keys, size_t n,
               const uint64_t *values);
void flush_lane(const struct filling *filling, unsigned lane);

/* The rest are for when no lane is in use. */
void flush_filling(const struct filling *filling);

/* Rebuilds the map, unless it has that shape. Every entry must fit. */
void reshape_filling(struct filling *filling, struct shape shape);

/* Flushes the lanes, and leaves the map to the caller. */
struct table close_filling(struct filling *filling);

#endif
