#include "groups.h"

#include "../columns/grouping.h"
#include "chunks.h"

static const char capsule_name[] = "snugmap.grouping";

struct job {
    struct grouping *grouping;
    struct crew crew;
    PyThreadState *thread; /* while the GIL is given up */
};

static bool hears_signal(void *context)
{
    struct job *job = context;
    PyEval_RestoreThread(job->thread);
    const bool raised = PyErr_CheckSignals() != 0;
    job->thread = PyEval_SaveThread();
    return raised;
}

static void free_job(PyObject *capsule)
{
    struct job *job = PyCapsule_GetPointer(capsule, capsule_name);
    destroy_grouping(job->grouping);
    free(job);
}

static int read_job(PyObject *capsule, void *job)
{
    return (*(struct job **)job = PyCapsule_GetPointer(capsule, capsule_name)) != NULL;
}

PyObject *new_grouping(PyObject *module, PyObject *arguments)
{
    (void)module;
    int goal;
    int missing;
    Py_ssize_t threads;
    if (!PyArg_ParseTuple(arguments, "iin", &goal, &missing, &threads))
        return NULL;
    struct job *job = calloc(1, sizeof *job);
    if (!job)
        return PyErr_NoMemory();
    PyObject *capsule = PyCapsule_New(job, capsule_name, free_job);
    if (!capsule) {
        free(job);
        return NULL;
    }
    job->crew.workers = threads < MOST_WORKERS ? (unsigned)threads : MOST_WORKERS;
    job->crew.is_interrupted = hears_signal;
    job->crew.context = job;
    job->grouping = create_grouping((enum goal)goal, (enum missing_cells)missing, &job->crew);
    if (job->grouping)
        return capsule;
    Py_DECREF(capsule);
    return PyErr_NoMemory();
}

static bool has_room(const Py_buffer *view, size_t count, size_t size)
{
    if ((size_t)view->len != count * size)
        PyErr_Format(PyExc_ValueError, "the answers are not as many as the rows");
    return (size_t)view->len == count * size;
}

static PyObject *finish(struct job *job, int error)
{
    PyEval_RestoreThread(job->thread);
    return error == INTERRUPTED ? NULL : error ? raise_error(error, NULL) : Py_NewRef(Py_None);
}

PyObject *group_chunks(PyObject *module, PyObject *arguments)
{
    (void)module;
    struct job *job;
    struct column_chunks piece = {0};
    int is_last;
    Py_buffer flags = {0};
    Py_buffer codes = {0};
    PyObject *result = NULL;
    if (PyArg_ParseTuple(arguments, "O&O&pw*|w*", read_job, &job, open_chunks, &piece, &is_last,
                         &flags, &codes) &&
        has_room(&flags, piece.length, sizeof(bool)) &&
        (!codes.obj || has_room(&codes, piece.length, sizeof(int64_t)))) {
        job->thread = PyEval_SaveThread();
        result = finish(job, group_piece(job->grouping, &piece, is_last,
                                         (struct answers){flags.buf, codes.buf}));
    }
    PyBuffer_Release(&flags);
    PyBuffer_Release(&codes);
    close_chunks(&piece);
    return result;
}

PyObject *match_chunks(PyObject *module, PyObject *arguments)
{
    (void)module;
    struct job *job;
    struct column_chunks members = {0};
    struct column_chunks asked = {0};
    int is_last;
    Py_buffer found = {0};
    PyObject *result = NULL;
    if (PyArg_ParseTuple(arguments, "O&O&O&pw*", read_job, &job, open_chunks, &members, open_chunks,
                         &asked, &is_last, &found) &&
        has_room(&found, asked.length, sizeof(bool))) {
        job->thread = PyEval_SaveThread();
        result = finish(job, match_piece(job->grouping, &members, &asked, is_last, found.buf));
    }
    PyBuffer_Release(&found);
    close_chunks(&members);
    close_chunks(&asked);
    return result;
}

static void free_figures(PyObject *capsule)
{
    free(PyCapsule_GetPointer(capsule, NULL));
}

PyObject *figures_of_grouping(PyObject *module, PyObject *capsule)
{
    (void)module;
    struct job *job;
    struct buffer figures;
    if (!read_job(capsule, &job))
        return NULL;
    const bool taken = take_figures(job->grouping, &figures) == 0 && make_room(&figures, 0);
    PyObject *owner = taken ? PyCapsule_New(figures.bytes, NULL, free_figures) : PyErr_NoMemory();
    if (owner)
        return Py_BuildValue("NNn", owner, PyLong_FromVoidPtr(figures.bytes),
                             (Py_ssize_t)(figures.size / sizeof(int64_t)));
    free_buffer(&figures);
    return NULL;
}
