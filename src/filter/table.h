/* A filter as a table. Its file has a section for each tier. */
#ifndef SNUG_FILTER_TABLE_H
#define SNUG_FILTER_TABLE_H

#include "filter/filter.h"
#include "table/table.h"

struct snug_filter {
    struct snug_table table;
    struct filter filter;
};

extern const struct table_calls sn_filter_calls;

static inline struct filter *filter_of(const struct snug_table *table)
{
    return &((snug_filter *)table)->filter;
}

#endif
