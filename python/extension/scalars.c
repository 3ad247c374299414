#include "scalars.h"

bool refuse_number(const struct field *field, PyObject *number)
{
    if (number)
        PyErr_Format(range_error, "%s %R is not in range(2**%u)", field->name, number, field->bits);
    Py_XDECREF(number);
    return false;
}

/* Those of the ipaddress module, known without importing it. */
static bool is_address(PyObject *object)
{
    return PyObject_HasAttrString(object, "packed") &&
           PyObject_HasAttrString(object, "reverse_pointer");
}

/* The bytes of a UUID or an address, or else the object itself. */
static PyObject *as_buffer(PyObject *object)
{
    if (PyObject_CheckBuffer(object) || PyLong_Check(object))
        return Py_NewRef(object);
    return is_address(object)                           ? PyObject_GetAttrString(object, "packed")
           : PyObject_HasAttrString(object, "bytes_le") ? PyObject_GetAttrString(object, "bytes")
                                                        : Py_NewRef(object);
}

static bool read_number(const struct field *field, PyObject *object, uint64_t *out)
{
    const bool is_ipv4 =
        !PyIndex_Check(object) && is_address(object) && !PyObject_HasAttrString(object, "scope_id");
    PyObject *number = is_ipv4 ? PyNumber_Long(object) : PyNumber_Index(object);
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
    static const uint8_t ipv4_in_ipv6[12] = {[10] = 0xff, [11] = 0xff};
    Py_buffer view;
    PyObject *buffer = as_buffer(object);
    const bool viewed = buffer && PyObject_GetBuffer(buffer, &view, PyBUF_FULL_RO) == 0;
    Py_XDECREF(buffer);
    if (!viewed)
        return false;
    if (view.format && strchr(view.format, 'O')) {
        PyBuffer_Release(&view);
        return PyErr_Format(PyExc_TypeError, "a %s is bytes, not an array of objects", field->name);
    }
    const size_t prefix =
        buffer != object && view.len == 4 && field->size == 16 ? sizeof ipv4_in_ipv6 : 0;
    out = (char *)memcpy(out, ipv4_in_ipv6, prefix) + prefix;
    const bool right_size = prefix + (size_t)view.len == field->size;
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

/* Such as 1.0 or Decimal(1). */
static bool read_equal_number(const struct field *field, PyObject *object, uint64_t *out)
{
    PyObject *whole = PyNumber_Long(object);
    const bool is_key = whole && PyObject_RichCompareBool(whole, object, Py_EQ) == 1 &&
                        read_number(field, whole, out);
    Py_XDECREF(whole);
    return is_key;
}

int read_possible_key(const struct field *field, PyObject *object, void *out)
{
    const bool is_other_number = !field->is_bytes && !PyIndex_Check(object) &&
                                 PyNumber_Check(object) &&
                                 (PyFloat_Check(object) || !is_address(object));
    if (is_other_number ? read_equal_number(field, object, out) : read_field(field, object, out))
        return 1;
    if (PyErr_Occurred() && !PyErr_ExceptionMatches(PyExc_TypeError) &&
        !PyErr_ExceptionMatches(PyExc_ValueError) && !PyErr_ExceptionMatches(PyExc_OverflowError))
        return -1;
    PyErr_Clear();
    return 0;
}

PyObject *object_of(const struct field *field, const void *bytes)
{
    return field->is_bytes ? PyBytes_FromStringAndSize(bytes, (Py_ssize_t)field->size)
                           : PyLong_FromUnsignedLongLong(*(const uint64_t *)bytes);
}

static bool is_short_bytes(const struct field *field)
{
    return field->is_bytes && field->size <= sizeof(uint64_t);
}

bool read_value(const struct field *field, PyObject *object, uint64_t *value)
{
    uint8_t bytes[sizeof *value];
    if (!read_field(field, object, is_short_bytes(field) ? (void *)bytes : value))
        return false;
    if (is_short_bytes(field)) {
        *value = 0;
        for (size_t i = 0; i < field->size; i++)
            *value |= (uint64_t)bytes[i] << 8 * i;
    }
    return true;
}

PyObject *object_of_value(const struct field *field, const uint64_t *value)
{
    uint8_t bytes[sizeof *value];
    for (size_t i = 0; is_short_bytes(field) && i < field->size; i++)
        bytes[i] = (uint8_t)(*value >> 8 * i);
    return object_of(field, is_short_bytes(field) ? (const void *)bytes : value);
}

/* Such as a row of an array of uint8. */
static bool is_row_of_bytes(PyObject *object)
{
    Py_buffer view;
    if (!PyObject_CheckBuffer(object) || PyObject_GetBuffer(object, &view, PyBUF_FULL_RO) != 0) {
        PyErr_Clear();
        return false;
    }
    const bool is_row = view.ndim == 1 && view.itemsize == 1;
    PyBuffer_Release(&view);
    return is_row;
}

PyObject *item_bytes(PyObject *object)
{
    static const struct field item = {.name = "item", .bits = 64};
    if (PyUnicode_Check(object))
        return PyUnicode_AsUTF8String(object);
    if (PyBytes_Check(object) || PyByteArray_Check(object) || PyMemoryView_Check(object) ||
        is_row_of_bytes(object))
        return PyBytes_FromObject(object);
    if (!PyIndex_Check(object)) {
        PyObject *bytes = as_buffer(object);
        if (bytes != object)
            return bytes;
        Py_DECREF(bytes);
        return PyErr_Format(PyExc_TypeError,
                            "an item is an int, bytes, str, UUID or address, not %R",
                            (PyObject *)Py_TYPE(object));
    }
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
