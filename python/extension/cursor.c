/* snugmap._core.Cursor: iteration, which refuses to go on once the table's keys have changed. */
#include "scalars.h"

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
    if (table->filter)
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

PyObject *raise_changed(void)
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
    PyThreadState *thread = most > 1 ? PyEval_SaveThread() : NULL;
    const Py_ssize_t n =
        unchanged ? (Py_ssize_t)next_entries(table, &place, keys, values, (size_t)most) : 0;
    unlock(table);
    if (thread)
        PyEval_RestoreThread(thread);
    cursor->place = place;
    if (!unchanged)
        raise_changed();
    return unchanged ? n : -1;
}

static PyObject *cursor_next(PyObject *self)
{
    struct cursor *cursor = (struct cursor *)self;
    if (cursor->table->dict)
        return dict_next(cursor->table, &cursor->place, cursor->changes);
    struct entry entry;
    return read_entries(cursor, 1, (char *)entry.key, (char *)entry.value) == 1
               ? pair_of(cursor->table, &entry)
               : NULL;
}

static PyObject *cursor_take(PyObject *self, PyObject *unused)
{
    enum { BYTES = 1 << 18 };
    (void)unused;
    struct cursor *cursor = (struct cursor *)self;
    if (cursor->table->dict)
        return raise_error(SNUG_EINVAL, NULL);
    const Py_ssize_t key_size = (Py_ssize_t)cursor->table->key.size;
    const Py_ssize_t value_size = (Py_ssize_t)cursor->table->value.size;
    const Py_ssize_t most = BYTES / (key_size + value_size);
    char *keys = PyMem_Malloc(BYTES);
    if (!keys)
        return PyErr_NoMemory();
    char *values = keys + most * key_size;
    const Py_ssize_t n = read_entries(cursor, most, keys, values);
    PyObject *result =
        n < 0 ? NULL : Py_BuildValue("y#y#", keys, n * key_size, values, n * value_size);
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
