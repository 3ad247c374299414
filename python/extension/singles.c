/* Calls on one key. They are too short to give up the GIL for. */
#include "scalars.h"

/* With no `change`, whether the item is present. None stands for a result of 0. */
static PyObject *on_filter(struct table *table, PyObject *object,
                           int (*change)(snug_filter *, const void *, size_t))
{
    PyObject *item = item_bytes(object);
    if (!item)
        return NULL;
    const char *bytes = PyBytes_AsString(item);
    const size_t size = (size_t)PyBytes_Size(item);
    (change ? lock_to_write : lock_to_read)(table);
    const int result = change ? change(table->filter, bytes, size)
                              : snug_filter_contains(table->filter, bytes, size);
    (change ? unlock_after_writing : unlock)(table);
    Py_DECREF(item);
    return result < 0 ? raise_error(result, NULL) : Py_NewRef(result ? Py_True : Py_None);
}

PyObject *table_copies(PyObject *self, PyObject *object)
{
    struct table *table = (struct table *)self;
    PyObject *item = table->filter ? item_bytes(object) : raise_error(SNUG_EINVAL, NULL);
    if (!item)
        return NULL;
    lock_to_read(table);
    const uint64_t copies =
        snug_filter_copies(table->filter, PyBytes_AsString(item), (size_t)PyBytes_Size(item));
    unlock(table);
    Py_DECREF(item);
    return PyLong_FromUnsignedLongLong(copies);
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
        return on_filter(table, key, NULL);
    if (table->dict)
        return dict_get(table, key);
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

/* The delta, and then the sum, are bytes, lowest first. */
static int add_to_wide(struct table *table, const void *key, uint8_t *bytes)
{
    const size_t size = table->value.size < sizeof(uint64_t) ? table->value.size : sizeof(uint64_t);
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        number |= (uint64_t)bytes[i] << 8 * i;
    const int result = snug_wide_add(table->wide, key, number, &number);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(number >> 8 * i);
    return result;
}

/* Leaves in the entry the value that its key then has. */
static int update_entry(struct table *table, struct entry *entry, snug_merge how)
{
    uint64_t *value = entry->value;
    if (table->wide && how == SNUG_ADD)
        return add_to_wide(table, entry->key, (uint8_t *)value);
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
        return on_filter(table, key, how == SNUG_KEEP ? snug_filter_insert : snug_filter_add);
    if (table->dict)
        return dict_update(table, key, value, (snug_merge)how);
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
        return on_filter(table, key, snug_filter_remove);
    if (table->dict)
        return dict_erase(table, key);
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
    if (table->dict)
        return dict_pop(table);
    struct entry entry;
    lock_to_write(table);
    bool found = next_entries(table, &table->popping, entry.key, NULL, 1);
    if (!found) {
        table->popping = (snug_cursor){{0}};
        found = next_entries(table, &table->popping, entry.key, NULL, 1);
    }
    const int result = found ? erase_entry(table, &entry) : 0;
    unlock_after_writing(table);
    return result == 1 ? pair_of(table, &entry) : value_or_none(table, result, &entry);
}
