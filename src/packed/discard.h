/* Removing many entries in order of hash, each bin's at once. */
#ifndef SNUG_PACKED_DISCARD_H
#define SNUG_PACKED_DISCARD_H

#include "packed/state.h"

#define sn_packed_discard KERNEL_NAME(sn_packed_discard)

void sn_packed_discard(struct engine *engine, const uint64_t *hashes, size_t n);

#endif
