/* columns/grouping.h for Python. A grouping is a capsule, which one thread uses at a time. */
#ifndef SNUG_PYTHON_EXTENSION_GROUPS_H
#define SNUG_PYTHON_EXTENSION_GROUPS_H

#include "errors.h"

PyObject *new_grouping(PyObject *module, PyObject *arguments);
PyObject *group_chunks(PyObject *module, PyObject *arguments);
PyObject *match_chunks(PyObject *module, PyObject *arguments);
PyObject *figures_of_grouping(PyObject *module, PyObject *capsule);

#endif
