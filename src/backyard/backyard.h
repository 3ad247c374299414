/* Backyard cuckoo hashing (Arbitman, Naor and Segev): a fixed capacity, one allocation, and
 * constant work in the worst case. `slack` is epsilon and `moves` is L. state.h has the layout. */
#ifndef SNUG_BACKYARD_BACKYARD_H
#define SNUG_BACKYARD_BACKYARD_H

#include "engine/engine.h"

/* Sections 3 and 5. */
int sn_backyard_create(struct engine **engine, const struct engine_config *config);
size_t sn_backyard_footprint(const struct engine_config *config);

/* The same, for small values, with a capacity that bounds the sum of 1 + each value. */
int sn_weighed_create(struct engine **engine, const struct engine_config *config);
size_t sn_weighed_footprint(const struct engine_config *config);

/* With section 4's perfect hash in each bin, and the proven permutations. */
int sn_indexed_create(struct engine **engine, const struct engine_config *config);
size_t sn_indexed_footprint(const struct engine_config *config);

#endif
