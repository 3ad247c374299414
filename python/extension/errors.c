#include "errors.h"

PyObject *range_error;
static PyObject *full_error, *format_error;

PyObject *raise_error(int error, PyObject *path)
{
    if (error == SNUG_ENOMEM)
        return PyErr_NoMemory();
    if (error == SNUG_EIO)
        return PyErr_SetFromErrnoWithFilenameObject(PyExc_OSError, path);
    PyObject *type = error == SNUG_ERANGE                               ? range_error
                     : error == SNUG_ELIMIT || error == SNUG_EFULL      ? full_error
                     : error == SNUG_ECORRUPT || error == SNUG_EVERSION ? format_error
                     : error == SNUG_EREADONLY                          ? PyExc_TypeError
                                                                        : PyExc_ValueError;
    return path ? PyErr_Format(type, "%S: %s", path, snug_strerror(error))
                : PyErr_Format(type, "%s", snug_strerror(error));
}

static bool add_error(PyObject *module, const char *name, const char *meaning, PyObject *bases,
                      PyObject **error)
{
    *error = bases ? PyErr_NewExceptionWithDoc(name, meaning, bases, NULL) : NULL;
    Py_XDECREF(bases);
    return *error && PyModule_AddType(module, (PyTypeObject *)*error) == 0;
}

bool add_errors(PyObject *module)
{
    return add_error(module, "snugmap.RangeError",
                     "A number is negative, or too wide for the table.",
                     PyTuple_Pack(2, PyExc_OverflowError, PyExc_ValueError), &range_error) &&
           add_error(module, "snugmap.FullError", "The table would pass its capacity or max_bytes.",
                     PyTuple_Pack(1, PyExc_MemoryError), &full_error) &&
           add_error(module, "snugmap.FormatError", "A file is damaged, or from a newer release.",
                     PyTuple_Pack(1, PyExc_ValueError), &format_error);
}
