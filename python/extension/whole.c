#include "whole.h"

#include <stdlib.h>

#include "lock.h"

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
    const size_t bytes = sn_any_bytes(table->handle);
    unlock(table);
    return PyLong_FromSize_t(bytes);
}

PyObject *table_stats(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    snug_stats stats;
    lock_to_read(table);
    sn_any_stats(table->handle, &stats, sizeof stats);
    unlock(table);
    typedef unsigned long long wide;
    return Py_BuildValue(
        "{ss ss sI sI sK sK sK sK sK sd sK sK sK sK sK sK}", "kind", sn_kind_name(table->kind),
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
    wait_to_read(table);
    const int error = sn_any_save(table->handle, name);
    unlock(table);
    PyEval_RestoreThread(thread);
    PyObject *result = none_or_error(error, path);
    Py_DECREF(encoded);
    return result;
}

struct growing_bytes {
    char *bytes;
    size_t size, room;
};

static int append_bytes(void *context, const void *bytes, size_t size)
{
    struct growing_bytes *all = context;
    if (size > all->room - all->size) {
        all->room = all->size + all->size / 2 + size;
        char *more = realloc(all->bytes, all->room);
        if (!more)
            return SNUG_ENOMEM;
        all->bytes = more;
    }
    memcpy(all->bytes + all->size, bytes, size);
    all->size += size;
    return 0;
}

PyObject *table_to_bytes(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    struct growing_bytes all = {0};
    PyThreadState *thread = PyEval_SaveThread();
    wait_to_read(table);
    const int error = sn_any_write(table->handle, append_bytes, &all);
    unlock(table);
    PyEval_RestoreThread(thread);
    PyObject *result = error ? raise_error(error, NULL)
                             : PyBytes_FromStringAndSize(all.bytes, (Py_ssize_t)all.size);
    free(all.bytes);
    return result;
}

PyObject *table_write_piece(PyObject *self, PyObject *start)
{
    static const struct field field = {.name = "position", .bits = 64};
    struct table *table = (struct table *)self;
    uint64_t position;
    if (!read_field(&field, start, &position))
        return NULL;
    struct growing_bytes all = {0};
    lock_to_read(table);
    const int error =
        table->kind == FILTER_TABLE
            ? snug_filter_write_piece((snug_filter *)table->handle, &position, append_bytes, &all)
            : SNUG_EINVAL;
    unlock(table);
    PyObject *result =
        error ? raise_error(error, NULL)
              : Py_BuildValue("KN", (unsigned long long)position, new_bytes(all.bytes, all.size));
    free(all.bytes);
    return result;
}

PyObject *table_add_piece(PyObject *self, PyObject *arguments)
{
    struct table *table = (struct table *)self;
    Py_buffer piece;
    if (!PyArg_ParseTuple(arguments, "y*", &piece))
        return NULL;
    lock_to_write(table);
    const int error =
        table->kind == FILTER_TABLE
            ? snug_filter_add_piece((snug_filter *)table->handle, piece.buf, (size_t)piece.len)
            : SNUG_EINVAL;
    unlock_after_writing(table);
    PyBuffer_Release(&piece);
    return none_or_error(error, NULL);
}

PyObject *table_check(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    PyThreadState *thread = PyEval_SaveThread();
    wait_to_read(table);
    const int error = sn_any_check(table->handle);
    unlock(table);
    PyEval_RestoreThread(thread);
    return none_or_error(error, NULL);
}

PyObject *table_is_sorted(PyObject *self, PyObject *unused)
{
    (void)unused;
    return PyBool_FromLong(sn_any_is_sorted(((struct table *)self)->handle));
}

PyObject *table_on_range(PyObject *self, PyObject *arguments)
{
    struct table *table = (struct table *)self;
    snug_map *map = (snug_map *)table->handle;
    const char *call;
    unsigned long long first;
    unsigned long long last;
    if (!PyArg_ParseTuple(arguments, "sKK", &call, &first, &last))
        return NULL;
    if (table->kind != MAP_TABLE)
        return raise_error(SNUG_EINVAL, NULL);
    const bool counts = strcmp(call, "count") == 0;
    uint64_t count = 0;
    (counts ? lock_to_read : lock_to_write)(table);
    const int error = counts                     ? snug_map_count_range(map, first, last, &count)
                      : strcmp(call, "put") == 0 ? snug_map_put_range(map, first, last)
                                                 : snug_map_erase_range(map, first, last);
    (counts ? unlock : unlock_after_writing)(table);
    return error ? raise_error(error, NULL) : PyLong_FromUnsignedLongLong(count);
}

PyObject *table_clear(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    PyThreadState *thread = PyEval_SaveThread();
    wait_to_write(table);
    const int error = sn_any_clear(table->handle);
    unlock_after_writing(table);
    PyEval_RestoreThread(thread);
    return none_or_error(error, NULL);
}

static PyObject *combine(PyObject *self, PyObject *arguments, bool merging)
{
    struct table *into = (struct table *)self;
    struct table *from;
    int how;
    if (!PyArg_ParseTuple(arguments, "O!i", table_type, &from, &how))
        return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    /* In order of address, so that two such calls cannot wait for each other. */
    if ((uintptr_t)from < (uintptr_t)into)
        wait_to_read(from);
    wait_to_write(into);
    if ((uintptr_t)from > (uintptr_t)into)
        wait_to_read(from);
    const int error = merging ? sn_any_merge(into->handle, from->handle, (snug_merge)how)
                              : sn_any_select(into->handle, from->handle, how);
    if (from != into)
        unlock(from);
    unlock_after_writing(into);
    PyEval_RestoreThread(thread);
    return none_or_error(error, NULL);
}

PyObject *table_merge(PyObject *self, PyObject *arguments)
{
    return combine(self, arguments, true);
}

PyObject *table_select(PyObject *self, PyObject *arguments)
{
    return combine(self, arguments, false);
}

PyObject *table_scan(PyObject *self, PyObject *arguments)
{
    struct table *table = (struct table *)self;
    unsigned long long start;
    Py_ssize_t most;
    if (!PyArg_ParseTuple(arguments, "Kn", &start, &most))
        return NULL;
    if (table->kind != MAP_TABLE || most < 1)
        return raise_error(SNUG_EINVAL, NULL);
    most = most < 1 << 20 ? most : 1 << 20;
    uint64_t *keys = PyMem_Malloc(2 * (size_t)most * sizeof *keys);
    if (!keys)
        return PyErr_NoMemory();
    uint64_t position = start;
    lock_to_read(table);
    const int n =
        snug_map_scan((snug_map *)table->handle, &position, keys, keys + most, (size_t)most);
    unlock(table);
    const Py_ssize_t size = n * (Py_ssize_t)sizeof *keys;
    PyObject *result =
        n < 0 ? raise_error(n, NULL)
              : Py_BuildValue("KNN", (unsigned long long)position, new_bytes(keys, (size_t)size),
                              new_bytes(keys + most, (size_t)size));
    PyMem_Free(keys);
    return result;
}
