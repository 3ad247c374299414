/* The kick engine: entries in slots at load factor 1, for entries too wide to shift.
 *
 * It is the hash table of "On the Optimal Time/Space Tradeoff for Hash Tables". tree.h is the
 * balls-to-slots scheme, generation.h the layout, and tiers.h and state.h say how it grows. `moves`
 * is k + 1.
 */
#ifndef SNUG_KICK_KICK_H
#define SNUG_KICK_KICK_H

#include "engine/engine.h"

int sn_kick_create(struct engine **engine, const struct engine_config *config);

#endif
