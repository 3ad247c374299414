/* Chopping a permuted key in two (section 5.1.1 of the backyard paper): a part, which need not be
 * stored since it is an address, and the rest. Any number of parts will do, not only a power of
 * two. */
#ifndef SNUG_HASH_CHOP_H
#define SNUG_HASH_CHOP_H

#include "base/bits.h"

struct chop {
    uint64_t width; /* hashes in each part; the last may have fewer */
    uint64_t reciprocal;
    uint64_t parts;
    unsigned rest_bits;
};

struct chopped {
    uint64_t part, rest;
};

/* Into at least `parts` parts, which must be 2 or more, unless there are fewer hashes than that. */
static inline struct chop make_chop(uint64_t last_hash, uint64_t parts)
{
    const uint64_t width = max_u64(1, last_hash / parts + (last_hash % parts == parts - 1));
    return (struct chop){width, UINT64_MAX / width, last_hash / width + 1, bit_length(width - 1)};
}

/* A division by multiplication, whose quotient is at most one too small. */
static inline struct chopped chop_hash(const struct chop *chop, uint64_t hash)
{
    const uint64_t part = multiply_high(hash, chop->reciprocal);
    const uint64_t rest = hash - part * chop->width;
    const uint64_t short_by = rest >= chop->width;
    return (struct chopped){part + short_by, rest - (chop->width & -short_by)};
}

static inline uint64_t rejoin(const struct chop *chop, uint64_t part, uint64_t rest)
{
    return part * chop->width + rest;
}

#endif
