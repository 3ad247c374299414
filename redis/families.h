/* The families of commands. docs/redis.md describes each. */
#ifndef SNUG_REDIS_FAMILIES_H
#define SNUG_REDIS_FAMILIES_H

#include "command.h"

extern const struct command set_commands[], hash_commands[], table_commands[], bloom_commands[],
    cuckoo_commands[];

#endif
