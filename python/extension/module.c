/* The module's names and errors. python/snugmap/_core.pyi says what each method does. */
#include "arrow.h"
#include "batches.h"
#include "cursor.h"
#include "groups.h"
#include "life.h"
#include "lock.h"
#include "packing.h"
#include "singles.h"
#include "whole.h"

#include <snug/tag.h>

static PyMethodDef table_methods[] = {
    {"get", table_get, METH_O, NULL},
    {"update", table_update, METH_VARARGS, NULL},
    {"erase", table_erase, METH_O, NULL},
    {"pop", table_pop, METH_NOARGS, NULL},
    {"contains_many", table_contains_many, METH_O, NULL},
    {"get_many", table_get_many, METH_VARARGS, NULL},
    {"update_many", table_update_many, METH_VARARGS, NULL},
    {"erase_many", table_erase_many, METH_O, NULL},
    {"cursor", table_cursor, METH_NOARGS, NULL},
    {"merge", table_merge, METH_VARARGS, NULL},
    {"select", table_select, METH_VARARGS, NULL},
    {"scan", table_scan, METH_VARARGS, NULL},
    {"is_sorted", table_is_sorted, METH_NOARGS, NULL},
    {"on_range", table_on_range, METH_VARARGS, NULL},
    {"clone", table_clone, METH_NOARGS, NULL},
    {"copies", table_copies, METH_O, NULL},
    {"to_bytes", table_to_bytes, METH_NOARGS, NULL},
    {"write_piece", table_write_piece, METH_O, NULL},
    {"add_piece", table_add_piece, METH_VARARGS, NULL},
    {"clear", table_clear, METH_NOARGS, NULL},
    {"save", table_save, METH_O, NULL},
    {"nbytes", table_nbytes, METH_NOARGS, NULL},
    {"stats", table_stats, METH_NOARGS, NULL},
    {"check", table_check, METH_NOARGS, NULL},
    {0},
};

static PyType_Slot table_slots[] = {
    {Py_tp_dealloc, table_dealloc},
    {Py_sq_length, table_length},
    {Py_tp_methods, table_methods},
    {0},
};

static PyType_Spec table_spec = {"snugmap._core.Table", sizeof(struct table), 0,
                                 Py_TPFLAGS_DEFAULT | Py_TPFLAGS_DISALLOW_INSTANTIATION,
                                 table_slots};

static PyObject *bytes_of_item(PyObject *module, PyObject *item)
{
    (void)module;
    return item_bytes(item);
}

static PyObject *available_cpus(PyObject *module, PyObject *unused)
{
    (void)module, (void)unused;
    return PyLong_FromUnsignedLong(sn_available_cpus());
}

static PyMethodDef functions[] = {
    {"available_cpus", available_cpus, METH_NOARGS, NULL},
    {"create", (PyCFunction)(void (*)(void))create_table, METH_VARARGS | METH_KEYWORDS, NULL},
    {"load", (PyCFunction)(void (*)(void))load_table, METH_VARARGS | METH_KEYWORDS, NULL},
    {"from_bytes", (PyCFunction)(void (*)(void))table_from_bytes, METH_VARARGS | METH_KEYWORDS,
     NULL},
    {"open", open_table, METH_O, NULL},
    {"item_bytes", bytes_of_item, METH_O, NULL},
    {"describe_array", describe_array, METH_VARARGS, NULL},
    {"next_in_stream", next_in_stream, METH_O, NULL},
    {"spell_objects", spell_objects, METH_VARARGS, NULL},
    {"pack_strings", pack_strings, METH_O, NULL},
    {"pack_rows", pack_rows, METH_O, NULL},
    {"find_nulls", find_nulls, METH_O, NULL},
    {"list_strings", list_strings, METH_VARARGS, NULL},
    {"new_grouping", new_grouping, METH_VARARGS, NULL},
    {"group_chunks", group_chunks, METH_VARARGS, NULL},
    {"match_chunks", match_chunks, METH_VARARGS, NULL},
    {"figures_of_grouping", figures_of_grouping, METH_O, NULL},
    {"before_fork", before_fork, METH_NOARGS, NULL},
    {"after_fork_in_parent", after_fork_in_parent, METH_NOARGS, NULL},
    {"after_fork_in_child", after_fork_in_child, METH_NOARGS, NULL},
    {0},
};

static bool add_type(PyObject *module, PyType_Spec *spec, PyTypeObject **type)
{
    *type = (PyTypeObject *)PyType_FromSpec(spec);
    return *type && PyModule_AddType(module, *type) == 0;
}

static bool add_number(PyObject *module, const char *name, uint64_t value)
{
    PyObject *number = PyLong_FromUnsignedLongLong(value);
    const bool added = PyModule_AddObjectRef(module, name, number) == 0;
    Py_XDECREF(number);
    return added;
}

static bool add_tag_bits(PyObject *module)
{
    return add_number(module, "LETTERS", SNUG_TAG_LETTERS) &&
           add_number(module, "LENGTH", SNUG_TAG_LENGTH) &&
           add_number(module, "VARIANT", SNUG_TAG_VARIANT) &&
           add_number(module, "COUNTS", SNUG_TAG_COUNTS) &&
           add_number(module, "FIXED_COUNTS", SNUG_TAG_FIXED_COUNTS) &&
           add_number(module, "WIDENS", SNUG_TAG_WIDENS) &&
           add_number(module, "DTYPE", SNUG_TAG_DTYPE);
}

PyMODINIT_FUNC PyInit__core(void) /* NOLINT(readability-identifier-naming) */
{
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "snugmap._core", .m_size = -1,
                                     .m_methods = functions};
    PyObject *module = PyModule_Create(&definition);
    if (module && add_type(module, &table_spec, &table_type) &&
        add_type(module, &cursor_spec, &cursor_type) && add_errors(module) &&
        add_tag_bits(module) && PyModule_AddIntMacro(module, SNUG_KEEP) == 0 &&
        PyModule_AddIntMacro(module, SNUG_REPLACE) == 0 &&
        PyModule_AddIntMacro(module, SNUG_ADD) == 0 &&
        PyModule_AddStringConstant(module, "version", snug_version()) == 0 &&
        PyModule_AddStringConstant(module, "kernel", snug_kernel()) == 0)
        return module;
    Py_XDECREF(module);
    return NULL;
}
