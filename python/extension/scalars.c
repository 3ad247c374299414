#include "scalars.h"

#include <math.h>

bool refuse_number(const struct field *field, PyObject *number)
{
    if (number)
        PyErr_Format(range_error, "%s %R is not in range(2**%u)", field->name, number, field->bits);
    Py_XDECREF(number);
    return false;
}

static bool read_number(const struct field *field, PyObject *object, uint64_t *out)
{
    PyObject *number = PyNumber_Index(object);
    if (!number)
        return false;
    *out = PyLong_AsUnsignedLongLong(number);
    if ((*out == UINT64_MAX && PyErr_Occurred()) || !fits(field, *out)) {
        PyErr_Clear();
        return refuse_number(field, number);
    }
    Py_DECREF(number);
    return true;
}

static bool read_bytes(const struct field *field, PyObject *object, void *out)
{
    Py_buffer view;
    if (PyObject_GetBuffer(object, &view, PyBUF_FULL_RO) != 0)
        return false;
    const bool right_size = (size_t)view.len == field->size;
    if (!right_size)
        PyErr_Format(PyExc_ValueError, "a %s has %zu bytes, not %zd", field->name, field->size,
                     view.len);
    const bool copied = right_size && PyBuffer_ToContiguous(out, &view, view.len, 'C') == 0;
    PyBuffer_Release(&view);
    return copied;
}

bool read_field(const struct field *field, PyObject *object, void *out)
{
    return field->is_bytes ? read_bytes(field, object, out) : read_number(field, object, out);
}

int read_possible_key(const struct field *field, PyObject *object, void *out)
{
    if (!field->is_bytes && PyFloat_Check(object)) {
        const double number = PyFloat_AsDouble(object);
        if (!(number >= 0 && number < 0x1p64 && number == floor(number)))
            return 0;
        *(uint64_t *)out = (uint64_t)number;
        return 1;
    }
    if (read_field(field, object, out))
        return 1;
    if (!PyErr_ExceptionMatches(PyExc_TypeError) && !PyErr_ExceptionMatches(PyExc_ValueError))
        return -1;
    PyErr_Clear();
    return 0;
}

PyObject *object_of(const struct field *field, const void *bytes)
{
    return field->is_bytes ? PyBytes_FromStringAndSize(bytes, (Py_ssize_t)field->size)
                           : PyLong_FromUnsignedLongLong(*(const uint64_t *)bytes);
}

PyObject *pair_of(const struct table *table, const struct entry *entry)
{
    PyObject *key = object_of(&table->key, entry->key);
    return key ? Py_BuildValue("NN", key, object_of(&table->value, entry->value)) : NULL;
}

PyObject *item_bytes(PyObject *object)
{
    static const struct field item = {.name = "item", .bits = 64};
    if (PyUnicode_Check(object))
        return PyUnicode_AsUTF8String(object);
    if (PyBytes_Check(object) || PyByteArray_Check(object) || PyMemoryView_Check(object))
        return PyBytes_FromObject(object);
    if (!PyIndex_Check(object))
        return PyErr_Format(PyExc_TypeError, "an item is an int, bytes or str, not %R",
                            (PyObject *)Py_TYPE(object));
    uint64_t number;
    if (!read_number(&item, object, &number))
        return NULL;
    uint8_t lowest_first[8];
    for (size_t i = 0; i < sizeof lowest_first; i++)
        lowest_first[i] = (uint8_t)(number >> 8 * i);
    return PyBytes_FromStringAndSize((const char *)lowest_first, sizeof lowest_first);
}

PyObject *string_bytes(PyObject *object)
{
    if (PyUnicode_Check(object))
        return PyUnicode_AsEncodedString(object, "utf-8", "surrogateescape");
    if (PyBytes_Check(object) || PyByteArray_Check(object) || PyMemoryView_Check(object))
        return PyBytes_FromObject(object);
    return PyErr_Format(PyExc_TypeError, "a key is a str or bytes, not %R",
                        (PyObject *)Py_TYPE(object));
}
