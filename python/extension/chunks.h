/* From Python's descriptions of cells to those of columns/cells.h. The caller's objects keep the
 * memory alive. */
#ifndef SNUG_PYTHON_EXTENSION_CHUNKS_H
#define SNUG_PYTHON_EXTENSION_CHUNKS_H

#include "errors.h"

#include "../columns/cells.h"

/* Converters for "O&", from one snugmap._cells.Cells and from a tuple of them. What they fill in
 * starts from zeros, and is closed whether they fail or not. */
int open_cells(PyObject *object, void *cells);
int open_chunks(PyObject *object, void *chunks);

void close_cells(struct cells *cells);
void close_chunks(struct column_chunks *chunks);

#endif
