/* Checking a caller's options. */
#ifndef SNUG_API_OPTIONS_H
#define SNUG_API_OPTIONS_H

#include "snug.h"

/* Copies options from a caller who may know fewer or more fields than we do, checks them, and draws
 * a seed if there is none. */
int sn_read_options(snug_options *options, const snug_options *given);

/* The same, and whether they leave a table with the one block of an engine that needs a capacity.
 */
bool sn_read_fixed_options(snug_options *options, const snug_options *given);

static inline bool is_merge(snug_merge how)
{
    return how == SNUG_KEEP || how == SNUG_REPLACE || how == SNUG_ADD;
}

#endif
