#include "column.h"

enum { CHECKED_AT_ONCE = 1 << 23 }; /* between looks for Ctrl-C */

static const bool big_endian_cpu = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

void close_column(struct column *column)
{
    if (column->view.obj)
        PyBuffer_Release(&column->view);
    PyMem_Free(column->copy);
    free_strings(&column->own);
    *column = (struct column){0};
}

/* ---- Numbers --------------------------------------------------------------------------------- */

static bool is_native(const struct column *column)
{
    return column->element_size == sizeof(uint64_t) && column->big_endian == big_endian_cpu;
}

/* With its sign extended, if it has one. */
static uint64_t number_at(const struct column *column, size_t index)
{
    const uint8_t *bytes = (const uint8_t *)column->first + (Py_ssize_t)index * column->stride;
    const size_t size = column->element_size;
    uint64_t number = 0;
    if (is_native(column)) {
        memcpy(&number, bytes, sizeof number);
        return number;
    }
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[column->big_endian ? i : size - 1 - i];
    const uint64_t sign = column->is_signed ? UINT64_C(1) << (8 * size - 1) : 0;
    return (number ^ sign) - sign;
}

static bool numbers_fit(const struct column *column)
{
    if (!column->is_signed && 8 * column->element_size <= column->field->bits)
        return true;
    size_t index = 0;
    uint64_t number = 0;
    for (size_t end = 0; index == end && end < column->length;) {
        if (PyErr_CheckSignals() != 0)
            return false;
        end = column->length - end > CHECKED_AT_ONCE ? end + CHECKED_AT_ONCE : column->length;
        PyThreadState *thread = PyEval_SaveThread();
        for (; index < end; index++) {
            number = number_at(column, index);
            if (!fits(column->field, number) || (column->is_signed && number > INT64_MAX))
                break;
        }
        PyEval_RestoreThread(thread);
    }
    return index == column->length ||
           refuse_number(column->field, column->is_signed ? PyLong_FromLongLong((long long)number)
                                                          : PyLong_FromUnsignedLongLong(number));
}

/* A narrow field is always copied: another thread could otherwise change a number between the
 * library's check of it and its use. */
const void *block_of(const struct column *column, size_t start, size_t n, uint64_t *scratch)
{
    if (!column->field)
        return NULL;
    const char *first = column->first + (Py_ssize_t)start * column->stride;
    if (column->field->is_bytes ||
        (is_native(column) && column->field->bits == 64 && column->stride == sizeof(uint64_t) &&
         (uintptr_t)first % _Alignof(uint64_t) == 0))
        return first;
    for (size_t i = 0; i < n; i++)
        scratch[i] = number_at(column, start + i);
    return scratch;
}

/* ---- Buffers --------------------------------------------------------------------------------- */

/* Whether the buffer holds integers, by the codes of the struct module. */
static bool read_format(struct column *column)
{
    const char *format = column->view.format ? column->view.format : "B";
    column->big_endian = *format == '>' || *format == '!' || (*format != '<' && big_endian_cpu);
    format += strspn(format, "@=<>!");
    column->is_signed = *format >= 'a';
    column->element_size = (size_t)column->view.itemsize;
    return strlen(format) == 1 && strchr("bBhHiIlLqQnN", *format) && column->element_size <= 8;
}

/* False, with nothing raised, if the object is no buffer of the field's sort. */
static bool borrow_buffer(struct column *column, PyObject *object)
{
    Py_buffer *view = &column->view;
    if (!PyObject_CheckBuffer(object) || PyObject_GetBuffer(object, view, PyBUF_RECORDS_RO) != 0) {
        PyErr_Clear();
        return false;
    }
    const bool of_objects = view->format && strchr(view->format, 'O');
    if (view->ndim > 0 && (column->field->is_bytes ? !of_objects : read_format(column)))
        return true;
    PyBuffer_Release(view);
    return false;
}

/* Rows of the right size, or plain bytes with the elements end to end. */
static bool has_whole_elements(const struct column *column)
{
    const Py_buffer *view = &column->view;
    const size_t size = column->field->size;
    const bool plain =
        view->ndim == 1 && view->itemsize == 1 && !(view->format && strchr(view->format, 's'));
    if (view->len == 0 ||
        (plain ? (size_t)view->len % size == 0 : (size_t)(view->len / view->shape[0]) == size))
        return true;
    PyErr_Format(PyExc_ValueError, "the buffer does not hold %ss of %zu bytes", column->field->name,
                 size);
    return false;
}

static bool read_buffer(struct column *column)
{
    const Py_buffer *view = &column->view;
    const bool is_bytes = column->field->is_bytes;
    if (is_bytes && !has_whole_elements(column))
        return false;
    column->element_size = is_bytes ? column->field->size : column->element_size;
    column->length = (size_t)view->len / column->element_size;
    column->first = view->buf;
    column->stride = (Py_ssize_t)column->element_size;
    if (!is_bytes && view->ndim == 1 && view->strides) {
        column->stride = view->strides[0];
    } else if (!PyBuffer_IsContiguous(view, 'C')) {
        column->first = column->copy = PyMem_Malloc((size_t)view->len);
        if (!column->copy)
            return PyErr_NoMemory();
        if (PyBuffer_ToContiguous(column->copy, view, view->len, 'C') != 0)
            return false;
    }
    return is_bytes || numbers_fit(column);
}

/* ---- Other iterables ------------------------------------------------------------------------- */

/* The elements are in a tuple, which converting them cannot change. */
static bool copy_fields(struct column *column, PyObject *elements)
{
    const size_t size = column->element_size = column->field->size;
    column->stride = (Py_ssize_t)size;
    column->big_endian = big_endian_cpu;
    column->is_signed = false;
    column->first = column->copy = PyMem_Calloc(column->length, size);
    if (!column->copy)
        return PyErr_NoMemory();
    for (size_t i = 0; i < column->length; i++)
        if ((i % BLOCK == 0 && PyErr_CheckSignals() != 0) ||
            !read_field(column->field, PyTuple_GetItem(elements, (Py_ssize_t)i),
                        column->copy + i * size))
            return false;
    return true;
}

static bool copy_encoded(struct column *column, PyObject *elements, PyObject *(*encode)(PyObject *))
{
    column->strings = &column->own;
    for (size_t i = 0; i < column->length; i++) {
        PyObject *item = encode(PyTuple_GetItem(elements, (Py_ssize_t)i));
        if (!item)
            return false;
        const bool added =
            add_string(&column->own, PyBytes_AsString(item), (size_t)PyBytes_Size(item));
        Py_DECREF(item);
        if (!added)
            return PyErr_NoMemory();
        if (i % BLOCK == 0 && PyErr_CheckSignals() != 0)
            return false;
    }
    return true;
}

static bool copy_items(struct column *column, PyObject *elements)
{
    return copy_encoded(column, elements, item_bytes);
}

static bool copy_strings(struct column *column, PyObject *elements)
{
    return copy_encoded(column, elements, string_bytes);
}

static bool open_with(struct column *column, const struct field *field, PyObject *object,
                      bool (*copy)(struct column *column, PyObject *elements))
{
    *column = (struct column){.field = field};
    bool opened = true;
    if (copy != copy_fields && (column->strings = packed_strings(object))) {
        column->length = column->strings->count;
    } else if (copy != copy_strings && borrow_buffer(column, object)) {
        opened = read_buffer(column);
    } else {
        PyObject *elements = PySequence_Tuple(object);
        column->length = elements ? (size_t)PyTuple_Size(elements) : 0;
        opened = elements && copy(column, elements);
        Py_XDECREF(elements);
    }
    if (!opened)
        close_column(column);
    return opened;
}

bool open_column(struct column *column, const struct field *field, PyObject *object)
{
    return open_with(column, field, object, copy_fields);
}

bool open_items(struct column *column, const struct field *field, PyObject *object)
{
    return open_with(column, field, object, copy_items);
}

bool open_strings(struct column *column, const struct field *field, PyObject *object)
{
    if (!PyUnicode_Check(object) && !PyBytes_Check(object) && !PyByteArray_Check(object))
        return open_with(column, field, object, copy_strings);
    PyErr_Format(PyExc_TypeError, "expected several keys, not one %R", (PyObject *)Py_TYPE(object));
    return false;
}
