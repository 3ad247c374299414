/* Making, saving and copying a table of any kind.
 *
 *   open    assembles a table from the mapped sections
 *   load    opens, and copies into a new table
 *   read    assembles one from helper engines, and if the options want others, drains it into those
 *   clone   copies into a new table with the same options
 *
 * On failure *table is NULL. The options have been checked. */
#ifndef SNUG_TABLE_LIFE_H
#define SNUG_TABLE_LIFE_H

#include "table/table.h"

/* What a file may hold. */
struct wanted_kind {
    enum table_kind kind;
    const struct table_calls *const *calls; /* of each */
};

int sn_table_create(struct snug_table **table, const struct table_calls *calls,
                    const struct table_shape *shape, const snug_options *options);
int sn_table_open(struct snug_table **table, struct wanted_kind wanted, const char *path);
int sn_table_load(struct snug_table **table, struct wanted_kind wanted, const char *path,
                  const snug_options *options);
int sn_table_read(struct snug_table **table, struct wanted_kind wanted, snug_source source,
                  void *context, const snug_options *options);
int sn_table_clone(struct snug_table **table, const struct snug_table *from);

/* Accepts NULL. */
void sn_table_destroy(struct snug_table *table);

int sn_table_write(const struct snug_table *table, snug_sink sink, void *context);

static inline struct engine_config config_from(struct memory *memory, const snug_options *options,
                                               unsigned key_bits, unsigned value_bits)
{
    return (struct engine_config){.memory = memory,
                                  .key_bits = key_bits,
                                  .value_bits = value_bits,
                                  .seed = options->seed,
                                  .capacity = options->capacity,
                                  .moves = options->moves,
                                  .slack = options->slack};
}

#endif
