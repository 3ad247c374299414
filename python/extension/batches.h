/* Calls on many keys. */
#ifndef SNUGMAP_BATCHES_H
#define SNUGMAP_BATCHES_H

#include "table.h"

PyObject *table_contains_many(PyObject *self, PyObject *keys);
PyObject *table_get_many(PyObject *self, PyObject *arguments);
PyObject *table_update_many(PyObject *self, PyObject *arguments);
PyObject *table_erase_many(PyObject *self, PyObject *keys);

#endif
