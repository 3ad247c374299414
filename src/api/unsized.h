/* For the files that define the entry points behind the wrappers of snug/sized.h. */
#ifndef SNUG_API_UNSIZED_H
#define SNUG_API_UNSIZED_H
#include "snug.h"

#undef snug_map_create
#undef snug_wide_create
#undef snug_dict_create
#undef snug_filter_create
#undef snug_map_footprint
#undef snug_filter_footprint
#undef snug_map_load
#undef snug_wide_load
#undef snug_dict_load
#undef snug_filter_load
#undef snug_map_read
#undef snug_wide_read
#undef snug_dict_read
#undef snug_filter_read

#endif
