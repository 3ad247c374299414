/* Combining two wide tables with keys of one size. They may be the same. */
#ifndef SNUG_WIDE_COMBINE_H
#define SNUG_WIDE_COMBINE_H

#include "wide/wide.h"

/* For values of one size. All or nothing. */
int sn_wide_merge(struct wide *into, const struct wide *from, snug_merge how);

/* Keeps the entries whose keys `other` has, or those whose keys it lacks. Cannot fail. */
void sn_wide_select(struct wide *into, const struct wide *other, bool keep_shared);

#endif
