/* A table of any kind. This is the library's private door for the command, the Python extension and
 * the Redis module, and most public calls are these under a type.
 *
 * Each call does as the public ones of its name. What a kind cannot do is SNUG_EINVAL. A table can
 * be cast to the public handle of its kind, and back. */
#ifndef SNUG_API_ANY_H
#define SNUG_API_ANY_H

#include "base/cpus.h"
#include "catalog/abilities.h"
#include "table/batch.h"

struct snug_table;

/* `table` is the address of a handle of any type. For a file, `kind` may be ANY_TABLE. */
int sn_any_create(void *table, struct table_shape shape, const snug_options *options);
int sn_any_open(void *table, enum table_kind kind, const char *path);
int sn_any_load(void *table, enum table_kind kind, const char *path, const snug_options *options);
int sn_any_read(void *table, enum table_kind kind, snug_source source, void *context,
                const snug_options *options);
int sn_any_clone(void *table, const struct snug_table *from);
void sn_any_destroy(struct snug_table *table);

int sn_any_save(const struct snug_table *table, const char *path);
int sn_any_write(const struct snug_table *table, snug_sink sink, void *context);

enum table_kind sn_any_kind(const struct snug_table *table);
bool sn_any_is_sorted(const struct snug_table *table);
const char *sn_kind_name(enum table_kind kind);
uint64_t sn_any_count(const struct snug_table *table);
size_t sn_any_bytes(const struct snug_table *table);
int sn_any_check(const struct snug_table *table);
void sn_any_stats(const struct snug_table *table, snug_stats *stats, size_t size);

/* Of the values that it takes: 64 if it widens, and 0 for a filter. */
unsigned sn_any_value_bits(const struct snug_table *table);

/* A filter adds its items, whatever `how` says. */
size_t sn_any_get_many(const struct snug_table *table, const struct table_batch *batch);
int sn_any_update_many(struct snug_table *table, const struct table_batch *batch, size_t *done);
int sn_any_erase_many(struct snug_table *table, const struct table_batch *batch);

/* Gives a map that has never had a key room for so many at once, if its engine can. */
int sn_any_reserve(struct snug_table *table, uint64_t entries);

void sn_any_hold(struct snug_table *table, void (*work)(void *context), void *context);
int sn_any_clear(struct snug_table *table);
int sn_any_erase_if(struct snug_table *table, entry_test *doomed, void *context);
int sn_any_merge(struct snug_table *into, const struct snug_table *from, snug_merge how);
int sn_any_select(struct snug_table *into, const struct snug_table *other, bool keep_shared);

/* Of a map or a wide table. `value_size` is as in a batch. */
size_t sn_any_next_many(const struct snug_table *table, snug_cursor *cursor, void *keys,
                        void *values, size_t value_size, size_t n);

/* As snug_map_scan, of a dict or a wide table that is not served from a file. It shows `visit`
 * about n entries, and ignores the result. `visit` may not use the table. Returns 0 or SNUG_EINVAL.
 */
int sn_any_scan(const struct snug_table *table, uint64_t *position, size_t n, entry_test *visit,
                void *context);

/* One key, which with its value is as for an entry_test. An update leaves in *value what the key
 * then has. A filter has no values, and inserts for SNUG_KEEP. */
bool sn_any_get(const struct snug_table *table, const void *key, size_t size, void *value);
int sn_any_update(struct snug_table *table, const void *key, size_t size, void *value,
                  snug_merge how);
int sn_any_erase(struct snug_table *table, const void *key, size_t size, void *value);

#endif
