/* Exact 64-bit counts in a few bits each.
 *
 * A key's count is its value in `low`, which is narrow, plus its value in `excess`, which holds
 * only the keys that have overflowed. When those cost more than wider values would, `low` is
 * widened.
 *
 * Invariant: every key of `excess` is in `low`. */
#ifndef SNUG_CLI_COUNTER_H
#define SNUG_CLI_COUNTER_H

#include <snug.h>

struct counter {
    snug_map *low;
    snug_map *excess;
    unsigned key_bits;
    unsigned low_bits;
};

struct counter open_counter(unsigned key_bits);
void close_counter(struct counter *counter);
size_t counter_bytes(const struct counter *counter);

/* NULL deltas mean 1. Fails if a count would pass 2^64 - 1. */
void count_keys(struct counter *counter, const uint64_t *keys, size_t n, const uint64_t *deltas);

bool next_count(const struct counter *counter, snug_cursor *cursor, uint64_t *key, uint64_t *count);

/* Widens `low` until it holds every count whole. */
void flatten_counter(struct counter *counter);

#endif
