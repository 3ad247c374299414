/* Making a table, and its end. */
#ifndef SNUGMAP_LIFE_H
#define SNUGMAP_LIFE_H

#include "table.h"

PyObject *create_table(PyObject *module, PyObject *arguments, PyObject *keywords);
PyObject *load_table(PyObject *module, PyObject *arguments, PyObject *keywords);
PyObject *open_table(PyObject *module, PyObject *path);
PyObject *table_from_bytes(PyObject *module, PyObject *arguments, PyObject *keywords);
PyObject *table_clone(PyObject *self, PyObject *unused);
void table_dealloc(PyObject *self);

#endif
