/* Dynamic perfect hashing (Dietzfelbinger, Karlin, Mehlhorn, Meyer auf der Heide, Rohnert and
 * Tarjan). A lookup is at most two probes, whatever the keys. Updates are amortized: now and then
 * one rebuilds everything. */
#ifndef SNUG_PERFECT_PERFECT_H
#define SNUG_PERFECT_PERFECT_H

#include "engine/engine.h"

int sn_perfect_create(struct engine **engine, const struct engine_config *config);

#endif
