/* Reading a tree's entries in order. */
#ifndef SNUG_SORTED_READ_H
#define SNUG_SORTED_READ_H

#include "sorted/state.h"

#define sn_read_runs KERNEL_NAME(sn_read_runs)
#define sn_sorted_read KERNEL_NAME(sn_sorted_read)
#define sn_sorted_count_range KERNEL_NAME(sn_sorted_count_range)

enum { RUNS_AT_ONCE = 256 };

/* Gives the first n runs in the range, cut to it, or all if they are fewer. They may touch. With
 * `values`, each is a single place. */
size_t sn_read_runs(const struct tree *tree, struct range range, struct range *runs,
                    uint64_t *values, size_t n);

size_t sn_sorted_read(const struct engine *engine, uint64_t first, uint64_t last, uint64_t *places,
                      uint64_t *values, size_t n);
uint64_t sn_sorted_count_range(const struct engine *engine, struct range range);

/* What is left of a range after a place in it. */
static inline struct range range_after(struct range range, uint64_t place)
{
    return place < range.last ? (struct range){place + 1, range.last} : NO_PLACES;
}

/* False if there is none. */
static inline bool first_place_in(const struct tree *tree, struct range range, uint64_t *place)
{
    return sn_sorted_read(&tree->engine, range.first, range.last, place, NULL, 1) == 1;
}

#endif
