/* The sweep erases members that have expired. Only a primary does, and replicas get its SNUG.SREM.
 *
 * Nothing says where those members are, so it scans all that have a deadline. It starts once a
 * sixteenth have expired, or any has waited a while. A timer takes short steps of that. Additions
 * take some too, in step with their size, so that no traffic outruns it. */
#ifndef SNUG_REDIS_SWEEP_H
#define SNUG_REDIS_SWEEP_H

#include "change.h"

bool start_sweeping(struct context *context);

/* Before a command adds so many members to a set. It may delete the key. */
void sweep_before_adding(struct change *change, size_t count);

/* After one has stored that deadline. */
void see_to_deadline(const struct change *change, uint64_t deadline);

#endif
