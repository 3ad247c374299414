/* The sorted engine: a B+-tree on the keys themselves, whose leaves each take the shortest of three
 * codes. */
#ifndef SNUG_SORTED_SORTED_H
#define SNUG_SORTED_SORTED_H

#include "engine/engine.h"

engine_creator sn_sorted_create;

/* One for a spill. Its order is that of its owner's hashes, given the owner's seed. It takes long
 * values, and codes no runs, so that erasing cannot fail. */
engine_creator sn_spill_create;

#endif
