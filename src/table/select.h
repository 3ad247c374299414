/* Erasing entries by a test, or by whether another table has them. Neither can fail. The caller
 * holds the tables. */
#ifndef SNUG_TABLE_SELECT_H
#define SNUG_TABLE_SELECT_H

#include "table/table.h"

enum { LOOKUP_COST = 12 /* in entries that could be read in order instead */ };

void sn_table_erase_if(struct snug_table *table, entry_test *doomed, void *context);

/* Keeps the entries whose keys `other` has, or those whose keys it lacks. The two may be the same.
 */
void sn_table_select(struct snug_table *into, const struct snug_table *other, bool keep_shared);

/* The same, by a lookup for each entry from a cursor on. */
void sn_table_select_singly(struct snug_table *into, const struct snug_table *other,
                            bool keep_shared, const snug_cursor *start);

#endif
