/* How large a backyard engine's bins and cuckoo tables are. */
#ifndef SNUG_BACKYARD_PLAN_H
#define SNUG_BACKYARD_PLAN_H

#include "backyard/state.h"

enum variant { PLAIN_YARD, WEIGHED_YARD, INDEXED_YARD };

/* Fills in the fields that describe them. */
void sn_backyard_plan(struct backyard *plan, const struct engine_config *config,
                      enum variant variant);

static inline size_t size_of_cells(const struct backyard *plan)
{
    return 2 * (size_t)divide_up(plan->cell_chop.parts * plan->cell_bits, 8);
}

#endif
