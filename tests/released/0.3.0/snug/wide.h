/* snug_wide: keys of 1 to 64 bytes, and values of 0 to 4096 bytes, each of one size.
 * Include <snug.h>, which includes this. */
#ifndef SNUG_WIDE_H
#define SNUG_WIDE_H

/* The calls are those of snug_map. Bytes need no alignment, and a batch's keys or values lie end to
 * end. A NULL value to store means zeros. The engine is SNUG_PACKED, SNUG_FAST or SNUG_KICK;
 * SNUG_AUTO takes kick for entries of 80 bytes or more.
 *
 * To `add` is for values of up to 8 bytes, which are then numbers with their lowest byte first. Two
 * tables must have keys of one size to be combined, and values of one size to be merged. Otherwise
 * these give SNUG_EINVAL.
 *
 * `widen` is for such values too. Every call then passes a value as 8 bytes, whatever `value_size`
 * it starts at, and the table merges with any that holds numbers. Each value that does not fit
 * takes about 8 bytes more. Statistics and files have as many whole bytes as the largest needs. */
typedef struct snug_wide snug_wide;

int snug_wide_create(snug_wide **table, size_t key_size, size_t value_size,
                     const snug_options *options);
void snug_wide_destroy(snug_wide *table);
bool snug_wide_get(const snug_wide *table, const void *key, void *value);
int snug_wide_put(snug_wide *table, const void *key, const void *value);
int snug_wide_insert(snug_wide *table, const void *key, const void *value, void *stored);
int snug_wide_add(snug_wide *table, const void *key, uint64_t delta, uint64_t *sum);
int snug_wide_erase(snug_wide *table, const void *key, void *value);
uint64_t snug_wide_count(const snug_wide *table);
size_t snug_wide_bytes(const snug_wide *table);
int snug_wide_check(const snug_wide *table);
void snug_wide_stats(const snug_wide *table, snug_stats *stats, size_t size);
bool snug_wide_next(const snug_wide *table, snug_cursor *cursor, void *key, void *value);
size_t snug_wide_next_many(const snug_wide *table, snug_cursor *cursor, void *keys, void *values,
                           size_t n);
int snug_wide_clear(snug_wide *table);
int snug_wide_erase_if(snug_wide *table,
                       bool (*doomed)(void *context, const void *key, const void *value),
                       void *context);
int snug_wide_merge(snug_wide *into, const snug_wide *from, snug_merge how);
int snug_wide_intersect(snug_wide *into, const snug_wide *with);
int snug_wide_subtract(snug_wide *into, const snug_wide *without);
void snug_wide_hold(snug_wide *table, void (*work)(void *context), void *context);
int snug_wide_clone(snug_wide **copy, const snug_wide *table);
size_t snug_wide_get_many(const snug_wide *table, const void *keys, size_t n, void *values,
                          bool *found);
int snug_wide_put_many(snug_wide *table, const void *keys, size_t n, const void *values,
                       size_t *done);
int snug_wide_insert_many(snug_wide *table, const void *keys, size_t n, const void *values,
                          bool *added, size_t *done);
int snug_wide_add_many(snug_wide *table, const void *keys, size_t n, const uint64_t *deltas,
                       uint64_t *sums, size_t *done);
int snug_wide_erase_many(snug_wide *table, const void *keys, size_t n, bool *erased);

/* As a map's writers. Keys and values are as for put_many, and NULL values mean zeros, or 1 for
 * SNUG_ADD. Values of over 8 bytes go in unbuffered. A push of the other sort, to either sort of
 * writer, is SNUG_EINVAL. */
int snug_wide_writer(snug_writer **writer, snug_wide *table, snug_merge how);
int snug_writer_push_wide(snug_writer *writer, const void *keys, size_t n, const void *values,
                          size_t *done);

#endif
