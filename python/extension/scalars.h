/* Between Python objects and one key, value or filter item. False or NULL means that it raised. */
#ifndef SNUGMAP_SCALARS_H
#define SNUGMAP_SCALARS_H

#include "errors.h"

enum { LONGEST_KEY = 64, LONGEST_VALUE = 4096 };

/* What a key or a value is: a number of so many bits, or so many bytes. A dict's key is neither. */
struct field {
    const char *name;
    bool is_bytes;
    unsigned bits;
    size_t size; /* in a batch */
};

/* For "N" in Py_BuildValue. A format with # calls a function that differs between releases of
 * Python, so a wheel from a newer one would fail on an older. */
static inline PyObject *new_bytes(const void *bytes, size_t size)
{
    return PyBytes_FromStringAndSize(bytes, (Py_ssize_t)size);
}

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

/* As read_field and object_of, for a value as api/any.h has it: a number unless it is long. */
bool read_value(const struct field *field, PyObject *object, uint64_t *value);
PyObject *object_of_value(const struct field *field, const uint64_t *value);

/* A filter's item as a bytes object. */
PyObject *item_bytes(PyObject *object);

/* A dict's key as a bytes object. */
PyObject *string_bytes(PyObject *object);

#endif
