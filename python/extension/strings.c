/* Calls on one key of a dict. */
#include "scalars.h"

#include <stdlib.h>

static PyObject *number_or_none(int result, uint64_t value)
{
    return result < 0    ? raise_error(result, NULL)
           : result == 0 ? Py_NewRef(Py_None)
                         : PyLong_FromUnsignedLongLong(value);
}

/* As in a built-in set, what could not be a key is absent. */
static PyObject *look_up(struct table *table, PyObject *object, bool erasing)
{
    PyObject *key = string_bytes(object);
    if (!key) {
        if (!PyErr_ExceptionMatches(PyExc_TypeError) && !PyErr_ExceptionMatches(PyExc_ValueError))
            return NULL;
        PyErr_Clear();
        return Py_NewRef(Py_None);
    }
    const char *bytes = PyBytes_AsString(key);
    const size_t size = (size_t)PyBytes_Size(key);
    uint64_t value = 0;
    (erasing ? lock_to_write : lock_to_read)(table);
    const int result = erasing ? snug_dict_erase(table->dict, bytes, size, &value)
                               : snug_dict_get(table->dict, bytes, size, &value);
    (erasing ? unlock_after_writing : unlock)(table);
    Py_DECREF(key);
    return number_or_none(result, value);
}

PyObject *dict_get(struct table *table, PyObject *key)
{
    return look_up(table, key, false);
}

PyObject *dict_erase(struct table *table, PyObject *key)
{
    return look_up(table, key, true);
}

PyObject *dict_update(struct table *table, PyObject *key, PyObject *value, snug_merge how)
{
    uint64_t number;
    PyObject *encoded = read_field(&table->value, value, &number) ? string_bytes(key) : NULL;
    if (!encoded)
        return NULL;
    const char *bytes = PyBytes_AsString(encoded);
    const size_t size = (size_t)PyBytes_Size(encoded);
    lock_to_write(table);
    const int result = how == SNUG_KEEP
                           ? snug_dict_insert(table->dict, bytes, size, number, &number)
                       : how == SNUG_ADD ? snug_dict_add(table->dict, bytes, size, number, &number)
                                         : snug_dict_put(table->dict, bytes, size, number);
    unlock_after_writing(table);
    Py_DECREF(encoded);
    return number_or_none(result < 0 ? result : 1, number);
}

/* ---- Iteration ------------------------------------------------------------------------------- */

struct string_entry {
    char *key; /* `short_key`, or from malloc */
    size_t size;
    uint64_t value;
    char short_key[256];
};

/* For a caller that holds the lock. As snug_dict_next. */
static int read_entry(const struct table *table, snug_cursor *cursor, struct string_entry *entry)
{
    entry->key = entry->short_key;
    const int result = snug_dict_next(table->dict, cursor, entry->key, sizeof entry->short_key,
                                      &entry->size, &entry->value);
    if (result != SNUG_ERANGE)
        return result;
    entry->key = malloc(entry->size);
    return entry->key ? snug_dict_next(table->dict, cursor, entry->key, entry->size, &entry->size,
                                       &entry->value)
                      : SNUG_ENOMEM;
}

/* Frees the entry. NULL with nothing raised for a result of 0. */
static PyObject *pair_from(const struct table *table, int result, struct string_entry *entry)
{
    PyObject *key =
        result < 0    ? raise_error(result, NULL)
        : result == 0 ? NULL
        : table->gives_bytes
            ? PyBytes_FromStringAndSize(entry->key, (Py_ssize_t)entry->size)
            : PyUnicode_DecodeUTF8(entry->key, (Py_ssize_t)entry->size, "surrogateescape");
    if (entry->key != entry->short_key)
        free(entry->key);
    return key ? Py_BuildValue("NK", key, (unsigned long long)entry->value) : NULL;
}

PyObject *dict_next(struct table *table, snug_cursor *cursor, uint64_t changes)
{
    struct string_entry entry;
    lock_to_read(table);
    const bool unchanged = table->changes == changes;
    const int result = unchanged ? read_entry(table, cursor, &entry) : 0;
    unlock(table);
    return unchanged ? pair_from(table, result, &entry) : raise_changed();
}

PyObject *dict_pop(struct table *table)
{
    struct string_entry entry;
    lock_to_write(table);
    int result = read_entry(table, &table->popping, &entry);
    if (result == 0) {
        table->popping = (snug_cursor){{0}};
        result = read_entry(table, &table->popping, &entry);
    }
    result = result == 1 ? snug_dict_erase(table->dict, entry.key, entry.size, NULL) : result;
    unlock_after_writing(table);
    PyObject *pair = pair_from(table, result, &entry);
    return result == 0 ? Py_NewRef(Py_None) : pair;
}
