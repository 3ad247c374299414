#include "arrow.h"

#include <errno.h>
#include <stdlib.h>

#include "scalars.h"

/* The interface's specification fixes these three layouts. */
struct arrow_schema {
    const char *format, *name, *metadata;
    int64_t flags, n_children;
    struct arrow_schema **children, *dictionary;
    void (*release)(struct arrow_schema *);
    void *private_data;
};

struct arrow_array {
    int64_t length, null_count, offset, n_buffers, n_children;
    const void **buffers;
    struct arrow_array **children, *dictionary;
    void (*release)(struct arrow_array *);
    void *private_data;
};

struct arrow_stream {
    int (*get_schema)(struct arrow_stream *, struct arrow_schema *out);
    int (*get_next)(struct arrow_stream *, struct arrow_array *out);
    const char *(*get_last_error)(struct arrow_stream *);
    void (*release)(struct arrow_stream *);
    void *private_data;
};

/* ---- Arrays ---------------------------------------------------------------------------------- */

static size_t take_size(const char **metadata)
{
    int32_t size;
    memcpy(&size, *metadata, sizeof size);
    *metadata += sizeof size;
    return (size_t)size;
}

/* Metadata is a count of pairs of strings, each after its size. */
static PyObject *extension_name(const char *metadata)
{
    static const char wanted[] = "ARROW:extension:name";
    for (size_t pairs = metadata ? take_size(&metadata) : 0; pairs > 0; pairs--) {
        const size_t key_size = take_size(&metadata);
        const bool is_name = key_size == sizeof wanted - 1 && !memcmp(metadata, wanted, key_size);
        metadata += key_size;
        const size_t size = take_size(&metadata);
        if (is_name)
            return PyUnicode_DecodeUTF8(metadata, (Py_ssize_t)size, "replace");
        metadata += size;
    }
    return PyUnicode_FromString("");
}

static PyObject *describe(const struct arrow_schema *schema, const struct arrow_array *array);

static PyObject *describe_children(const struct arrow_schema *schema,
                                   const struct arrow_array *array)
{
    if (schema->dictionary)
        return Py_BuildValue("[N]", describe(schema->dictionary, array->dictionary));
    PyObject *children = PyList_New(0);
    for (int64_t i = 0; children && i < schema->n_children; i++) {
        PyObject *child = describe(schema->children[i], array->children[i]);
        if (!child || PyList_Append(children, child) != 0)
            Py_CLEAR(children);
        Py_XDECREF(child);
    }
    return children;
}

static PyObject *address_of_buffer(const struct arrow_array *array, int64_t index)
{
    return PyLong_FromVoidPtr(index < array->n_buffers ? (void *)array->buffers[index] : NULL);
}

static PyObject *describe(const struct arrow_schema *schema, const struct arrow_array *array)
{
    if (!array || array->n_children != schema->n_children || array->length < 0 || array->offset < 0)
        return PyErr_Format(PyExc_ValueError, "an Arrow array does not match its schema");
    if (Py_EnterRecursiveCall(" in an Arrow schema") != 0)
        return NULL;
    PyObject *description = Py_BuildValue(
        "sNLLNNNNN", schema->format, extension_name(schema->metadata), (long long)array->length,
        (long long)array->offset,
        array->null_count == 0 ? PyLong_FromLong(0) : address_of_buffer(array, 0),
        address_of_buffer(array, 1), address_of_buffer(array, 2),
        PyLong_FromVoidPtr(array->n_buffers > 2 ? (void *)(array->buffers + 2) : NULL),
        describe_children(schema, array));
    Py_LeaveRecursiveCall();
    return description;
}

PyObject *describe_array(PyObject *module, PyObject *arguments)
{
    (void)module;
    PyObject *capsules[2];
    if (!PyArg_ParseTuple(arguments, "OO", &capsules[0], &capsules[1]))
        return NULL;
    const struct arrow_schema *schema = PyCapsule_GetPointer(capsules[0], "arrow_schema");
    const struct arrow_array *array =
        schema ? PyCapsule_GetPointer(capsules[1], "arrow_array") : NULL;
    if (array && (!schema->release || !array->release))
        return PyErr_Format(PyExc_ValueError, "the Arrow array has been released");
    return array ? describe(schema, array) : NULL;
}

/* ---- Streams --------------------------------------------------------------------------------- */

/* A producer's release may run Python code, which must not meet an exception on its way. */
static void free_capsule(PyObject *capsule)
{
    PyObject *raised[3];
    PyErr_Fetch(&raised[0], &raised[1], &raised[2]);
    const char *name = PyCapsule_GetName(capsule);
    void *held = PyCapsule_GetPointer(capsule, name);
    struct arrow_schema *schema = strcmp(name, "arrow_schema") == 0 ? held : NULL;
    struct arrow_array *array = schema ? NULL : held;
    if (schema && schema->release)
        schema->release(schema);
    if (array && array->release)
        array->release(array);
    free(held);
    PyErr_Restore(raised[0], raised[1], raised[2]);
}

/* Of zeros, which are a struct that has been released. */
static void *new_capsule(PyObject **capsule, size_t size, const char *name)
{
    void *held = calloc(1, size);
    *capsule = held ? PyCapsule_New(held, name, free_capsule) : PyErr_NoMemory();
    if (*capsule)
        return held;
    free(held);
    return NULL;
}

PyObject *next_in_stream(PyObject *module, PyObject *capsule)
{
    (void)module;
    struct arrow_stream *stream = PyCapsule_GetPointer(capsule, "arrow_array_stream");
    if (stream && !stream->release)
        return PyErr_Format(PyExc_ValueError, "the Arrow stream has been released");
    PyObject *capsules[2] = {NULL, NULL};
    struct arrow_schema *schema =
        stream ? new_capsule(&capsules[0], sizeof *schema, "arrow_schema") : NULL;
    struct arrow_array *array =
        schema ? new_capsule(&capsules[1], sizeof *array, "arrow_array") : NULL;
    PyObject *result = NULL;
    if (array) {
        /* The producer's own threads may need the GIL. */
        PyThreadState *thread = PyEval_SaveThread();
        int error = stream->get_schema(stream, schema);
        error = error ? error : stream->get_next(stream, array);
        const char *message = error ? stream->get_last_error(stream) : NULL;
        PyEval_RestoreThread(thread);
        if (error)
            PyErr_Format(error == ENOMEM ? PyExc_MemoryError : PyExc_OSError,
                         "the Arrow stream failed: %s", message ? message : strerror(error));
        else
            result =
                array->release ? PyTuple_Pack(2, capsules[0], capsules[1]) : Py_NewRef(Py_None);
    }
    Py_XDECREF(capsules[0]);
    Py_XDECREF(capsules[1]);
    return result;
}
