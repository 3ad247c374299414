/* A table's lock, and keeping tables whole across a fork. */
#ifndef SNUGMAP_LOCK_H
#define SNUGMAP_LOCK_H

#include "table.h"

void open_lock(struct table *table);
void close_lock(struct table *table);
PyObject *before_fork(PyObject *module, PyObject *unused);
PyObject *after_fork_in_parent(PyObject *module, PyObject *unused);
PyObject *after_fork_in_child(PyObject *module, PyObject *unused);

/* These two are for a caller that has given up the GIL. */
void wait_to_read(struct table *table);
void wait_to_write(struct table *table);

/* These two are for a caller that holds the GIL. They give it up if they must wait. */
void lock_to_read(struct table *table);
void lock_to_write(struct table *table);

static inline void unlock(struct table *table)
{
    pthread_rwlock_unlock(&table->lock.shared);
}

void unlock_after_writing(struct table *table);

#endif
