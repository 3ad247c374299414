/* What is done to a table as a whole. */
#ifndef SNUGMAP_WHOLE_H
#define SNUGMAP_WHOLE_H

#include "table.h"

Py_ssize_t table_length(PyObject *self);
PyObject *table_save(PyObject *self, PyObject *path);
PyObject *table_to_bytes(PyObject *self, PyObject *unused);
PyObject *table_nbytes(PyObject *self, PyObject *unused);
PyObject *table_stats(PyObject *self, PyObject *unused);
PyObject *table_check(PyObject *self, PyObject *unused);
PyObject *table_clear(PyObject *self, PyObject *unused);
PyObject *table_merge(PyObject *self, PyObject *arguments);
PyObject *table_select(PyObject *self, PyObject *arguments);
PyObject *table_scan(PyObject *self, PyObject *arguments);
PyObject *table_is_sorted(PyObject *self, PyObject *unused);
PyObject *table_on_range(PyObject *self, PyObject *arguments);
PyObject *table_write_piece(PyObject *self, PyObject *position);
PyObject *table_add_piece(PyObject *self, PyObject *arguments);

#endif
