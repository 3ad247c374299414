/* A column: the keys, or the values, of a batch, in a form that can be read without the GIL.
 *
 * A buffer of one dimension, or a contiguous one, is read where it lies. Anything else is copied.
 * Every element is checked when the column is opened, so a batch with a bad one changes nothing. */
#ifndef SNUGMAP_COLUMN_H
#define SNUGMAP_COLUMN_H

#include "packing.h"
#include "scalars.h"

enum { BLOCK = 4096 }; /* elements to one call of the library */

struct column {
    const struct field *field;
    size_t length;
    const char *first;
    Py_ssize_t stride;
    size_t element_size;
    bool is_signed, big_endian;    /* of numbers */
    const struct strings *strings; /* NULL, or the items or strings: `own`, or the caller's */
    struct strings own;
    Py_buffer view;
    char *copy;
};

/* Each raises and returns false, or else needs close_column. A zeroed column may be closed too. */
bool open_column(struct column *column, const struct field *field, PyObject *object);
bool open_items(struct column *column, const struct field *field, PyObject *object);
bool open_strings(struct column *column, const struct field *field, PyObject *object);
void close_column(struct column *column);

/* Up to BLOCK elements as the library takes them, perhaps in `scratch`. NULL for a
 * zeroed column. */
const void *block_of(const struct column *column, size_t start, size_t n, uint64_t *scratch);

#endif
