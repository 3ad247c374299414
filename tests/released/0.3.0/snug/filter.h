/* snug_filter: approximate membership, with removal. Include <snug.h>, which includes this. */
#ifndef SNUG_FILTER_H
#define SNUG_FILTER_H

/* An item that was added more often than removed is always found. Any other is found with chance at
 * most `rate`, at every size. */
typedef struct snug_filter snug_filter;

/* `rate` is between 0 and 1. With a capacity, which counts repeats too, the filter is smallest and
 * gives SNUG_EFULL past it; capacity / rate must be below 2^64. With none it grows without limit,
 * for about 5 to 12 bits an item more, and the rate must be at least 2^-43; until it is merged, it
 * uses at most 0.58 of that rate. Memory follows the items present, except with the backyard
 * engines. */
int snug_filter_create(snug_filter **filter, double rate, const snug_options *options);
void snug_filter_destroy(snug_filter *filter);

/* As snug_map_footprint. */
size_t snug_filter_footprint(double rate, const snug_options *options);

/* Returns 0. Items are counted: one that is added twice and removed once is still in. */
int snug_filter_add(snug_filter *filter, const void *item, size_t size);
bool snug_filter_contains(const snug_filter *filter, const void *item, size_t size);

/* Adds the item unless it seems to be there already: 1 if it did, 0 if not. With chance `rate` a
 * new item seems so. */
int snug_filter_insert(snug_filter *filter, const void *item, size_t size);

/* Its additions less its removals, or with chance `rate` more. Never fewer. */
uint64_t snug_filter_copies(const snug_filter *filter, const void *item, size_t size);

/* 1 if removed, 0 if absent. Remove only what you have added! With chance `rate` an item that was
 * never added looks like one that was, and removing it removes that one, which may then not be
 * found. */
int snug_filter_remove(snug_filter *filter, const void *item, size_t size);

/* A word is the same item as its 8 bytes, lowest first. */
int snug_filter_add_u64(snug_filter *filter, uint64_t item);
bool snug_filter_contains_u64(const snug_filter *filter, uint64_t item);
int snug_filter_remove_u64(snug_filter *filter, uint64_t item);
int snug_filter_add_many(snug_filter *filter, const uint64_t *items, size_t n, size_t *done);
size_t snug_filter_contains_many(const snug_filter *filter, const uint64_t *items, size_t n,
                                 bool *found);

/* The same batches for byte strings. */
int snug_filter_add_strings(snug_filter *filter, const void *const *items, const size_t *sizes,
                            size_t n, size_t *done);
size_t snug_filter_contains_strings(const snug_filter *filter, const void *const *items,
                                    const size_t *sizes, size_t n, bool *found);

/* Adds every item of `from`, or on failure none. The two must have the same seed, rate and
 * capacity. SNUG_EFULL if that would pass the capacity. Filters with no capacity have enough of
 * their rate to spare for at least three of up to 10^8 items, and dozens of small ones; past that
 * they too give SNUG_EFULL. To merge a SNUG_BACKYARD filter with itself takes a copy from malloc.
 */
int snug_filter_merge(snug_filter *into, const snug_filter *from);

int snug_filter_clone(snug_filter **copy, const snug_filter *filter);

/* Additions less removals. */
uint64_t snug_filter_count(const snug_filter *filter);
size_t snug_filter_bytes(const snug_filter *filter);
int snug_filter_check(const snug_filter *filter);
void snug_filter_stats(const snug_filter *filter, snug_stats *stats, size_t size);

#endif
void snug_filter_hold(snug_filter *filter, void (*work)(void *context), void *context);
