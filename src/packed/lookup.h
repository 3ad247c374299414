/* Lookups in a packed engine, singly and in order of hash: see engine.h and ordered.h. */
#ifndef SNUG_PACKED_LOOKUP_H
#define SNUG_PACKED_LOOKUP_H

#include "packed/state.h"

#define sn_packed_get KERNEL_NAME(sn_packed_get)
#define sn_packed_seek KERNEL_NAME(sn_packed_seek)
#define sn_packed_prefetch_seeks KERNEL_NAME(sn_packed_prefetch_seeks)

bool sn_packed_get(const struct engine *engine, uint64_t key, uint64_t *value);
bool sn_packed_seek(const struct engine *engine, uint64_t *hash, uint64_t last, uint64_t *value);
void sn_packed_prefetch_seeks(const struct engine *engine, uint64_t soon, uint64_t later);

#endif
