/* Laying cubbies out in one go: every entry's slot is chosen first, and then each moves once. */
#ifndef SNUG_KICK_LAYOUT_H
#define SNUG_KICK_LAYOUT_H

#include "kick/state.h"
#include "kick/tiers.h"

#define sn_kick_lay_out KERNEL_NAME(sn_kick_lay_out)

/* Gives a facility of `gen` those sizes. If `from` is `gen`, it rearranges its own entries where
 * they lie. Otherwise it is empty, and copies those of its hashes. After an error the entries are
 * where they were. */
int sn_kick_lay_out(struct kick *kick, struct kick_generation *gen, uint32_t number,
                    const struct tier_sizes *sizes, struct kick_generation *from);

#endif
