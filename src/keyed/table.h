/* Wide tables and dicts as tables. state.h draws them. */
#ifndef SNUG_KEYED_TABLE_H
#define SNUG_KEYED_TABLE_H

#include "keyed/state.h"

struct snug_wide {
    struct keyed keyed;
};

struct snug_dict {
    struct keyed keyed;
};

extern const struct table_calls sn_wide_calls, sn_dict_calls;

static inline struct keyed *keyed_of(const struct snug_table *table)
{
    return (struct keyed *)table;
}

#endif
