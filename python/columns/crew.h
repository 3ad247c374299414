/* Threads that share out numbered tasks, and stop together. */
#ifndef SNUG_PYTHON_COLUMNS_CREW_H
#define SNUG_PYTHON_COLUMNS_CREW_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_WORKERS = 16, INTERRUPTED = 1 /* beside the library's errors */ };

/* Worker 0 is the caller's own thread. It alone asks `is_interrupted`, every few milliseconds. */
struct crew {
    unsigned workers;
    bool (*is_interrupted)(void *context);
    void *context;
    int64_t next_look;
    atomic_int error; /* the first */
};

typedef void task_function(void *context, unsigned worker, size_t task);

/* Returns when all are done, or there is an error. Threads that cannot start are done without. */
void run_tasks(struct crew *crew, size_t tasks, task_function *run, void *context);

/* A long task asks this now and then. */
bool must_stop(struct crew *crew, unsigned worker);

/* Does nothing with 0. */
void report_error(struct crew *crew, int error);

#endif
