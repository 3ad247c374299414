/* Calls on many keys. They run without the GIL, a slice at a time. Between slices other threads get
 * their turn at the table, and Ctrl-C is heard. */
#include "column.h"
#include "scalars.h"

#include <sys/mman.h>
#include <time.h>

/* A slice is long beside the wait for the GIL that follows it. */
enum { SLICE_MILLISECONDS = 40, FEWEST_FOR_WRITER = 1 << 15 };

struct batch {
    struct table *table;
    struct column keys, values;
    snug_merge how;
    bool *flags;              /* one for each key, or NULL */
    char *results;            /* a value for each key, or NULL */
    const uint64_t *fallback; /* the result for an absent key */
    bool may_use_writer;
    snug_writer *writer;
    size_t done;
    uint64_t key_scratch[BLOCK], value_scratch[BLOCK];
    const void *items[BLOCK];
    size_t sizes[BLOCK];
};

/* Serves the next n keys, and moves `done` past those that it did. */
typedef int block_function(struct batch *batch, size_t n);

/* ---- One block ------------------------------------------------------------------------------- */

static const void *next_keys(struct batch *batch, size_t n)
{
    return block_of(&batch->keys, batch->done, n, batch->key_scratch);
}

static bool *next_flags(const struct batch *batch)
{
    return batch->flags ? batch->flags + batch->done : NULL;
}

static const void *const *next_items(struct batch *batch, size_t n)
{
    const size_t *ends = batch->keys.ends;
    for (size_t i = 0, at = batch->done; i < n; i++, at++) {
        const size_t start = at > 0 ? ends[at - 1] : 0;
        batch->items[i] = batch->keys.first + start;
        batch->sizes[i] = ends[at] - start;
    }
    return batch->items;
}

static void *next_results(const struct batch *batch, size_t n)
{
    if (!batch->results)
        return NULL;
    const size_t size = batch->table->value.size;
    char *results = batch->results + batch->done * size;
    for (size_t i = 0; i < n; i++)
        memcpy(results + i * size, batch->fallback, size);
    return results;
}

static int find_block(struct batch *batch, size_t n)
{
    const struct table *table = batch->table;
    void *values = next_results(batch, n);
    bool *found = next_flags(batch);
    if (table->map)
        snug_map_get_many(table->map, next_keys(batch, n), n, values, found);
    else if (table->wide)
        snug_wide_get_many(table->wide, next_keys(batch, n), n, values, found);
    else if (table->dict)
        snug_dict_get_many(table->dict, next_items(batch, n), batch->sizes, n, values, found);
    else if (batch->keys.ends)
        snug_filter_contains_strings(table->filter, next_items(batch, n), batch->sizes, n, found);
    else
        snug_filter_contains_many(table->filter, next_keys(batch, n), n, found);
    batch->done += n;
    return 0;
}

static int update_entries(struct batch *batch, size_t n, size_t *done)
{
    const struct table *table = batch->table;
    const void *keys = next_keys(batch, n);
    const void *values = block_of(&batch->values, batch->done, n, batch->value_scratch);
    bool *added = next_flags(batch);
    if (batch->may_use_writer && batch->done == 0)
        (void)snug_map_writer(&batch->writer, table->map, batch->how);
    if (batch->writer)
        return snug_writer_push(batch->writer, keys, n, values, done);
    if (table->wide)
        return batch->how == SNUG_KEEP
                   ? snug_wide_insert_many(table->wide, keys, n, values, added, done)
                   : snug_wide_put_many(table->wide, keys, n, values, done);
    return batch->how == SNUG_KEEP  ? snug_map_insert_many(table->map, keys, n, values, added, done)
           : batch->how == SNUG_ADD ? snug_map_add_many(table->map, keys, n, values, NULL, done)
                                    : snug_map_put_many(table->map, keys, n, values, done);
}

static int update_strings(struct batch *batch, size_t n, size_t *done)
{
    snug_dict *dict = batch->table->dict;
    const void *const *keys = next_items(batch, n);
    const uint64_t *values = block_of(&batch->values, batch->done, n, batch->value_scratch);
    if (batch->how == SNUG_KEEP)
        return snug_dict_insert_many(dict, keys, batch->sizes, n, values, next_flags(batch), done);
    return batch->how == SNUG_ADD
               ? snug_dict_add_many(dict, keys, batch->sizes, n, values, NULL, done)
               : snug_dict_put_many(dict, keys, batch->sizes, n, values, done);
}

static int update_block(struct batch *batch, size_t n)
{
    snug_filter *filter = batch->table->filter;
    size_t done = 0;
    const int error =
        !filter ? (batch->table->dict ? update_strings : update_entries)(batch, n, &done)
        : batch->keys.ends
            ? snug_filter_add_strings(filter, next_items(batch, n), batch->sizes, n, &done)
            : snug_filter_add_many(filter, next_keys(batch, n), n, &done);
    batch->done += done;
    return error;
}

static int erase_strings(struct batch *batch, size_t n)
{
    const void *const *keys = next_items(batch, n);
    for (size_t i = 0; i < n; i++) {
        const int result = snug_dict_erase(batch->table->dict, keys[i], batch->sizes[i], NULL);
        if (result < 0)
            return result;
        batch->flags[batch->done++] = result;
    }
    return 0;
}

static int erase_block(struct batch *batch, size_t n)
{
    const struct table *table = batch->table;
    if (table->dict)
        return erase_strings(batch, n);
    const void *keys = next_keys(batch, n);
    bool *erased = next_flags(batch);
    const int result = table->map    ? snug_map_erase_many(table->map, keys, n, erased)
                       : table->wide ? snug_wide_erase_many(table->wide, keys, n, erased)
                                     : SNUG_EINVAL;
    batch->done += result < 0 ? 0 : n;
    return result < 0 ? result : 0;
}

/* ---- The whole batch ------------------------------------------------------------------------- */

static size_t at_most(size_t size, size_t most)
{
    return size < most ? size : most;
}

static int64_t milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static int run_slice(struct batch *batch, block_function *serve)
{
    struct table *table = batch->table;
    const bool writes = serve != find_block;
    (writes ? wait_to_write : wait_to_read)(table);
    const int64_t end = milliseconds() + SLICE_MILLISECONDS;
    int error;
    do
        error = serve(batch, at_most(batch->keys.length - batch->done, BLOCK));
    while (batch->done < batch->keys.length && !error && milliseconds() < end);
    (writes ? unlock_after_writing : unlock)(table);
    return error;
}

/* Tells the exception that is on its way how many items were applied. */
static void record_progress(size_t done)
{
    PyObject *type;
    PyObject *exception;
    PyObject *traceback;
    PyErr_Fetch(&type, &exception, &traceback);
    PyErr_NormalizeException(&type, &exception, &traceback);
    PyObject *number = PyLong_FromSize_t(done);
    if (!number || PyObject_SetAttrString(exception, "done", number) != 0)
        PyErr_Clear();
    Py_XDECREF(number);
    PyErr_Restore(type, exception, traceback);
}

static int close_writer(struct batch *batch)
{
    PyThreadState *thread = PyEval_SaveThread();
    wait_to_write(batch->table);
    const int error = snug_writer_flush(batch->writer);
    snug_writer_destroy(batch->writer);
    unlock_after_writing(batch->table);
    PyEval_RestoreThread(thread);
    return error;
}

static bool run(struct batch *batch, block_function *serve)
{
    int error = 0;
    bool interrupted = false;
    while (batch->done < batch->keys.length && !error && !interrupted) {
        PyThreadState *thread = PyEval_SaveThread();
        error = run_slice(batch, serve);
        PyEval_RestoreThread(thread);
        interrupted = !error && PyErr_CheckSignals() != 0;
    }
    const int unflushed = batch->writer ? close_writer(batch) : 0;
    if (!error && !interrupted && !unflushed)
        return true;
    if (!interrupted)
        raise_error(error ? error : unflushed, NULL);
    /* It is not known which updates a writer had left. */
    record_progress(unflushed ? 0 : batch->done);
    return false;
}

static struct batch *open_batch(PyObject *self, PyObject *keys)
{
    struct batch *batch = PyMem_Malloc(sizeof *batch);
    if (!batch)
        return (struct batch *)PyErr_NoMemory();
    memset(batch, 0, offsetof(struct batch, key_scratch));
    struct table *table = batch->table = (struct table *)self;
    if ((table->filter ? open_items
         : table->dict ? open_strings
                       : open_column)(&batch->keys, &table->key, keys))
        return batch;
    PyMem_Free(batch);
    return NULL;
}

/* Runs and frees the batch. Returns `result`, or NULL if that is NULL or the batch fails. */
static PyObject *finish_batch(struct batch *batch, block_function *serve, PyObject *result)
{
    if (result && !run(batch, serve))
        Py_CLEAR(result);
    close_column(&batch->keys);
    close_column(&batch->values);
    PyMem_Free(batch);
    return result;
}

/* As NumPy does for its own arrays: faulting in small pages can cost a fifth of a lookup. */
static void ask_for_huge_pages(char *bytes, size_t size)
{
#ifdef MADV_HUGEPAGE
    const size_t huge_page = 2 << 20;
    const size_t skipped = -(uintptr_t)bytes % huge_page;
    if (size >= 2 * huge_page)
        (void)madvise(bytes + skipped, (size - skipped) / huge_page * huge_page, MADV_HUGEPAGE);
#else
    (void)bytes;
    (void)size;
#endif
}

static PyObject *room_for_each(const struct batch *batch, size_t size)
{
    if (size > 0 && batch->keys.length > PY_SSIZE_T_MAX / size)
        return PyErr_NoMemory();
    PyObject *room = PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)(batch->keys.length * size));
    if (room)
        ask_for_huge_pages(PyByteArray_AsString(room), batch->keys.length * size);
    return room;
}

static PyObject *with_flags(struct batch *batch)
{
    PyObject *flags = room_for_each(batch, sizeof(bool));
    batch->flags = flags ? (bool *)PyByteArray_AsString(flags) : NULL;
    return flags;
}

PyObject *table_contains_many(PyObject *self, PyObject *keys)
{
    struct batch *batch = open_batch(self, keys);
    return batch ? finish_batch(batch, find_block, with_flags(batch)) : NULL;
}

PyObject *table_erase_many(PyObject *self, PyObject *keys)
{
    struct batch *batch = open_batch(self, keys);
    return batch ? finish_batch(batch, erase_block, with_flags(batch)) : NULL;
}

PyObject *table_get_many(PyObject *self, PyObject *arguments)
{
    const struct field *field = &((struct table *)self)->value;
    PyObject *keys;
    PyObject *fallback;
    struct entry entry;
    if (!PyArg_ParseTuple(arguments, "OO", &keys, &fallback))
        return NULL;
    /* It may be a number that no entry could have. */
    const struct field any = {"default", field->is_bytes, 64, field->size};
    struct batch *batch = read_field(&any, fallback, entry.value) ? open_batch(self, keys) : NULL;
    if (!batch)
        return NULL;
    PyObject *values = room_for_each(batch, field->size);
    batch->results = values ? PyByteArray_AsString(values) : NULL;
    batch->fallback = entry.value;
    return finish_batch(batch, find_block, values);
}

static bool open_values(struct batch *batch, PyObject *values)
{
    if (values == Py_None)
        return true;
    if (!open_column(&batch->values, &batch->table->value, values))
        return false;
    if (batch->values.length != batch->keys.length)
        PyErr_Format(PyExc_ValueError, "there are %zu keys but %zu values", batch->keys.length,
                     batch->values.length);
    return batch->values.length == batch->keys.length;
}

PyObject *table_update_many(PyObject *self, PyObject *arguments)
{
    PyObject *keys;
    PyObject *values;
    int how;
    int cannot_fail;
    if (!PyArg_ParseTuple(arguments, "OOip", &keys, &values, &how, &cannot_fail))
        return NULL;
    struct batch *batch = open_batch(self, keys);
    if (!batch)
        return NULL;
    batch->how = (snug_merge)how;
    batch->may_use_writer =
        cannot_fail && batch->table->map && batch->keys.length >= FEWEST_FOR_WRITER;
    PyObject *result = !open_values(batch, values)        ? NULL
                       : how == SNUG_KEEP && !cannot_fail ? with_flags(batch)
                                                          : PyByteArray_FromStringAndSize(NULL, 0);
    return finish_batch(batch, update_block, result);
}
