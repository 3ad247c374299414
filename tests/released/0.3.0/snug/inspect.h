/* Facts about the library, and about a table. Include <snug.h>, which includes this. */
#ifndef SNUG_INSPECT_H
#define SNUG_INSPECT_H

/* The SNUG_VERSION of the library that is linked. */
const char *snug_version(void);

/* The code path in use: "avx512", "avx2", "neon" or "portable". Setting the environment variable
 * SNUG_KERNEL to one of these before the first call chooses that one, if the CPU can run it. */
const char *snug_kernel(void);

/* The fewest bits that any table of `count` entries can take:
 * log2 C(2^key_bits, count) + count * value_bits. NaN if there are not that many keys. */
double snug_bound_bits(unsigned key_bits, unsigned value_bits, uint64_t count);

/* What a table is and how it is doing. A field that means nothing to an engine is 0. */
typedef struct snug_stats {
    snug_engine engine; /* the one in use; SNUG_AUTO for an opened file */
    unsigned key_bits;
    unsigned value_bits;
    uint64_t seed;
    uint64_t tag;
    uint64_t count;
    uint64_t bytes;
    uint64_t capacity; /* if it is a limit */
    double rate;       /* a filter's */
    uint64_t bins;
    uint64_t fullest_bin;   /* the most entries in one bin */
    uint64_t overflow;      /* entries that live outside their bin, in a second level */
    uint64_t most_moves;    /* kick and backyard: the most entries moved to place one. Besides, kick
                               now and then lays out a few thousand anew. */
    uint64_t longest_queue; /* backyard: so far */
    uint64_t random_bits;   /* tries: drawn so far */
} snug_stats;

/* Verifies every invariant, in linear time: 0 or SNUG_ECORRUPT. */
int snug_map_check(const snug_map *map);

/* Fills the first `size` bytes of *stats; pass sizeof *stats. Visits every bin. */
void snug_map_stats(const snug_map *map, snug_stats *stats, size_t size);

/* For the backyard engines: the size of a buffer, aligned for any type, from which an allocator can
 * cut all that `create` will ask for. 0 for other engines, with `threads` or `widen`, or if the
 * arguments make no sense. An insertion past the capacity gives SNUG_EFULL. So does one that finds
 * the queue full, which takes keys chosen with knowledge of the seed, or too few `moves`. */
size_t snug_map_footprint(unsigned key_bits, unsigned value_bits, const snug_options *options);

#endif
