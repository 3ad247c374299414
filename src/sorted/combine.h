/* Union, intersection and difference of two trees, leaf by leaf. */
#ifndef SNUG_SORTED_COMBINE_H
#define SNUG_SORTED_COMBINE_H

#include "sorted/state.h"

#define sn_sorted_combine KERNEL_NAME(sn_sorted_combine)

int sn_sorted_combine(struct engine *engine, const struct engine *other_engine,
                      enum combination combination, snug_merge how);

#endif
