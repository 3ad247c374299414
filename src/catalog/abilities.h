/* What an engine can do besides serving a map. docs/engines.md has the table. */
#ifndef SNUG_CATALOG_ABILITIES_H
#define SNUG_CATALOG_ABILITIES_H

#include "snug.h"

enum ability {
    TAKES_LONG_VALUES = 1, /* and so serves wide tables and dicts */
    KEEPS_HASH_ORDER = 2,  /* and so can be scanned, and split among threads */
    NEEDS_CAPACITY = 4,    /* and takes all its memory at once */
    KEEPS_KEY_ORDER = 8    /* and so serves maps alone, and widens their values itself */
};

/* Of an engine that has a name. SNUG_AUTO has the abilities of all that it may stand for. */
bool sn_engine_can(snug_engine engine, enum ability ability);

/* False if there is none. */
bool sn_engine_named(const char *name, snug_engine *engine);

/* Every name, each after a space. */
struct engine_names {
    char text[256];
};

struct engine_names sn_engine_names(void);

#endif
