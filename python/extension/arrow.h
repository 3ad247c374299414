/* The Arrow C data interface, as far as Python cannot read it. snugmap/_arrow.py gives the meaning.
 */
#ifndef SNUG_PYTHON_EXTENSION_ARROW_H
#define SNUG_PYTHON_EXTENSION_ARROW_H

#include "errors.h"

PyObject *describe_array(PyObject *module, PyObject *arguments);
PyObject *next_in_stream(PyObject *module, PyObject *capsule);

#endif
