/* Merging one table into another of its kind, all or nothing. */
#ifndef SNUG_TABLE_MERGE_H
#define SNUG_TABLE_MERGE_H

#include "table/table.h"

/* The caller holds both, which may be the same. Values of over 64 bits must be of one size, and are
 * not added. Any other widths are checked here. */
int sn_table_merge(struct snug_table *into, const struct snug_table *from, snug_merge how);

#endif
