#include "life.h"

#include <snug/tag.h>

#include "lock.h"

/* ---- Options --------------------------------------------------------------------------------- */

static int read_option(PyObject *object, void *number)
{
    static const struct field option = {.name = "option", .bits = 64};
    return object == Py_None || read_field(&option, object, number);
}

static bool read_engine(const char *name, snug_engine *engine)
{
    if (sn_engine_named(name ? name : "auto", engine))
        return true;
    PyErr_Format(PyExc_ValueError, "no engine is named '%s'; there are:%s", name,
                 sn_engine_names().text);
    return false;
}

static bool read_options(PyObject *keywords, snug_options *options)
{
    static char *names[] = {"engine", "capacity", "seed",  "max_bytes", "moves",
                            "slack",  "tag",      "widen", NULL};
    *options = snug_options_default();
    const char *engine = NULL;
    uint64_t max_bytes = 0;
    uint64_t moves = 0;
    int widen = 0;
    PyObject *nothing = PyTuple_New(0);
    const bool parsed =
        nothing && PyArg_ParseTupleAndKeywords(
                       nothing, keywords, "|$zO&O&O&O&dO&p:options", names, &engine, read_option,
                       &options->capacity, read_option, &options->seed, read_option, &max_bytes,
                       read_option, &moves, &options->slack, read_option, &options->tag, &widen);
    options->widen = widen;
    Py_XDECREF(nothing);
    options->max_bytes = max_bytes > SIZE_MAX ? SIZE_MAX : (size_t)max_bytes;
    options->moves = moves > UINT_MAX ? UINT_MAX : (unsigned)moves;
    return parsed && read_engine(engine, &options->engine);
}

/* ---- Life ------------------------------------------------------------------------------------ */

static struct table *new_table(void)
{
    struct table *table = (struct table *)PyType_GenericAlloc(table_type, 0);
    if (table)
        open_lock(table);
    return table;
}

void table_dealloc(PyObject *self)
{
    struct table *table = (struct table *)self;
    PyObject *type = (PyObject *)Py_TYPE(self);
    sn_any_destroy(table->handle);
    close_lock(table);
    PyObject_Free(self);
    Py_DECREF(type);
}

static struct field field_of(const struct table *table, const char *name, unsigned bits)
{
    const bool is_bytes = table->kind == WIDE_TABLE;
    return (struct field){name, is_bytes, bits, is_bytes ? bits / 8 : sizeof(uint64_t)};
}

/* Takes a new table and the result of giving it a handle. */
static PyObject *finish_table(struct table *table, int error, PyObject *path)
{
    if (error) {
        raise_error(error, path);
        Py_DECREF((PyObject *)table);
        return NULL;
    }
    snug_stats stats;
    sn_any_stats(table->handle, &stats, sizeof stats);
    table->kind = sn_any_kind(table->handle);
    table->key = table->kind == FILTER_TABLE ? field_of(table, "item", 64)
                                             : field_of(table, "key", stats.key_bits);
    table->value = field_of(table, "value", sn_any_value_bits(table->handle));
    table->gives_bytes = (stats.tag & ~SNUG_TAG_ABOUT_VALUES) == (SNUG_TAG_TEXT | SNUG_TAG_VARIANT);
    table->count = stats.count;
    return (PyObject *)table;
}

PyObject *create_table(PyObject *module, PyObject *arguments, PyObject *keywords)
{
    (void)module;
    const char *kind;
    int key_bits;
    int value_bits;
    double rate;
    snug_options options;
    if (!PyArg_ParseTuple(arguments, "siid", &kind, &key_bits, &value_bits, &rate) ||
        !read_options(keywords, &options))
        return NULL;
    struct table *table = new_table();
    if (!table)
        return NULL;
    struct table_shape shape = {MAP_TABLE, (unsigned)key_bits, (unsigned)value_bits, rate};
    while (shape.kind + 1 < TABLE_KINDS && strcmp(kind, sn_kind_name(shape.kind)) != 0)
        shape.kind++;
    PyThreadState *thread = PyEval_SaveThread();
    const int error = sn_any_create(&table->handle, shape, &options);
    PyEval_RestoreThread(thread);
    return finish_table(table, error, NULL);
}

/* With no options, opens. */
static PyObject *read_table(PyObject *path, const snug_options *options)
{
    PyObject *encoded;
    if (!PyUnicode_FSConverter(path, &encoded))
        return NULL;
    struct table *table = new_table();
    PyObject *result = NULL;
    if (table) {
        const char *name = PyBytes_AsString(encoded);
        PyThreadState *thread = PyEval_SaveThread();
        const int error = options ? sn_any_load(&table->handle, ANY_TABLE, name, options)
                                  : sn_any_open(&table->handle, ANY_TABLE, name);
        PyEval_RestoreThread(thread);
        result = finish_table(table, error, path);
    }
    Py_DECREF(encoded);
    return result;
}

PyObject *load_table(PyObject *module, PyObject *arguments, PyObject *keywords)
{
    (void)module;
    PyObject *path;
    snug_options options;
    return PyArg_ParseTuple(arguments, "O", &path) && read_options(keywords, &options)
               ? read_table(path, &options)
               : NULL;
}

PyObject *open_table(PyObject *module, PyObject *path)
{
    (void)module;
    return read_table(path, NULL);
}

struct unread {
    const char *bytes;
    size_t size;
};

static int take_bytes(void *context, void *bytes, size_t size)
{
    struct unread *unread = context;
    if (size > unread->size)
        return SNUG_ECORRUPT;
    memcpy(bytes, unread->bytes, size);
    *unread = (struct unread){unread->bytes + size, unread->size - size};
    return 0;
}

PyObject *table_from_bytes(PyObject *module, PyObject *arguments, PyObject *keywords)
{
    (void)module;
    PyObject *whole;
    char *bytes;
    Py_ssize_t size;
    snug_options options;
    struct table *table = PyArg_ParseTuple(arguments, "S", &whole) &&
                                  PyBytes_AsStringAndSize(whole, &bytes, &size) == 0 &&
                                  read_options(keywords, &options)
                              ? new_table()
                              : NULL;
    if (!table)
        return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    const int error = sn_any_read(&table->handle, ANY_TABLE, take_bytes,
                                  &(struct unread){bytes, (size_t)size}, &options);
    PyEval_RestoreThread(thread);
    return finish_table(table, error, NULL);
}

PyObject *table_clone(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    struct table *copy = new_table();
    if (!copy)
        return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    wait_to_read(table);
    const int error = sn_any_clone(&copy->handle, table->handle);
    unlock(table);
    PyEval_RestoreThread(thread);
    return finish_table(copy, error, NULL);
}
