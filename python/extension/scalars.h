/* Between Python objects and one key, value or filter item. False or NULL means that it raised. */
#ifndef SNUGMAP_SCALARS_H
#define SNUGMAP_SCALARS_H

#include "table.h"

static inline bool fits(const struct field *field, uint64_t number)
{
    return field->bits >= 64 || number >> field->bits == 0;
}

/* Raises RangeError, and gives up the reference to the number, which may be NULL. */
bool refuse_number(const struct field *field, PyObject *number);

/* Writes field->size bytes. */
bool read_field(const struct field *field, PyObject *object, void *out);

/* For lookups, which are as in a built-in set: what could not be a key is absent, and 1.0 is 1.
 * 1 if it is a key, 0 if not, -1 if it raised. */
int read_possible_key(const struct field *field, PyObject *object, void *out);

PyObject *object_of(const struct field *field, const void *bytes);

/* The key and value, as a tuple. */
PyObject *pair_of(const struct table *table, const struct entry *entry);

/* A filter's item as a bytes object. */
PyObject *item_bytes(PyObject *object);

/* A dict's key as a bytes object. */
PyObject *string_bytes(PyObject *object);

#endif
