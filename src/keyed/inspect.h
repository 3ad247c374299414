/* The validator and statistics of wide tables and dicts. The caller holds the whole table. */
#ifndef SNUG_KEYED_INSPECT_H
#define SNUG_KEYED_INSPECT_H

#include "keyed/state.h"

bool sn_keyed_valid(const struct snug_table *table);
snug_stats sn_keyed_describe(const struct snug_table *table);

/* The narrow width at which it would take least memory. */
unsigned sn_keyed_best_narrow_bits(const struct keyed *keyed);

#endif
