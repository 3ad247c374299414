/* Calls on one key. They are too short to give up the GIL for. */
#ifndef SNUGMAP_SINGLES_H
#define SNUGMAP_SINGLES_H

#include "table.h"

PyObject *table_get(PyObject *self, PyObject *key);
PyObject *table_update(PyObject *self, PyObject *arguments);
PyObject *table_erase(PyObject *self, PyObject *key);
PyObject *table_copies(PyObject *self, PyObject *item);

#endif
