/* A table's life. */
#include "scalars.h"

#include <stdio.h>

/* ---- Options --------------------------------------------------------------------------------- */

static int read_option(PyObject *object, void *number)
{
    static const struct field option = {.name = "option", .bits = 64};
    return object == Py_None || read_field(&option, object, number);
}

static bool read_engine(const char *name, snug_engine *engine)
{
    char known[256] = "";
    for (*engine = SNUG_AUTO; snug_engine_name(*engine); ++*engine) {
        if (!name || strcmp(name, snug_engine_name(*engine)) == 0)
            return true;
        const size_t length = strlen(known);
        (void)snprintf(known + length, sizeof known - length, " %s", snug_engine_name(*engine));
    }
    PyErr_Format(PyExc_ValueError, "no engine is named '%s'; there are:%s", name, known);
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
    ON_HANDLE(table, destroy);
    close_lock(table);
    PyObject_Free(self);
    Py_DECREF(type);
}

static struct field field_of(const struct table *table, const char *name, unsigned bits)
{
    return (struct field){name, table->wide != NULL, bits,
                          table->wide ? bits / 8 : sizeof(uint64_t)};
}

/* Takes a new table and the result of giving it a handle. */
static PyObject *finish_table(struct table *table, const snug_options *options, int error,
                              PyObject *path)
{
    if (error) {
        raise_error(error, path);
        Py_DECREF((PyObject *)table);
        return NULL;
    }
    snug_stats stats;
    ON_HANDLE(table, stats, &stats, sizeof stats);
    table->key =
        table->filter ? field_of(table, "item", 64) : field_of(table, "key", stats.key_bits);
    table->value = field_of(table, "value", options && options->widen ? 64 : stats.value_bits);
    table->gives_bytes = (stats.tag & ~TAG_ABOUT_VALUES) == TAG_OF_BYTES;
    table->count = stats.count;
    return (PyObject *)table;
}

PyObject *create_table(PyObject *module, PyObject *arguments, PyObject *keywords)
{
    (void)module;
    const char *kind;
    int key_width;
    int value_width;
    double rate;
    snug_options options;
    if (!PyArg_ParseTuple(arguments, "siid", &kind, &key_width, &value_width, &rate) ||
        !read_options(keywords, &options))
        return NULL;
    struct table *table = new_table();
    if (!table)
        return NULL;
    const unsigned key = (unsigned)key_width;
    const unsigned value = (unsigned)value_width;
    PyThreadState *thread = PyEval_SaveThread();
    const int error =
        strcmp(kind, "map") == 0    ? snug_map_create(&table->map, key, value, &options)
        : strcmp(kind, "wide") == 0 ? snug_wide_create(&table->wide, key, value, &options)
        : strcmp(kind, "dict") == 0 ? snug_dict_create(&table->dict, value, &options)
                                    : snug_filter_create(&table->filter, rate, &options);
    PyEval_RestoreThread(thread);
    return finish_table(table, &options, error, NULL);
}

/* A file of another kind is SNUG_EINVAL, so each kind is tried in turn. With no options, opens. */
static int read_any_kind(struct table *table, const char *path, const snug_options *options)
{
    int error =
        options ? snug_map_load(&table->map, path, options) : snug_map_open(&table->map, path);
    if (error == SNUG_EINVAL)
        error = options ? snug_wide_load(&table->wide, path, options)
                        : snug_wide_open(&table->wide, path);
    if (error == SNUG_EINVAL)
        error = options ? snug_dict_load(&table->dict, path, options)
                        : snug_dict_open(&table->dict, path);
    if (error == SNUG_EINVAL)
        error = options ? snug_filter_load(&table->filter, path, options)
                        : snug_filter_open(&table->filter, path);
    return error;
}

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
        const int error = read_any_kind(table, name, options);
        PyEval_RestoreThread(thread);
        result = finish_table(table, options, error, path);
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
    const char *bytes;
    Py_ssize_t size;
    snug_options options;
    struct table *table =
        PyArg_ParseTuple(arguments, "y#", &bytes, &size) && read_options(keywords, &options)
            ? new_table()
            : NULL;
    if (!table)
        return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    int error =
        snug_map_read(&table->map, take_bytes, &(struct unread){bytes, (size_t)size}, &options);
    if (error == SNUG_EINVAL)
        error = snug_wide_read(&table->wide, take_bytes, &(struct unread){bytes, (size_t)size},
                               &options);
    if (error == SNUG_EINVAL)
        error = snug_dict_read(&table->dict, take_bytes, &(struct unread){bytes, (size_t)size},
                               &options);
    if (error == SNUG_EINVAL)
        error = snug_filter_read(&table->filter, take_bytes, &(struct unread){bytes, (size_t)size},
                                 &options);
    PyEval_RestoreThread(thread);
    return finish_table(table, &options, error, NULL);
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
    const int error = table->map    ? snug_map_clone(&copy->map, table->map)
                      : table->wide ? snug_wide_clone(&copy->wide, table->wide)
                      : table->dict ? snug_dict_clone(&copy->dict, table->dict)
                                    : snug_filter_clone(&copy->filter, table->filter);
    unlock(table);
    PyEval_RestoreThread(thread);
    return finish_table(copy, &(snug_options){.widen = !table->wide && table->value.bits == 64},
                        error, NULL);
}
