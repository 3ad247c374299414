/* What is passed to a table of any kind. */
#ifndef SNUG_TABLE_BATCH_H
#define SNUG_TABLE_BATCH_H

#include "file/kind.h"
#include "snug.h"

/* Widths are in bits, also for a wide table. A kind ignores those that it does not have. */
struct table_shape {
    enum table_kind kind;
    unsigned key_bits, value_bits;
    double rate;
};

/* Many keys, as the public batches take them. */
struct table_batch {
    /* With `sizes`, an array of pointers to strings. Otherwise a map's or a filter's words, or a
     * wide table's keys end to end. */
    const void *keys;
    const size_t *sizes;
    size_t n;

    snug_merge how;
    const void *values; /* or NULL: 1 to add, and otherwise 0 */
    void *results;      /* may be NULL: each key's value afterwards */
    bool *flags;        /* may be NULL: whether each was found, added or erased */

    /* A wide table's values and results may be so many bytes each, lowest first, and must be if
     * they have over 8. With 0, they are uint64_t. */
    size_t value_size;
};

/* The most that a position of sn_any_scan has, which leaves its caller a few. */
enum { SCAN_POSITION_BITS = 59 };

/* `key` points at a map's uint64_t. So does `value`, unless it has over 64 bits. */
typedef bool entry_test(void *context, const void *key, size_t size, const void *value);

#endif
