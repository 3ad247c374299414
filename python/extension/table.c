/* A table's life, its lock, and what is done to it as a whole. */
#include "scalars.h"

#include <stdio.h>

/* ---- The lock -------------------------------------------------------------------------------- */

void lock_to_read(struct table *table)
{
    if (pthread_rwlock_tryrdlock(&table->lock) == 0)
        return;
    PyThreadState *thread = PyEval_SaveThread();
    pthread_rwlock_rdlock(&table->lock);
    PyEval_RestoreThread(thread);
}

void lock_to_write(struct table *table)
{
    if (pthread_rwlock_trywrlock(&table->lock) == 0)
        return;
    PyThreadState *thread = PyEval_SaveThread();
    pthread_rwlock_wrlock(&table->lock);
    PyEval_RestoreThread(thread);
}

/* Calls snug_map_CALL, snug_wide_CALL or snug_filter_CALL. */
#define ON_HANDLE(table, call, ...)                                                                \
    ((table)->map    ? snug_map_##call((table)->map, ##__VA_ARGS__)                                \
     : (table)->wide ? snug_wide_##call((table)->wide, ##__VA_ARGS__)                              \
                     : snug_filter_##call((table)->filter, ##__VA_ARGS__))

/* No call both adds and removes, so the keys have changed exactly if their count has. */
void unlock_after_writing(struct table *table)
{
    const uint64_t count = ON_HANDLE(table, count);
    table->changes += count != table->count;
    table->count = count;
    unlock(table);
}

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
        pthread_rwlock_init(&table->lock, NULL);
    return table;
}

void table_dealloc(PyObject *self)
{
    struct table *table = (struct table *)self;
    PyObject *type = (PyObject *)Py_TYPE(self);
    ON_HANDLE(table, destroy);
    pthread_rwlock_destroy(&table->lock);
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
    const int error = strcmp(kind, "map") == 0 ? snug_map_create(&table->map, key, value, &options)
                      : strcmp(kind, "wide") == 0
                          ? snug_wide_create(&table->wide, key, value, &options)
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

/* ---- The whole table ------------------------------------------------------------------------- */

static PyObject *none_or_error(int error, PyObject *path)
{
    return error ? raise_error(error, path) : Py_NewRef(Py_None);
}

Py_ssize_t table_length(PyObject *self)
{
    struct table *table = (struct table *)self;
    lock_to_read(table);
    const uint64_t count = table->count;
    unlock(table);
    if (count <= PY_SSIZE_T_MAX)
        return (Py_ssize_t)count;
    PyErr_SetString(PyExc_OverflowError, "too many items for len()");
    return -1;
}

PyObject *table_nbytes(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    lock_to_read(table);
    const size_t bytes = ON_HANDLE(table, bytes);
    unlock(table);
    return PyLong_FromSize_t(bytes);
}

PyObject *table_stats(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    snug_stats stats;
    lock_to_read(table);
    ON_HANDLE(table, stats, &stats, sizeof stats);
    unlock(table);
    typedef unsigned long long wide;
    return Py_BuildValue(
        "{ss ss sI sI sK sK sK sK sK sd sK sK sK sK sK sK}", "kind",
        table->map    ? "map"
        : table->wide ? "wide"
                      : "filter",
        "engine", snug_engine_name(stats.engine), "key_bits", stats.key_bits, "value_bits",
        stats.value_bits, "seed", (wide)stats.seed, "tag", (wide)stats.tag, "count",
        (wide)stats.count, "bytes", (wide)stats.bytes, "capacity", (wide)stats.capacity, "rate",
        stats.rate, "bins", (wide)stats.bins, "fullest_bin", (wide)stats.fullest_bin, "overflow",
        (wide)stats.overflow, "most_moves", (wide)stats.most_moves, "longest_queue",
        (wide)stats.longest_queue, "random_bits", (wide)stats.random_bits);
}

PyObject *table_save(PyObject *self, PyObject *path)
{
    struct table *table = (struct table *)self;
    PyObject *encoded;
    if (!PyUnicode_FSConverter(path, &encoded))
        return NULL;
    const char *name = PyBytes_AsString(encoded);
    PyThreadState *thread = PyEval_SaveThread();
    pthread_rwlock_rdlock(&table->lock);
    const int error = ON_HANDLE(table, save, name);
    unlock(table);
    PyEval_RestoreThread(thread);
    PyObject *result = none_or_error(error, path);
    Py_DECREF(encoded);
    return result;
}

PyObject *table_check(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    PyThreadState *thread = PyEval_SaveThread();
    pthread_rwlock_rdlock(&table->lock);
    const int error = ON_HANDLE(table, check);
    unlock(table);
    PyEval_RestoreThread(thread);
    return none_or_error(error, NULL);
}

static bool any_number(void *context, uint64_t key, uint64_t value)
{
    (void)context, (void)key, (void)value;
    return true;
}

static bool any_bytes(void *context, const void *key, const void *value)
{
    (void)context, (void)key, (void)value;
    return true;
}

PyObject *table_clear(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    PyThreadState *thread = PyEval_SaveThread();
    pthread_rwlock_wrlock(&table->lock);
    const int error = table->map    ? snug_map_erase_if(table->map, any_number, NULL)
                      : table->wide ? snug_wide_erase_if(table->wide, any_bytes, NULL)
                                    : SNUG_EINVAL;
    unlock_after_writing(table);
    PyEval_RestoreThread(thread);
    return none_or_error(error, NULL);
}

PyObject *table_merge(PyObject *self, PyObject *arguments)
{
    struct table *into = (struct table *)self;
    struct table *from;
    int how;
    if (!PyArg_ParseTuple(arguments, "O!i", table_type, &from, &how))
        return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    /* In order of address, so that two merges cannot wait for each other. */
    if ((uintptr_t)from < (uintptr_t)into)
        pthread_rwlock_rdlock(&from->lock);
    pthread_rwlock_wrlock(&into->lock);
    if ((uintptr_t)from > (uintptr_t)into)
        pthread_rwlock_rdlock(&from->lock);
    const int error = into->map && from->map ? snug_map_merge(into->map, from->map, (snug_merge)how)
                      : into->filter && from->filter ? snug_filter_merge(into->filter, from->filter)
                                                     : SNUG_EINVAL;
    if (from != into)
        unlock(from);
    unlock_after_writing(into);
    PyEval_RestoreThread(thread);
    return none_or_error(error, NULL);
}
