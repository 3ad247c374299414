#include "chunks.h"

static int read_address(PyObject *object, void *address)
{
    *(void **)address = PyLong_AsVoidPtr(object);
    return !PyErr_Occurred();
}

static bool open_each(PyObject *tuple, const struct cells **all, size_t *count)
{
    const Py_ssize_t size = PyTuple_Size(tuple);
    if (size <= 0)
        return size == 0;
    struct cells *opened = PyMem_Calloc((size_t)size, sizeof *opened);
    if (!opened)
        return PyErr_NoMemory();
    *all = opened;
    *count = (size_t)size;
    for (Py_ssize_t i = 0; i < size; i++)
        if (!open_cells(PyTuple_GetItem(tuple, i), &opened[i]))
            return false;
    return true;
}

static void close_each(const struct cells *all, size_t count)
{
    for (size_t i = 0; i < count; i++)
        close_each(all[i].children, all[i].child_count);
    PyMem_Free((void *)all);
}

int open_cells(PyObject *object, void *out)
{
    struct cells *cells = out;
    int layout;
    int sort;
    int absence;
    long long sentinel;
    Py_ssize_t sizes[4];
    long long tick[2];
    PyObject *children;
    PyObject *for_python[2];
    if (!PyArg_ParseTuple(object, "ininO&O&nnO&O&iLi(LL)OOO", &layout, &sizes[0], &sort, &sizes[1],
                          read_address, &cells->data, read_address, &cells->heap, &sizes[2],
                          &sizes[3], read_address, &cells->validity, read_address, &cells->mask,
                          &absence, &sentinel, &cells->scale, &tick[0], &tick[1], &children,
                          &for_python[0], &for_python[1]))
        return false;
    cells->layout = (enum layout)layout;
    cells->sort = (enum sort)sort;
    cells->length = (size_t)sizes[0];
    cells->offset = (size_t)sizes[1];
    cells->width = (size_t)sizes[2];
    cells->stride = sizes[3];
    cells->absence = (enum absence)absence;
    cells->sentinel = sentinel;
    cells->tick = (struct tick){tick[0], tick[1]};
    return open_each(children, &cells->children, &cells->child_count);
}

void close_cells(struct cells *cells)
{
    close_each(cells->children, cells->child_count);
}

int open_chunks(PyObject *object, void *out)
{
    struct column_chunks *column = out;
    if (!open_each(object, &column->chunks, &column->count))
        return false;
    size_t *starts = PyMem_Calloc(column->count + 1, sizeof *starts);
    if (!starts)
        return PyErr_NoMemory() != NULL;
    for (size_t i = 0; i < column->count; i++)
        column->length = starts[i + 1] = starts[i] + column->chunks[i].length;
    column->starts = starts;
    return true;
}

void close_chunks(struct column_chunks *chunks)
{
    close_each(chunks->chunks, chunks->count);
    PyMem_Free((void *)chunks->starts);
}
