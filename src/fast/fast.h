/* The fast engine: bins with two choices and a few cuckoo moves among them, as in section 6 of
 * "Backyard Cuckoo Hashing", made to grow. state.h says how, and generation.h has the layout.
 * Values may be of any width. */
#ifndef SNUG_FAST_FAST_H
#define SNUG_FAST_FAST_H

#include "engine/engine.h"

int sn_fast_create(struct engine **engine, const struct engine_config *config);

#endif
