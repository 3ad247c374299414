#include "packing.h"

#include "chunks.h"
#include "scalars.h"

static const char capsule_name[] = "snugmap.strings";

const struct strings *packed_strings(PyObject *object)
{
    return PyCapsule_IsValid(object, capsule_name) ? PyCapsule_GetPointer(object, capsule_name)
                                                   : NULL;
}

static void free_capsule(PyObject *capsule)
{
    struct strings *strings = PyCapsule_GetPointer(capsule, capsule_name);
    free_strings(strings);
    free(strings);
}

static struct strings *new_strings(PyObject **capsule)
{
    struct strings *strings = calloc(1, sizeof *strings);
    *capsule = strings ? PyCapsule_New(strings, capsule_name, free_capsule) : PyErr_NoMemory();
    if (*capsule)
        return strings;
    free(strings);
    return NULL;
}

/* Gives up the capsule if its strings could not grow. */
static PyObject *if_whole(PyObject *capsule)
{
    const struct strings *strings = capsule ? packed_strings(capsule) : NULL;
    if (!strings || (!strings->text.failed && !strings->edges.failed))
        return capsule;
    Py_DECREF(capsule);
    return PyErr_NoMemory();
}

/* ---- Objects --------------------------------------------------------------------------------- */

/* False for any but the commonest objects. Nothing is left raised. */
static bool read_plain_object(PyObject *object, struct value *value)
{
    if (PyUnicode_CheckExact(object)) {
        Py_ssize_t size;
        const char *text = PyUnicode_AsUTF8AndSize(object, &size);
        if (text)
            set_string(value, SORT_TEXT, text, (size_t)size);
        else
            PyErr_Clear();
        return text;
    }
    int overflows = 0;
    if (object == Py_None)
        set_word(value, SORT_MISSING, ABSENT_NONE);
    else if (PyLong_CheckExact(object) || PyBool_Check(object))
        set_word(value, SORT_INTEGER, (uint64_t)PyLong_AsLongLongAndOverflow(object, &overflows));
    else if (PyFloat_Check(object))
        set_float(value, PyFloat_AsDouble(object));
    else if (PyBytes_Check(object))
        set_string(value, SORT_BYTES, PyBytes_AsString(object), (size_t)PyBytes_Size(object));
    else
        return false;
    return !overflows;
}

/* From a sort with a word or bytes. */
static bool read_pair(PyObject *pair, struct value *value)
{
    int sort;
    PyObject *content;
    if (!PyArg_ParseTuple(pair, "iO", &sort, &content))
        return false;
    if (is_string((enum sort)sort))
        set_string(value, (enum sort)sort, PyBytes_AsString(content),
                   (size_t)PyBytes_Size(content));
    else
        set_word(value, (enum sort)sort, PyLong_AsUnsignedLongLongMask(content));
    return !PyErr_Occurred();
}

static bool spell_object(struct buffer *out, PyObject *object, PyObject *simplify, bool is_in_row);

static bool spell_tuple(struct buffer *out, PyObject *tuple, PyObject *simplify)
{
    const size_t start = out->size;
    if (Py_EnterRecursiveCall(" in a row") != 0)
        return false;
    bool spelt = true;
    for (Py_ssize_t i = 0; spelt && i < PyTuple_Size(tuple); i++)
        spelt = spell_object(out, PyTuple_GetItem(tuple, i), simplify, true);
    Py_LeaveRecursiveCall();
    enclose_row(out, start);
    return spelt;
}

static bool spell_object(struct buffer *out, PyObject *object, PyObject *simplify, bool is_in_row)
{
    struct value value;
    PyObject *simpler = NULL;
    bool was_read = read_plain_object(object, &value);
    if (!was_read && PyTuple_Check(object))
        return spell_tuple(out, object, simplify);
    if (!was_read && (simpler = PyObject_CallFunctionObjArgs(simplify, object, NULL)))
        was_read = read_plain_object(simpler, &value) || read_pair(simpler, &value);
    if (was_read && is_in_row && value.sort == SORT_MISSING)
        value.word = ABSENT_NULL;
    if (was_read)
        spell_value(out, &value);
    Py_XDECREF(simpler);
    return was_read;
}

PyObject *spell_objects(PyObject *module, PyObject *arguments)
{
    (void)module;
    PyObject *list;
    PyObject *simplify;
    PyObject *capsule = NULL;
    struct strings *strings = PyArg_ParseTuple(arguments, "O!O", &PyList_Type, &list, &simplify)
                                  ? new_strings(&capsule)
                                  : NULL;
    for (Py_ssize_t i = 0, size = strings ? PyList_Size(list) : 0; capsule && i < size; i++) {
        PyObject *object = PyList_GetItem(list, i);
        if (!object || !spell_object(&strings->text, object, simplify, false))
            Py_CLEAR(capsule);
        else if (!end_string(strings))
            break;
    }
    capsule = if_whole(capsule);
    return capsule ? Py_BuildValue("NNN", capsule, PyLong_FromVoidPtr(strings->edges.bytes),
                                   PyLong_FromVoidPtr(strings->text.bytes))
                   : NULL;
}

/* ---- Cells ----------------------------------------------------------------------------------- */

PyObject *pack_strings(PyObject *module, PyObject *object)
{
    (void)module;
    struct cells cells = {0};
    PyObject *capsule = NULL;
    struct strings *strings = open_cells(object, &cells) ? new_strings(&capsule) : NULL;
    PyThreadState *thread = PyEval_SaveThread();
    for (size_t row = 0; strings && row < cells.length; row++) {
        struct value value;
        read_value_at(&cells, row, &value);
        if (is_string(value.sort) && !add_string(strings, value.bytes, value.size))
            break;
    }
    PyEval_RestoreThread(thread);
    close_cells(&cells);
    return if_whole(capsule);
}

PyObject *pack_rows(PyObject *module, PyObject *object)
{
    (void)module;
    struct cells cells = {0};
    PyObject *capsule = NULL;
    PyObject *result = NULL;
    struct strings *strings = open_cells(object, &cells) ? new_strings(&capsule) : NULL;
    const size_t columns = cells.layout == LAYOUT_ROWS ? cells.child_count : 1;
    struct row_facts facts = {.sorts = PyMem_Calloc(columns, sizeof *facts.sorts)};
    if (strings && facts.sorts) {
        PyThreadState *thread = PyEval_SaveThread();
        for (size_t row = 0; row < cells.length; row++) {
            spell_row(&cells, row, &strings->text, &facts);
            if (!end_string(strings))
                break;
        }
        PyEval_RestoreThread(thread);
        capsule = if_whole(capsule);
        if (capsule)
            result =
                Py_BuildValue("ON", capsule, new_bytes(facts.sorts, columns * sizeof *facts.sorts));
    } else if (strings) {
        PyErr_NoMemory();
    }
    Py_XDECREF(capsule);
    PyMem_Free(facts.sorts);
    close_cells(&cells);
    return result;
}

PyObject *find_nulls(PyObject *module, PyObject *object)
{
    (void)module;
    struct cells cells = {0};
    PyObject *flags = open_cells(object, &cells)
                          ? PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)cells.length)
                          : NULL;
    char *is_null = flags ? PyByteArray_AsString(flags) : NULL;
    for (size_t row = 0; is_null && row < cells.length; row++) {
        struct value value;
        read_value_at(&cells, row, &value);
        is_null[row] = (char)(value.sort == SORT_MISSING && value.word == cells.absence);
    }
    close_cells(&cells);
    return flags;
}

static PyObject *string_at(const struct cells *cells, size_t row)
{
    struct value value;
    read_value_at(cells, row, &value);
    return value.sort == SORT_TEXT ? PyUnicode_DecodeUTF8(value.bytes, (Py_ssize_t)value.size, NULL)
           : is_string(value.sort) ? new_bytes(value.bytes, value.size)
                                   : Py_NewRef(Py_None);
}

PyObject *list_strings(PyObject *module, PyObject *arguments)
{
    (void)module;
    struct cells cells = {0};
    Py_buffer rows;
    PyObject *list = NULL;
    if (PyArg_ParseTuple(arguments, "O&y*", open_cells, &cells, &rows)) {
        const Py_ssize_t count = rows.len / (Py_ssize_t)sizeof(size_t);
        list = PyList_New(count);
        for (Py_ssize_t i = 0; list && i < count; i++) {
            PyObject *string = string_at(&cells, ((const size_t *)rows.buf)[i]);
            if (!string || PyList_SetItem(list, i, string) != 0)
                Py_CLEAR(list);
        }
        PyBuffer_Release(&rows);
    }
    close_cells(&cells);
    return list;
}
