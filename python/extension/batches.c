/* Batches run without the GIL, a slice at a time. Between slices other threads get
 * their turn at the table, and Ctrl-C is heard. */
#include "batches.h"

#include <sys/mman.h>
#include <time.h>

#include "column.h"
#include "lock.h"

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

static struct table_batch next_block(struct batch *batch, size_t n)
{
    struct table_batch block = {.n = n,
                                .how = batch->how,
                                .flags = batch->flags ? batch->flags + batch->done : NULL,
                                .value_size = size_of_bytes(&batch->table->value)};
    if (batch->table->value.size > 0)
        block.values = block_of(&batch->values, batch->done, n, batch->value_scratch);
    const struct strings *strings = batch->keys.strings;
    for (size_t i = 0; strings && i < n; i++) {
        const size_t *edges = edges_of(strings) + batch->done + i;
        batch->items[i] = strings->text.bytes + edges[0];
        batch->sizes[i] = edges[1] - edges[0];
    }
    block.keys =
        strings ? batch->items : block_of(&batch->keys, batch->done, n, batch->key_scratch);
    block.sizes = strings ? batch->sizes : NULL;
    return block;
}

static int find_block(struct batch *batch, size_t n)
{
    struct table_batch block = next_block(batch, n);
    const size_t size = batch->table->value.size;
    char *results = block.results =
        batch->results && size ? batch->results + batch->done * size : NULL;
    for (size_t i = 0; results && i < n; i++)
        memcpy(results + i * size, batch->fallback, size);
    sn_any_get_many(batch->table->handle, &block);
    batch->done += n;
    return 0;
}

static int update_block(struct batch *batch, size_t n)
{
    struct snug_table *handle = batch->table->handle;
    const struct table_batch block = next_block(batch, n);
    const bool is_wide = batch->table->kind == WIDE_TABLE;
    if (batch->may_use_writer && batch->done == 0)
        (void)(is_wide ? snug_wide_writer(&batch->writer, (snug_wide *)handle, batch->how)
                       : snug_map_writer(&batch->writer, (snug_map *)handle, batch->how));
    size_t done = 0;
    const int error = !batch->writer ? sn_any_update_many(handle, &block, &done)
                      : is_wide
                          ? snug_writer_push_wide(batch->writer, block.keys, n, block.values, &done)
                          : snug_writer_push(batch->writer, block.keys, n, block.values, &done);
    batch->done += done;
    return error;
}

static int erase_block(struct batch *batch, size_t n)
{
    const struct table_batch block = next_block(batch, n);
    const int error = sn_any_erase_many(batch->table->handle, &block);
    batch->done += error ? 0 : n;
    return error;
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
    if ((table->kind == FILTER_TABLE ? open_items
         : table->kind == DICT_TABLE ? open_strings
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
    uint64_t value[LONGEST_VALUE / 8];
    if (!PyArg_ParseTuple(arguments, "OO", &keys, &fallback))
        return NULL;
    /* It may be a number that no entry could have. */
    const struct field any = {"default", field->is_bytes, 64, field->size};
    struct batch *batch = read_field(&any, fallback, value) ? open_batch(self, keys) : NULL;
    if (!batch)
        return NULL;
    PyObject *values = room_for_each(batch, field->size);
    batch->results = values ? PyByteArray_AsString(values) : NULL;
    batch->fallback = value;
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
    batch->may_use_writer = cannot_fail &&
                            (batch->table->kind == MAP_TABLE || batch->table->kind == WIDE_TABLE) &&
                            batch->keys.length >= FEWEST_FOR_WRITER;
    PyObject *result = !open_values(batch, values)        ? NULL
                       : how == SNUG_KEEP && !cannot_fail ? with_flags(batch)
                                                          : PyByteArray_FromStringAndSize(NULL, 0);
    return finish_batch(batch, update_block, result);
}
