/* snug_dict: exact keys of any length, and values of 0 to 64 bits.
 * Include <snug.h>, which includes this. */
#ifndef SNUG_DICT_H
#define SNUG_DICT_H

/* The calls are those of snug_map. A key is 0 to 2^31 bytes of any kind, and is never taken for
 * another. One of up to 32 bytes takes about as much memory as its bytes, or a little less, and a
 * longer one about 2 bytes more. The engine is SNUG_PACKED, SNUG_FAST or SNUG_KICK.
 *
 * The bytes of long keys that were erased are won back a little with each update, once they are a
 * fifth of the whole. That needs room, so under max_bytes a twentieth of them is kept free, and
 * before an insertion is refused all are won back at once.
 *
 * With `widen`, each value that does not fit `value_bits` takes about 8 bytes more. */
typedef struct snug_dict snug_dict;

int snug_dict_create(snug_dict **dict, unsigned value_bits, const snug_options *options);
void snug_dict_destroy(snug_dict *dict);
bool snug_dict_get(const snug_dict *dict, const void *key, size_t size, uint64_t *value);
int snug_dict_put(snug_dict *dict, const void *key, size_t size, uint64_t value);
int snug_dict_insert(snug_dict *dict, const void *key, size_t size, uint64_t value,
                     uint64_t *stored);
int snug_dict_add(snug_dict *dict, const void *key, size_t size, uint64_t delta, uint64_t *sum);
int snug_dict_erase(snug_dict *dict, const void *key, size_t size, uint64_t *value);
uint64_t snug_dict_count(const snug_dict *dict);
size_t snug_dict_bytes(const snug_dict *dict);
int snug_dict_check(const snug_dict *dict);
void snug_dict_stats(const snug_dict *dict, snug_stats *stats, size_t size);

/* 1, or 0 at the end. If the key needs more than `capacity` bytes, this gives SNUG_ERANGE and sets
 * *size, and the cursor stays where it was. */
int snug_dict_next(const snug_dict *dict, snug_cursor *cursor, void *key, size_t capacity,
                   size_t *size, uint64_t *value);
int snug_dict_clear(snug_dict *dict);
int snug_dict_erase_if(snug_dict *dict,
                       bool (*doomed)(void *context, const void *key, size_t size, uint64_t value),
                       void *context);
int snug_dict_merge(snug_dict *into, const snug_dict *from, snug_merge how);
void snug_dict_hold(snug_dict *dict, void (*work)(void *context), void *context);
int snug_dict_clone(snug_dict **copy, const snug_dict *dict);

/* Key i is the sizes[i] bytes at keys[i]. */
size_t snug_dict_get_many(const snug_dict *dict, const void *const *keys, const size_t *sizes,
                          size_t n, uint64_t *values, bool *found);
int snug_dict_put_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                       const uint64_t *values, size_t *done);
int snug_dict_insert_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                          const uint64_t *values, bool *added, size_t *done);
int snug_dict_add_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                       const uint64_t *deltas, uint64_t *sums, size_t *done);

#endif
