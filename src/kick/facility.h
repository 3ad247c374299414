/* Adding an entry to a facility and taking one out. */
#ifndef SNUG_KICK_FACILITY_H
#define SNUG_KICK_FACILITY_H

#include "kick/slots.h"
#include "kick/state.h"

#define sn_facility_insert KERNEL_NAME(sn_facility_insert)
#define sn_facility_fill_holes KERNEL_NAME(sn_facility_fill_holes)
#define sn_facility_remove KERNEL_NAME(sn_facility_remove)

static inline bool facility_is_full(const struct facility *facility)
{
    return facility->in_small == facility->most_in_small;
}

/* The cursor is where the record goes. Neither its bin nor its facility is full. 0 or an error. */
int sn_facility_insert(struct kick *kick, struct router_cursor *at, uint64_t hash,
                       const uint64_t *value);

/* The cursor is at the entry's record. */
void sn_facility_remove(struct kick *kick, struct router_cursor *at);

/* From the tail, for as long as that has entries. */
void sn_facility_fill_holes(struct kick *kick, struct kick_generation *gen, uint32_t number);

#endif
