/* What map_files.c needs of maps, beyond the public calls. */
#ifndef SNUG_API_MAP_H
#define SNUG_API_MAP_H

#include "api/handle.h"

/* As snug_map_create, but if the map widens its values start at `first_bits`. */
int sn_map_create(snug_map **map, unsigned key_bits, unsigned value_bits, unsigned first_bits,
                  const snug_options *options);

#endif
