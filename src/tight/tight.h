/* The tight engine: short keys in the fewest bits, for Theorems 6 and 7 of the k-kick paper. It is
 * the packed engine's scheme with another code in the bins. generation.h has the layout. */
#ifndef SNUG_TIGHT_TIGHT_H
#define SNUG_TIGHT_TIGHT_H

#include "engine/engine.h"

/* For values of up to 64 bits. */
int sn_tight_create(struct engine **engine, const struct engine_config *config);

#endif
