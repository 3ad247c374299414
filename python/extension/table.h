/* snugmap._core.Table: a handle of any of the four kinds, behind a lock. The classes that users
 * see are written in Python on top of it.
 *
 * Batches run without the GIL, so every use of the handle holds the table's lock. No Python code
 * runs, and no object is made, while it is held: arguments are converted before, results after. */
#ifndef SNUGMAP_TABLE_H
#define SNUGMAP_TABLE_H

#define Py_LIMITED_API 0x030b0000 /* the first with buffers */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <pthread.h>
#include <snug.h>

enum { LONGEST_KEY = 64, LONGEST_VALUE = 4096 };

/* A dict whose tag is this, give or take the bits about values, gives its keys back as bytes. */
#define TAG_OF_BYTES UINT64_C(0x7465787400000100)
#define TAG_ABOUT_VALUES UINT64_C(0x70000)

/* What a key or a value is: a number of so many bits, or so many bytes. A dict's key is neither. */
struct field {
    const char *name;
    bool is_bytes;
    unsigned bits;
    size_t size; /* in a batch */
};

/* Whoever waits does so at the gate, which keeps later comers from overtaking. */
struct fair_lock {
    pthread_mutex_t gate;
    pthread_rwlock_t shared;
};

struct table {
    PyObject base;
    snug_map *map; /* exactly one of the four is set */
    snug_wide *wide;
    snug_dict *dict;
    snug_filter *filter;
    struct field key, value;
    bool gives_bytes; /* and not str, for a dict's keys */
    struct fair_lock lock;
    bool holds_off_forks;
    struct table *previous, *next; /* of all that there are */
    uint64_t count;                /* as of the last change */
    uint64_t changes;              /* to the set of keys */
    snug_cursor popping;           /* so that popping does not search the same emptied part again */
};

/* Room for one key and value. */
struct entry {
    uint64_t key[LONGEST_KEY / 8];
    uint64_t value[LONGEST_VALUE / 8];
};

extern PyTypeObject *table_type, *cursor_type;
extern PyObject *range_error, *full_error, *format_error;

/* Raises the library's error. `path` may be NULL. Returns NULL. */
PyObject *raise_error(int error, PyObject *path);

/* lock.c */
void open_lock(struct table *table);
void close_lock(struct table *table);
PyObject *before_fork(PyObject *module, PyObject *unused);
PyObject *after_fork_in_parent(PyObject *module, PyObject *unused);
PyObject *after_fork_in_child(PyObject *module, PyObject *unused);

/* These two are for a caller that has given up the GIL. */
void wait_to_read(struct table *table);
void wait_to_write(struct table *table);

/* These two are for a caller that holds the GIL. They give it up if they must wait. */
void lock_to_read(struct table *table);
void lock_to_write(struct table *table);

static inline void unlock(struct table *table)
{
    pthread_rwlock_unlock(&table->lock.shared);
}

void unlock_after_writing(struct table *table);

/* Calls snug_map_CALL, or the like for its kind. */
#define ON_HANDLE(table, call, ...)                                                                \
    ((table)->map    ? snug_map_##call((table)->map, ##__VA_ARGS__)                                \
     : (table)->wide ? snug_wide_##call((table)->wide, ##__VA_ARGS__)                              \
     : (table)->dict ? snug_dict_##call((table)->dict, ##__VA_ARGS__)                              \
                     : snug_filter_##call((table)->filter, ##__VA_ARGS__))

/* Of a map or a wide table. */
static inline size_t next_entries(const struct table *table, snug_cursor *cursor, void *keys,
                                  void *values, size_t n)
{
    return table->map ? snug_map_next_many(table->map, cursor, keys, values, n)
                      : snug_wide_next_many(table->wide, cursor, keys, values, n);
}

/* table.c */
PyObject *create_table(PyObject *module, PyObject *arguments, PyObject *keywords);
PyObject *load_table(PyObject *module, PyObject *arguments, PyObject *keywords);
PyObject *open_table(PyObject *module, PyObject *path);
PyObject *table_from_bytes(PyObject *module, PyObject *arguments, PyObject *keywords);
PyObject *table_clone(PyObject *self, PyObject *unused);
void table_dealloc(PyObject *self);

/* whole.c */
Py_ssize_t table_length(PyObject *self);
PyObject *table_save(PyObject *self, PyObject *path);
PyObject *table_to_bytes(PyObject *self, PyObject *unused);
PyObject *table_nbytes(PyObject *self, PyObject *unused);
PyObject *table_stats(PyObject *self, PyObject *unused);
PyObject *table_check(PyObject *self, PyObject *unused);
PyObject *table_clear(PyObject *self, PyObject *unused);
PyObject *table_merge(PyObject *self, PyObject *arguments);
PyObject *table_select(PyObject *self, PyObject *arguments);
PyObject *table_scan(PyObject *self, PyObject *arguments);
PyObject *table_write_piece(PyObject *self, PyObject *position);
PyObject *table_add_piece(PyObject *self, PyObject *arguments);

/* singles.c */
PyObject *table_get(PyObject *self, PyObject *key);
PyObject *table_update(PyObject *self, PyObject *arguments);
PyObject *table_erase(PyObject *self, PyObject *key);
PyObject *table_pop(PyObject *self, PyObject *unused);
PyObject *table_copies(PyObject *self, PyObject *item);

/* strings.c: the same calls, for a dict */
PyObject *dict_get(struct table *table, PyObject *key);
PyObject *dict_update(struct table *table, PyObject *key, PyObject *value, snug_merge how);
PyObject *dict_erase(struct table *table, PyObject *key);
PyObject *dict_pop(struct table *table);

/* The next key and value, or NULL with nothing raised at the end. */
PyObject *dict_next(struct table *table, snug_cursor *cursor, uint64_t changes);

/* batches.c */
PyObject *table_contains_many(PyObject *self, PyObject *keys);
PyObject *table_get_many(PyObject *self, PyObject *arguments);
PyObject *table_update_many(PyObject *self, PyObject *arguments);
PyObject *table_erase_many(PyObject *self, PyObject *keys);

/* cursor.c */
PyObject *raise_changed(void);
extern PyType_Spec cursor_spec;
PyObject *table_cursor(PyObject *self, PyObject *unused);

#endif
