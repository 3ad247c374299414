/* Taking a table's entries in turn. A Cursor refuses to go on once the keys have changed. */
#ifndef SNUGMAP_CURSOR_H
#define SNUGMAP_CURSOR_H

#include "table.h"

extern PyTypeObject *cursor_type;
extern PyType_Spec cursor_spec;

PyObject *table_cursor(PyObject *self, PyObject *unused);
PyObject *table_pop(PyObject *self, PyObject *unused);

#endif
