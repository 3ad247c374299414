#include "cursor.h"

#include <stdlib.h>

#include "lock.h"

PyTypeObject *cursor_type;

/* ---- One entry ------------------------------------------------------------------------------- */

struct entry {
    void *key; /* `short_key`, or from malloc */
    size_t size;
    uint64_t short_key[32];
    uint64_t value[LONGEST_VALUE / 8];
};

/* For a caller that holds the lock. 1, 0 at the end, or an error. */
static int read_entry(const struct table *table, snug_cursor *cursor, struct entry *entry)
{
    entry->size = table->key.size;
    if (table->kind != DICT_TABLE)
        return (int)sn_any_next_many(table->handle, cursor, entry->key, entry->value,
                                     table->value.bits > 64 ? table->value.size : 0, 1);
    const snug_dict *dict = (const snug_dict *)table->handle;
    const int result = snug_dict_next(dict, cursor, entry->key, sizeof entry->short_key,
                                      &entry->size, entry->value);
    if (result != SNUG_ERANGE)
        return result;
    entry->key = malloc(entry->size);
    return entry->key ? snug_dict_next(dict, cursor, entry->key, entry->size, NULL, entry->value)
                      : SNUG_ENOMEM;
}

/* Frees the entry. NULL with nothing raised for a result of 0. */
static PyObject *pair_from(const struct table *table, int result, struct entry *entry)
{
    const Py_ssize_t size = result > 0 ? (Py_ssize_t)entry->size : 0;
    PyObject *key = result < 0                  ? raise_error(result, NULL)
                    : result == 0               ? NULL
                    : table->kind != DICT_TABLE ? object_of(&table->key, entry->key)
                    : table->gives_bytes
                        ? PyBytes_FromStringAndSize(entry->key, size)
                        : PyUnicode_DecodeUTF8(entry->key, size, "surrogateescape");
    if (entry->key != entry->short_key)
        free(entry->key);
    return key ? Py_BuildValue("NN", key, object_of_value(&table->value, entry->value)) : NULL;
}

PyObject *table_pop(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    if (table->kind == FILTER_TABLE)
        return raise_error(SNUG_EINVAL, NULL);
    struct entry entry;
    entry.key = entry.short_key;
    lock_to_write(table);
    int result = read_entry(table, &table->popping, &entry);
    if (result == 0) {
        table->popping = (snug_cursor){{0}};
        result = read_entry(table, &table->popping, &entry);
    }
    result = result == 1 ? sn_any_erase(table->handle, entry.key, entry.size, NULL) : result;
    unlock_after_writing(table);
    PyObject *pair = pair_from(table, result, &entry);
    return result == 0 ? Py_NewRef(Py_None) : pair;
}

/* ---- snugmap._core.Cursor -------------------------------------------------------------------- */

struct cursor {
    PyObject base;
    struct table *table;
    uint64_t changes; /* the table's, at the start */
    snug_cursor place;
};

PyObject *table_cursor(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    if (table->kind == FILTER_TABLE)
        return raise_error(SNUG_EINVAL, NULL);
    struct cursor *cursor = (struct cursor *)PyType_GenericAlloc(cursor_type, 0);
    if (!cursor)
        return NULL;
    cursor->table = (struct table *)Py_NewRef(self);
    lock_to_read(table);
    cursor->changes = table->changes;
    unlock(table);
    return (PyObject *)cursor;
}

static void cursor_dealloc(PyObject *self)
{
    PyObject *type = (PyObject *)Py_TYPE(self);
    Py_DECREF((PyObject *)((struct cursor *)self)->table);
    PyObject_Free(self);
    Py_DECREF(type);
}

static PyObject *raise_changed(void)
{
    return PyErr_Format(PyExc_RuntimeError, "the table's keys changed during iteration");
}

/* How many entries it read, or -1 if it raised. The place is used only under the GIL, so threads
 * that share a cursor may repeat entries, but do no harm. */
static Py_ssize_t read_entries(struct cursor *cursor, Py_ssize_t most, char *keys, char *values)
{
    struct table *table = cursor->table;
    lock_to_read(table);
    const bool unchanged = table->changes == cursor->changes;
    snug_cursor place = cursor->place;
    const size_t size = size_of_bytes(&table->value);
    PyThreadState *thread = PyEval_SaveThread();
    const Py_ssize_t n = unchanged ? (Py_ssize_t)sn_any_next_many(table->handle, &place, keys,
                                                                  table->value.size ? values : NULL,
                                                                  size, (size_t)most)
                                   : 0;
    unlock(table);
    PyEval_RestoreThread(thread);
    cursor->place = place;
    if (!unchanged)
        raise_changed();
    return unchanged ? n : -1;
}

static PyObject *cursor_next(PyObject *self)
{
    struct cursor *cursor = (struct cursor *)self;
    struct entry entry;
    entry.key = entry.short_key;
    lock_to_read(cursor->table);
    const bool unchanged = cursor->table->changes == cursor->changes;
    const int result = unchanged ? read_entry(cursor->table, &cursor->place, &entry) : 0;
    unlock(cursor->table);
    return unchanged ? pair_from(cursor->table, result, &entry) : raise_changed();
}

static PyObject *cursor_take(PyObject *self, PyObject *unused)
{
    enum { BYTES = 1 << 18 };
    (void)unused;
    struct cursor *cursor = (struct cursor *)self;
    if (cursor->table->kind == DICT_TABLE)
        return raise_error(SNUG_EINVAL, NULL);
    const Py_ssize_t key_size = (Py_ssize_t)cursor->table->key.size;
    const Py_ssize_t value_size = (Py_ssize_t)cursor->table->value.size;
    const Py_ssize_t most = BYTES / (key_size + value_size);
    char *keys = PyMem_Malloc(BYTES);
    if (!keys)
        return PyErr_NoMemory();
    char *values = keys + most * key_size;
    const Py_ssize_t n = read_entries(cursor, most, keys, values);
    PyObject *result = n < 0 ? NULL
                             : Py_BuildValue("NN", new_bytes(keys, (size_t)(n * key_size)),
                                             new_bytes(values, (size_t)(n * value_size)));
    PyMem_Free(keys);
    return result;
}

static PyMethodDef cursor_methods[] = {{"take", cursor_take, METH_NOARGS, NULL}, {0}};

static PyType_Slot cursor_slots[] = {
    {Py_tp_dealloc, cursor_dealloc},
    {Py_tp_iter, PyObject_SelfIter},
    {Py_tp_iternext, cursor_next},
    {Py_tp_methods, cursor_methods},
    {0},
};

PyType_Spec cursor_spec = {"snugmap._core.Cursor", sizeof(struct cursor), 0,
                           Py_TPFLAGS_DEFAULT | Py_TPFLAGS_DISALLOW_INSTANTIATION, cursor_slots};
