/* The calls of a wide table that threads share. Its first layer's engine is sharded.
 *
 * A key's shard is that of its head there. The later layers are changed only by a thread that owns
 * the whole table, so any shard's lock is enough to read them. Those changes are as rare as keys
 * that share a head. */
#ifndef SNUG_WIDE_SHARED_H
#define SNUG_WIDE_SHARED_H

#include "wide/wide.h"

bool sn_shared_wide_get(const struct wide *wide, const uint8_t *key, uint8_t *value);
wide_updater sn_shared_wide_update;
wide_eraser sn_shared_wide_erase;
size_t sn_shared_wide_next_many(const struct wide *wide, snug_cursor *cursor, uint8_t *keys,
                                uint8_t *values, size_t n);
size_t sn_shared_wide_get_many(const struct wide *wide, const uint8_t *keys, size_t n,
                               uint8_t *values, bool *found);
uint64_t sn_shared_wide_count(const struct wide *wide);

#endif
