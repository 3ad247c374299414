/* Reading a fast engine in order of hash, as in struct ordered_calls. */
#ifndef SNUG_FAST_READ_H
#define SNUG_FAST_READ_H

#include "fast/state.h"

#define sn_fast_read KERNEL_NAME(sn_fast_read)
#define sn_fast_prefetch_read KERNEL_NAME(sn_fast_prefetch_read)

size_t sn_fast_read(const struct engine *engine, uint64_t first, uint64_t last, uint64_t *hashes,
                    uint64_t *values, size_t n);
void sn_fast_prefetch_read(const struct engine *engine, uint64_t hash, enum reach reach);

#endif
