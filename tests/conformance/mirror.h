/* A map mirrored on plain arrays. Its keys are nth_key of the numbers below `size`. */
#ifndef SNUG_TESTS_CONFORMANCE_MIRROR_H
#define SNUG_TESTS_CONFORMANCE_MIRROR_H

#include "conformance/suite.h"

struct mirror {
    snug_map *map;
    unsigned key_bits;
    uint64_t largest_value;
    size_t size;
    uint64_t *values;
    bool *present;
};

struct mirror open_mirror(unsigned key_bits, unsigned value_bits, size_t size,
                          const snug_options *options);
void close_mirror(const struct mirror *mirror);

/* To the arrays alone. Returns what the map would. */
int mirror_update(const struct mirror *mirror, size_t number, uint64_t value, snug_merge how);

/* By lookups and by iteration. */
void assert_mirrors(const struct mirror *mirror, const snug_map *map);

#endif
