/* A map: one engine, which takes its keys and values as they are. Its file is one section, unless
 * it is sorted. */
#ifndef SNUG_MAP_MAP_H
#define SNUG_MAP_MAP_H

#include "table/table.h"

struct snug_map {
    struct snug_table table;
};

extern const struct table_calls sn_map_calls;

#endif
