/* The types of BF and CF keys. Each is up to two of the library's filters, under one rate.
 *
 *   reserved   for the capacity, in the fewest bits. It has the whole rate if the key cannot grow,
 *              and otherwise half.
 *   growing    for what does not fit there, with the rest of the rate
 *
 * A key that grows from a small capacity has only the second. So has any CF key: an item that
 * matched in both could not be removed from either without risk to another.
 *
 *   in an RDB file   | header (chunks.h) | next position to load | each part's file (rdb.h) |
 *
 * Invariant: which parts there are, and their seeds and rates, follow from the settings alone. So a
 * replica that is given the same items has the same false positives. */
#ifndef SNUG_REDIS_FILTER_H
#define SNUG_REDIS_FILTER_H

#include "account.h"
#include "server.h"

enum family { BLOOM, CUCKOO, FAMILIES };
enum part { RESERVED, GROWING, PARTS };

enum {
    LARGEST_CAPACITY = 1 << 30,
    LARGEST_EXPANSION = 32768,
    LARGEST_BUCKET = 255,
    MOST_ITERATIONS = 65535
};

/* The last three only matter in that an expansion of 0 makes the capacity a limit. */
struct filter_settings {
    enum family family;
    double rate;
    uint64_t seed, capacity, expansion, bucket_size, iterations;
};

struct filter {
    struct account account;
    struct filter_settings settings;
    snug_filter *parts[PARTS]; /* either may be NULL */
    uint64_t deleted;
    uint64_t loaded_to; /* the position of the last chunk that was loaded, if any */
};

extern struct type *filter_types[FAMILIES];

struct filter_settings default_settings(enum family family);

/* A seed of 0 draws one. NULL if there is no memory. */
struct filter *create_filter(const struct filter_settings *settings);
void destroy_filter(void *filter);

uint64_t count_items(const struct filter *filter);

/* For so many items at the filter's rate. Unlike the memory in use, it is the same for a copy. */
uint64_t nominal_bytes(const struct filter *filter, uint64_t items);
bool holds_item(const struct filter *filter, const struct string *item);

/* 1 if added, 0 if it seemed to be there and `if_absent` is set, or an error. SNUG_EFULL only if
 * `within_limit` is set. */
int add_item(struct filter *filter, const struct string *item, bool if_absent, bool within_limit);

/* For a CF key. */
uint64_t copies_of(const struct filter *filter, const struct string *item);
bool remove_item(struct filter *filter, const struct string *item);

#endif
