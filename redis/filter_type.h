/* What the server does with a filter as a whole: saving, loading, copying and digests. */
#ifndef SNUG_REDIS_FILTER_TYPE_H
#define SNUG_REDIS_FILTER_TYPE_H

#include "filter.h"

struct type_methods filter_methods(enum family family);

#endif
