/* Cells and objects made into strings: as spellings, as the keys of a batch, or as Python's own. */
#ifndef SNUG_PYTHON_EXTENSION_PACKING_H
#define SNUG_PYTHON_EXTENSION_PACKING_H

#include "errors.h"

#include "../columns/buffer.h"

/* What pack_strings or pack_rows gave, or NULL with nothing raised for any other object. */
const struct strings *packed_strings(PyObject *object);

PyObject *spell_objects(PyObject *module, PyObject *arguments);
PyObject *pack_strings(PyObject *module, PyObject *object);
PyObject *pack_rows(PyObject *module, PyObject *object);
PyObject *find_nulls(PyObject *module, PyObject *object);
PyObject *list_strings(PyObject *module, PyObject *arguments);

#endif
