/* Blocks whose memory goes back to the system the moment they are released.
 *
 * A large block is a mapping. If each smaller one were too, a few thousand tables would use up the
 * 65,530 that Linux allows a process, and rounding to pages of 64 KiB would treble their size. So
 * those share regions:
 *
 *   region   8 MiB, aligned to that    | links, a bit for each unit | unit | unit | ... |
 *   block    a run of units of 4 KiB
 *
 * Invariants
 *   - A page is resident only if one of its units is in use. What is free costs only addresses.
 *   - Every region holds a block. Regions form a ring, in the order in which to look for room. */
#ifndef SNUG_BASE_MAPPINGS_H
#define SNUG_BASE_MAPPINGS_H

#include <pthread.h>
#include <stddef.h>

/* The default allocator maps a block of whole units, however few. */
enum { MAPPED_UNIT = 4 << 10 };

struct mappings {
    pthread_mutex_t lock;
    size_t page_size;
    int (*unmap)(void *start, size_t size); /* munmap, outside of tests */
    struct region *first, *newest;
    struct leftover *leftovers; /* which the system refused to unmap */
};

/* NULL if the system refuses. Any thread may call these. */
void *sn_mappings_take(struct mappings *mappings, size_t size);
void sn_mappings_release(struct mappings *mappings, void *block, size_t size);

#endif
