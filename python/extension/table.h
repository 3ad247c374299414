/* snugmap._core.Table: a handle of any of the four kinds, behind a lock. The classes that users
 * see are written in Python on top of it.
 *
 * Batches run without the GIL, so every use of the handle holds the table's lock. No Python code
 * runs, and no object is made, while it is held: arguments are converted before, results after. */
#ifndef SNUGMAP_TABLE_H
#define SNUGMAP_TABLE_H

#include "scalars.h"

#include <pthread.h>

#include "api/any.h"

/* Whoever waits does so at the gate, which keeps later comers from overtaking. */
struct fair_lock {
    pthread_mutex_t gate;
    pthread_rwlock_t shared;
};

struct table {
    PyObject base;
    struct snug_table *handle;
    enum table_kind kind;
    struct field key, value;
    bool gives_bytes; /* and not str, for a dict's keys */
    struct fair_lock lock;
    bool holds_off_forks;
    struct table *previous, *next; /* of all that there are */
    uint64_t count;                /* as of the last change */
    uint64_t changes;              /* to the set of keys */
    snug_cursor popping;           /* so that popping does not search the same emptied part again */
};

extern PyTypeObject *table_type;

/* As the value_size of a batch. */
static inline size_t size_of_bytes(const struct field *field)
{
    return field->is_bytes ? field->size : 0;
}

#endif
