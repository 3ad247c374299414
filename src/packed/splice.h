/* Adding many entries to a bin in one pass. */
#ifndef SNUG_PACKED_SPLICE_H
#define SNUG_PACKED_SPLICE_H

#include "base/kernel.h"
#include "packed/bin.h"

#define sn_packed_splice KERNEL_NAME(sn_packed_splice)

enum { MOST_ARRIVALS = 64 };

/* An entry that is new to its bin. */
struct arrival {
    uint64_t remainder, value;
    uint32_t bucket;
    uint32_t index; /* how many of the bin's old entries come before it */
};

/* The arrivals are in order of hash, and only the first word of each value is set. False, with no
 * change, if there is no place or no memory for them all. */
bool sn_packed_splice(struct place *place, const struct arrival *arrivals, size_t n);

#endif
