/* Adding an entry to a facility and taking one out. */
#ifndef SNUG_KICK_FACILITY_H
#define SNUG_KICK_FACILITY_H

#include "kick/slots.h"
#include "kick/state.h"

#define sn_facility_insert KERNEL_NAME(sn_facility_insert)
#define sn_facility_remove KERNEL_NAME(sn_facility_remove)

/* The cursor is where the record goes. 0, NO_PLACE or an error. */
int sn_facility_insert(struct kick *kick, struct router_cursor *at, uint64_t hash,
                       const uint64_t *value);

/* The cursor is at the entry's record. */
void sn_facility_remove(struct kick *kick, struct router_cursor *at);

#endif
