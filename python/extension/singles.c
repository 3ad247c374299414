/* Calls on one key. They are too short to give up the GIL for. */
#include "scalars.h"

static PyObject *on_filter(struct table *table, PyObject *object, int change)
{
    PyObject *item = item_bytes(object);
    if (!item)
        return NULL;
    const char *bytes = PyBytes_AsString(item);
    const size_t size = (size_t)PyBytes_Size(item);
    int result;
    if (change == 0) {
        lock_to_read(table);
        result = snug_filter_contains(table->filter, bytes, size);
        unlock(table);
    } else {
        lock_to_write(table);
        result = (change > 0 ? snug_filter_add : snug_filter_remove)(table->filter, bytes, size);
        unlock_after_writing(table);
    }
    Py_DECREF(item);
    return result < 0 ? raise_error(result, NULL) : Py_NewRef(result ? Py_True : Py_None);
}

/* For a result of 1 if found, 0 if not, or an error. */
static PyObject *value_or_none(const struct table *table, int result, const struct entry *entry)
{
    return result < 0    ? raise_error(result, NULL)
           : result == 0 ? Py_NewRef(Py_None)
                         : object_of(&table->value, entry->value);
}

PyObject *table_get(PyObject *self, PyObject *key)
{
    struct table *table = (struct table *)self;
    if (table->filter)
        return on_filter(table, key, 0);
    struct entry entry;
    const int is_key = read_possible_key(&table->key, key, entry.key);
    if (is_key <= 0)
        return is_key < 0 ? NULL : Py_NewRef(Py_None);
    lock_to_read(table);
    const bool found = table->map ? snug_map_get(table->map, entry.key[0], entry.value)
                                  : snug_wide_get(table->wide, entry.key, entry.value);
    unlock(table);
    return value_or_none(table, found, &entry);
}

/* Leaves in the entry the value that its key then has. */
static int update_entry(struct table *table, struct entry *entry, snug_merge how)
{
    uint64_t *value = entry->value;
    if (table->wide)
        return how == SNUG_KEEP ? snug_wide_insert(table->wide, entry->key, value, value)
                                : snug_wide_put(table->wide, entry->key, value);
    return how == SNUG_KEEP  ? snug_map_insert(table->map, entry->key[0], *value, value)
           : how == SNUG_ADD ? snug_map_add(table->map, entry->key[0], *value, value)
                             : snug_map_put(table->map, entry->key[0], *value);
}

PyObject *table_update(PyObject *self, PyObject *arguments)
{
    struct table *table = (struct table *)self;
    PyObject *key;
    PyObject *value;
    int how;
    if (!PyArg_ParseTuple(arguments, "OOi", &key, &value, &how))
        return NULL;
    if (table->filter)
        return on_filter(table, key, 1);
    struct entry entry;
    if (!read_field(&table->key, key, entry.key) || !read_field(&table->value, value, entry.value))
        return NULL;
    lock_to_write(table);
    const int result = update_entry(table, &entry, (snug_merge)how);
    unlock_after_writing(table);
    return value_or_none(table, result < 0 ? result : 1, &entry);
}

static int erase_entry(struct table *table, struct entry *entry)
{
    return table->map ? snug_map_erase(table->map, entry->key[0], entry->value)
                      : snug_wide_erase(table->wide, entry->key, entry->value);
}

PyObject *table_erase(PyObject *self, PyObject *key)
{
    struct table *table = (struct table *)self;
    if (table->filter)
        return on_filter(table, key, -1);
    struct entry entry;
    const int is_key = read_possible_key(&table->key, key, entry.key);
    if (is_key <= 0)
        return is_key < 0 ? NULL : Py_NewRef(Py_None);
    lock_to_write(table);
    const int result = erase_entry(table, &entry);
    unlock_after_writing(table);
    return value_or_none(table, result, &entry);
}

PyObject *table_pop(PyObject *self, PyObject *unused)
{
    (void)unused;
    struct table *table = (struct table *)self;
    if (table->filter)
        return raise_error(SNUG_EINVAL, NULL);
    struct entry entry;
    lock_to_write(table);
    bool found = next_entry(table, &table->popping, entry.key, NULL);
    if (!found) {
        table->popping = (snug_cursor){{0}};
        found = next_entry(table, &table->popping, entry.key, NULL);
    }
    const int result = found ? erase_entry(table, &entry) : 0;
    unlock_after_writing(table);
    return result == 1 ? pair_of(table, &entry) : value_or_none(table, result, &entry);
}
