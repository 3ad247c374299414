/* A sharded engine's calls on many keys, which lock each shard once for all of its own. */
#ifndef SNUG_THREADS_SHARDED_BULK_H
#define SNUG_THREADS_SHARDED_BULK_H

#include "threads/sharded.h"

extern const struct ordered_calls sn_sharded_ordered;
extern const struct batch_calls sn_sharded_batches;

/* Takes a block of keys a few at a time. Each few are of one shard, which is held. */
struct shard_tour {
    const struct sharded *sharded;
    const uint64_t *block;
    size_t block_size;
    enum access access;
    struct grouping grouping;
    uint64_t tops[LONGEST_BLOCK];

    struct held held;
    const uint16_t *items; /* their places in the block */
    size_t n;
    uint64_t keys[READ_BLOCK]; /* as the held engine knows them */
};

void sn_start_tour(struct shard_tour *tour, const struct engine *sharded, const uint64_t *keys,
                   size_t n, enum access access);

/* Moves on to up to `most` more. It must be called until it returns false. */
bool sn_tour_on(struct shard_tour *tour, size_t most);

#endif
