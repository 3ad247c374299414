/* Creating a sharded engine, and its calls on one key and on the whole. */
#ifndef SNUG_THREADS_SHARDED_CALLS_H
#define SNUG_THREADS_SHARDED_CALLS_H

#include "threads/sharded.h"

int sn_sharded_create(struct engine **engine, const struct recipe *recipe, unsigned shard_bits,
                      bool locking);

#endif
