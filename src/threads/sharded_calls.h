/* Making a table's engines, and a sharded one's calls on one key and on the whole. */
#ifndef SNUG_THREADS_SHARDED_CALLS_H
#define SNUG_THREADS_SHARDED_CALLS_H

#include "threads/sharded.h"

/* How a table's engines are shared. All zeros is a table with no threads. */
struct sharing {
    bool is_shared;
    bool locking;
    unsigned shard_bits;    /* that a leader should have */
    struct sharded *leader; /* NULL until the first engine is made */
};

static inline struct sharing sharing_for(unsigned threads, const struct memory *memory,
                                         bool locking)
{
    return (struct sharing){threads > 1, locking, sn_shard_bits_for(threads, memory), NULL};
}

static inline struct sharing sharing_with(struct sharded *leader, bool locking)
{
    return (struct sharing){leader != NULL, locking, .leader = leader};
}

/* If there is a leader, the caller holds one of its locks to write. If not, this may set it. */
int sn_create_engine(struct engine **engine, const struct recipe *recipe, struct sharing *sharing);

#endif
