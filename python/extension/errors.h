/* Python's limited interface, which every file includes first, and the package's exceptions. */
#ifndef SNUGMAP_ERRORS_H
#define SNUGMAP_ERRORS_H

#include <pyconfig.h>
#ifndef Py_GIL_DISABLED           /* such a build has no limited interface */
#define Py_LIMITED_API 0x030b0000 /* the first with buffers */
#endif
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <snug.h>

extern PyObject *range_error;

/* Makes the exceptions. False if it raised. */
bool add_errors(PyObject *module);

/* Raises the library's error. `path` may be NULL. Returns NULL. */
PyObject *raise_error(int error, PyObject *path);

#endif
