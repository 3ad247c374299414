/* Lookups in a packed engine, singly and in order of hash: see engine.h and ordered.h. */
#ifndef SNUG_PACKED_LOOKUP_H
#define SNUG_PACKED_LOOKUP_H

#include "packed/state.h"

#define sn_packed_get KERNEL_NAME(sn_packed_get)
#define sn_packed_find KERNEL_NAME(sn_packed_find)
#define sn_packed_read KERNEL_NAME(sn_packed_read)
#define sn_packed_prefetch_read KERNEL_NAME(sn_packed_prefetch_read)

bool sn_packed_get(const struct engine *engine, uint64_t key, uint64_t *value);
bool sn_packed_find(const struct engine *engine, uint64_t hash, uint64_t *value);
size_t sn_packed_read(const struct engine *engine, uint64_t first, uint64_t last, uint64_t *hashes,
                      uint64_t *values, size_t n);
void sn_packed_prefetch_read(const struct engine *engine, uint64_t hash, enum reach reach);

#endif
