/* Putting off an edit until the next update.
 *
 * A single update waits for its head, then for its body, and then shifts entries, which takes too
 * many instructions for the CPU to look past. So it answers as soon as it knows the answer, and
 * leaves the shifting to the next update, which does it while its own head is on the way. */
#ifndef SNUG_PACKED_DELAY_H
#define SNUG_PACKED_DELAY_H

#include "packed/state.h"

#define sn_packed_make_delayed_edit KERNEL_NAME(sn_packed_make_delayed_edit)

/* An insert that finds no memory or no place stays delayed, and later ones are not put off. */
void sn_packed_make_delayed_edit(struct packed *packed);

ALWAYS_INLINE void delay_edit(struct packed *packed, struct search_result at, uint64_t value)
{
    ASSERT(packed->delayed_change == 0);
    packed->delayed = (struct edit){at, value};
    packed->delayed_change = at.found ? -1 : 1;
}

#endif
