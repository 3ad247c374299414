/* The type of exact sets, maps and counters.
 *
 *   in an RDB file   | key bits | value bits | whether it widens | the table's file (rdb.h) |
 *
 * Invariant: a table is empty only if it has had no member since SNUG.CREATE. */
#ifndef SNUG_REDIS_TABLE_H
#define SNUG_REDIS_TABLE_H

#include "account.h"
#include "command.h"

struct map_shape {
    unsigned key_bits, value_bits;
    bool widens;
    uint64_t seed; /* the same on replicas, so that a cursor outlives a failover */
};

struct table {
    struct account account;
    struct map_shape shape;
    snug_map *map;
};

extern struct type *table_type;
extern const struct type_methods table_methods;

/* NULL if there is no memory. */
struct table *create_table(struct map_shape shape);
void destroy_table(void *table);

/* Sends replicas and the AOF the SNUG.CREATE that makes its like. */
void replicate_creation(struct context *context, struct string *name, struct map_shape shape);

static inline bool has_values(const struct table *table)
{
    return table->shape.value_bits > 0 || table->shape.widens;
}

#endif
