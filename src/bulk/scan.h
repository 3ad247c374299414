/* Scanning: iteration by a position that is a hash, and so means the same in any table of one seed.
 */
#ifndef SNUG_BULK_SCAN_H
#define SNUG_BULK_SCAN_H

#include "engine/engine.h"

/* As snug_map_scan, for an ordered engine and n of at least 1. Only `values` may be NULL. */
size_t sn_engine_scan(const struct engine *engine, uint64_t *position, uint64_t *keys,
                      uint64_t *values, size_t n);

/* As an ordered engine's `read`, with what it has spilled. Values have one word. */
size_t sn_read_with_spill(const struct engine *engine, uint64_t first, uint64_t last,
                          uint64_t *hashes, uint64_t *values, size_t n);

#endif
