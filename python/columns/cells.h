/* Cells: one chunk of a column, where it lies in NumPy's or Arrow's memory. Nothing here needs
 * Python, so any thread may read them. snugmap/_cells.py describes them, with the same numbers. */
#ifndef SNUG_PYTHON_COLUMNS_CELLS_H
#define SNUG_PYTHON_COLUMNS_CELLS_H

#include <stddef.h>

#include "value.h"

/* What `data` has for each cell. Numbers are in the CPU's byte order, and need not be aligned. */
enum layout {
    LAYOUT_NULLS,    /* nothing: all are missing */
    LAYOUT_BITS,     /* a bit */
    LAYOUT_TRUTHS,   /* a byte, true unless it is 0 */
    LAYOUT_SIGNED,   /* an integer, or a time in ticks */
    LAYOUT_UNSIGNED, /* an integer */
    LAYOUT_FLOATS,
    LAYOUT_DECIMALS,
    LAYOUT_FIXED,   /* a string of the width */
    LAYOUT_OFFSETS, /* where its string starts in `heap`; the next one's is where it ends */
    LAYOUT_VIEWS,   /* Arrow's 16 bytes; `heap` is an array of pointers to the heaps */
    LAYOUT_SPELT,   /* as OFFSETS, of a spelling */
    LAYOUT_ROWS     /* nothing: its index is a row of each child */
};

/* Row i has the index offset + i, in the data and in each way of marking it missing. */
struct cells {
    enum layout layout;
    enum sort sort; /* of times and strings; SORT_INTEGER for all numbers */
    size_t length, offset;
    const char *data, *heap;
    size_t width;
    ptrdiff_t stride;
    const uint8_t *validity; /* NULL, or a bit that is 0 if the cell is missing */
    const char *mask;        /* NULL, or a byte that is not */
    enum absence absence;    /* of those */
    int64_t sentinel;        /* unless it is 0, an integer that is missing too, as NaT is */
    int scale;               /* of decimals */
    struct tick tick;
    /* Integers with a child are rows of that dictionary, and missing if it has no such row. */
    const struct cells *children;
    size_t child_count;
};

/* A column in memory. Chunk i has the rows from starts[i] to starts[i + 1]. */
struct column_chunks {
    const struct cells *chunks;
    const size_t *starts;
    size_t count, length;
};

/* The chunk that has a row. */
size_t chunk_with(const struct column_chunks *column, size_t row);

/* Of rows, this tells only whether the whole row is missing. */
void read_value_at(const struct cells *cells, size_t row, struct value *value);

/* What the columns of some rows were seen to have: for each a bit for each sort. */
struct row_facts {
    uint16_t *sorts; /* or NULL */
    bool any_missing;
};

/* Appends a row's spellings, in which all that is missing is alike. Other cells are rows of one. */
void spell_row(const struct cells *cells, size_t row, struct buffer *out, struct row_facts *facts);

/* Whether read_integers serves: integers, truths, times, or a dictionary of those. */
bool holds_integers(const struct cells *cells);

/* The n integers as they are held, with their signs extended. The rows are `first` plus each of
 * `rows`, or with no list those from `first`. Returns whether any is missing, and if so
 * fills in `missing`. */
bool read_integers(const struct cells *cells, const size_t *rows, size_t first, size_t n,
                   uint64_t *integers, bool *missing);

#endif
