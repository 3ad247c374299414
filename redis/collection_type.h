/* What the server does with a set or a hash as a whole. In an RDB file it is one of these:
 *
 *   flat    | count | for each member, its text and its value |
 *   large   | 0 | seed | a bit for each of the tables that it has | each one's file (rdb.h) |
 *
 * Members that have expired are saved too, since only a primary may drop them. */
#ifndef SNUG_REDIS_COLLECTION_TYPE_H
#define SNUG_REDIS_COLLECTION_TYPE_H

#include "collection.h"

struct type_methods collection_methods(enum flavour flavour);

#endif
