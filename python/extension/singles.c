#include "singles.h"

#include "lock.h"

struct key {
    const void *bytes;
    size_t size;
    PyObject *owner; /* of a string's bytes */
    uint64_t words[LONGEST_KEY / 8];
};

/* As read_possible_key. What could not be a key raises, unless this is `for_lookup`. */
static int read_key(const struct table *table, PyObject *object, bool for_lookup, struct key *key)
{
    key->owner = NULL;
    if (table->kind == MAP_TABLE || table->kind == WIDE_TABLE) {
        key->bytes = key->words;
        key->size = table->key.size;
        return for_lookup ? read_possible_key(&table->key, object, key->words)
               : read_field(&table->key, object, key->words) ? 1
                                                             : -1;
    }
    key->owner = (table->kind == DICT_TABLE ? string_bytes : item_bytes)(object);
    if (key->owner) {
        key->bytes = PyBytes_AsString(key->owner);
        key->size = (size_t)PyBytes_Size(key->owner);
        return 1;
    }
    if (!for_lookup || table->kind == FILTER_TABLE ||
        (!PyErr_ExceptionMatches(PyExc_TypeError) && !PyErr_ExceptionMatches(PyExc_ValueError)))
        return -1;
    PyErr_Clear();
    return 0;
}

/* For a result of 1 if found, 0 if not, or an error. */
static PyObject *value_or_none(const struct table *table, int result, const uint64_t *value)
{
    return result < 0                    ? raise_error(result, NULL)
           : result == 0                 ? Py_NewRef(Py_None)
           : table->kind == FILTER_TABLE ? Py_NewRef(Py_True)
                                         : object_of_value(&table->value, value);
}

static PyObject *look_up(struct table *table, PyObject *object, bool erasing)
{
    struct key key;
    const int is_key = read_key(table, object, true, &key);
    if (is_key <= 0)
        return is_key < 0 ? NULL : Py_NewRef(Py_None);
    uint64_t value[LONGEST_VALUE / 8];
    (erasing ? lock_to_write : lock_to_read)(table);
    const int result = erasing ? sn_any_erase(table->handle, key.bytes, key.size, value)
                               : sn_any_get(table->handle, key.bytes, key.size, value);
    (erasing ? unlock_after_writing : unlock)(table);
    Py_XDECREF(key.owner);
    return value_or_none(table, result, value);
}

PyObject *table_get(PyObject *self, PyObject *key)
{
    return look_up((struct table *)self, key, false);
}

PyObject *table_erase(PyObject *self, PyObject *key)
{
    return look_up((struct table *)self, key, true);
}

PyObject *table_update(PyObject *self, PyObject *arguments)
{
    struct table *table = (struct table *)self;
    const bool is_filter = table->kind == FILTER_TABLE;
    PyObject *key_object;
    PyObject *value_object;
    int how;
    struct key key;
    if (!PyArg_ParseTuple(arguments, "OOi", &key_object, &value_object, &how) ||
        read_key(table, key_object, false, &key) < 0)
        return NULL;
    uint64_t value[LONGEST_VALUE / 8];
    PyObject *answer = NULL;
    if (is_filter || read_value(&table->value, value_object, value)) {
        lock_to_write(table);
        const int result =
            sn_any_update(table->handle, key.bytes, key.size, value, (snug_merge)how);
        unlock_after_writing(table);
        answer = value_or_none(table, result < 0 || is_filter ? result : 1, value);
    }
    Py_XDECREF(key.owner);
    return answer;
}

PyObject *table_copies(PyObject *self, PyObject *object)
{
    struct table *table = (struct table *)self;
    struct key key;
    if (table->kind != FILTER_TABLE)
        return raise_error(SNUG_EINVAL, NULL);
    if (read_key(table, object, false, &key) < 0)
        return NULL;
    lock_to_read(table);
    const uint64_t copies = snug_filter_copies((snug_filter *)table->handle, key.bytes, key.size);
    unlock(table);
    Py_DECREF(key.owner);
    return PyLong_FromUnsignedLongLong(copies);
}
