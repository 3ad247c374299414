/* Work shared among threads, with results that do not depend on how many there are.
 *
 * Every worker does the same: it takes the next job, which is serial, and works on it, which is
 * not. Jobs are numbered as they are taken. Where order matters, a job waits for its turn at a
 * gate:
 *
 *   job 7    take | parse | gate 0 | gate 1 | print |
 *   job 8         | take  | parse  | gate 0 | gate 1 | print |
 *
 * A job that fails waits for those before it, so the message is the one that a single thread would
 * have given, and what came before it has been printed. */
#ifndef SNUG_CLI_WORK_PIPELINE_H
#define SNUG_CLI_WORK_PIPELINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_THREADS = 1024 };

struct job {
    struct crew *crew;
    void *context;
    void *own; /* the worker's, from one job to the next; zeroed at first */
    unsigned worker;
    uint64_t number;
};

struct pipeline {
    unsigned threads;
    size_t own_size;
    size_t gates; /* a gate is passed by every job or by none, and they come in rising order */
    bool takes_in_parallel;        /* if `take` has locks of its own. There can then be no gates. */
    bool (*take)(struct job *job); /* false at the end */
    void (*work)(struct job *job);
    void (*leave)(struct job *job); /* may be NULL. Each worker's last act. */
};

void run_pipeline(const struct pipeline *pipeline, void *context);

/* Waits until every earlier job has left the gate. */
void enter_gate(const struct job *job, size_t gate);
void leave_gate(const struct job *job, size_t gate);

/* Until they have ended. */
void wait_for_earlier_jobs(const struct job *job);

/* Which of so many lanes a key keeps to, where each has a gate. */
static inline unsigned lane_of(uint64_t key, unsigned lanes)
{
    return (unsigned)((key * UINT64_C(0x9e3779b97f4a7c15) >> 32) * lanes >> 32);
}

/* Those that this process may use. */
unsigned available_cpus(void);

#endif
