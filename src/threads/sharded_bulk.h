/* A sharded engine's calls on many keys, which lock each shard once for all of its own. */
#ifndef SNUG_THREADS_SHARDED_BULK_H
#define SNUG_THREADS_SHARDED_BULK_H

#include "threads/sharded.h"

extern const struct ordered_calls sn_sharded_ordered;
extern const struct batch_calls sn_sharded_batches;

#endif
