/* A table's account with its allocator. All its structures draw on the one account, so `used` is
 * everything that the table holds, and never passes `limit`. */
#ifndef SNUG_BASE_MEMORY_H
#define SNUG_BASE_MEMORY_H

#include "snug.h"

struct memory {
    snug_allocator allocator;
    size_t used;
    size_t limit;
    int refusal; /* why the last failed request failed: SNUG_ENOMEM or SNUG_ELIMIT */
};

struct memory sn_memory_open(const snug_options *options);

/* An uncleared block aligned for any scalar, or NULL. */
void *sn_memory_take(struct memory *memory, size_t size);
void *sn_memory_take_zeroed(struct memory *memory, size_t size);

/* Accepts NULL. The account may itself lie in the block. */
void sn_memory_release(struct memory *memory, void *block, size_t size);

#endif
