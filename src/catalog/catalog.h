/* The catalog of engines. Nothing above this folder names one, so to add an engine takes its folder
 * and a row in catalog.c. */
#ifndef SNUG_CATALOG_CATALOG_H
#define SNUG_CATALOG_CATALOG_H

#include "catalog/abilities.h"
#include "engine/engine.h"

struct catalog_row {
    const char *name;
    engine_creator *create;
    unsigned abilities;

    /* With NEEDS_CAPACITY: the size of the one block that it will take, or 0 if it cannot be made.
     */
    size_t (*footprint)(const struct engine_config *config);

    /* May be NULL. A variant for small values, whose capacity bounds the sum of 1 + each value. A
     * value that rises may then move its entry, or be refused. */
    const struct catalog_row *weighed;
};

/* Of an engine that has a name. */
const struct catalog_row *sn_catalog_row(snug_engine engine);

/* What SNUG_AUTO stands for. */
snug_engine sn_best_engine(unsigned entry_bits);

/* The engine of whatever the library keeps for itself, such as values that have not fitted, and
 * of a table that has just been read. It grows, takes long values, keeps order and can widen. */
#define HELPER_ENGINE SNUG_PACKED
engine_creator sn_create_helper;

#endif
