/* The file of a sorted map. It has no section, but a tail:
 *
 *   tail    | order | leaf | leaf | ... |        the leaves are those of sorted/leaf.h */
#ifndef SNUG_MAP_LEAVES_H
#define SNUG_MAP_LEAVES_H

#include "table/table.h"

int sn_write_sorted_map(const struct snug_table *table, struct file_plan *plan, snug_sink sink,
                        void *context);
int sn_assemble_sorted_map(struct snug_table *table, struct file_reader *reader);

#endif
