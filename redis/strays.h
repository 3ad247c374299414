/* Finding the sets with deadlines that have been renamed, moved or copied.
 *
 * Redis tells a module the new name. So would Valkey, but in 9.1.0 for one, a module that listens
 * leaves any client of MOVE or COPY in the other database. There the keys are gone through. */
#ifndef SNUG_REDIS_STRAYS_H
#define SNUG_REDIS_STRAYS_H

#include "server.h"

bool watch_for_strays(struct context *context);

/* For each step of the timer. False if it stopped at that time with more to do. */
bool look_for_strays(struct context *context, uint64_t microsecond);

#endif
