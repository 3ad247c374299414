/* The packed engine: sorted, bit-packed bins with no empty slots.
 *
 * It joins the chopped permutation and succinct bins of "Backyard Cuckoo Hashing" (section 5.1) to
 * the rule of "On the Optimal Time/Space Tradeoff for Hash Tables" that a table holds no empty
 * slots. state.h says how it grows, and generation.h how it is laid out. Values may be of any
 * width. */
#ifndef SNUG_PACKED_PACKED_H
#define SNUG_PACKED_PACKED_H

#include "engine/engine.h"

int sn_packed_create(struct engine **engine, const struct engine_config *config);

#endif
