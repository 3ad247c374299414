#include "cli/work/pipeline.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/any.h"
#include "cli/console/messages.h"

#define NO_JOB UINT64_MAX

/* Most waits are over in less time than it takes to wake a thread. */
enum { YIELDS_BEFORE_SLEEP = 200, STACK_SIZE = 1 << 20 };

struct worker {
    struct job job;
    _Atomic uint64_t busy_with; /* a job's number */
    pthread_t thread;
};

struct crew {
    const struct pipeline *pipeline;
    struct worker *workers;
    _Atomic uint64_t *turns; /* for each gate, the job that may enter */
    pthread_mutex_t taking;
    uint64_t taken;
    bool ended;
    pthread_mutex_t sleeping;
    pthread_cond_t woken;
    atomic_uint sleepers;
};

static _Thread_local const struct job *current_job;

/* ---- Waiting --------------------------------------------------------------------------------- */

static void wait_until(bool (*is_ready)(const struct job *job, size_t gate), const struct job *job,
                       size_t gate)
{
    for (int yields = 0; yields < YIELDS_BEFORE_SLEEP; yields++) {
        if (is_ready(job, gate))
            return;
        sched_yield();
    }
    struct crew *crew = job->crew;
    pthread_mutex_lock(&crew->sleeping);
    crew->sleepers++;
    while (!is_ready(job, gate))
        pthread_cond_wait(&crew->woken, &crew->sleeping);
    crew->sleepers--;
    pthread_mutex_unlock(&crew->sleeping);
}

static void wake_sleepers(struct crew *crew)
{
    if (crew->sleepers == 0)
        return;
    pthread_mutex_lock(&crew->sleeping);
    pthread_cond_broadcast(&crew->woken);
    pthread_mutex_unlock(&crew->sleeping);
}

static bool has_turn(const struct job *job, size_t gate)
{
    return job->crew->turns[gate] == job->number;
}

void enter_gate(const struct job *job, size_t gate)
{
    wait_until(has_turn, job, gate);
}

void leave_gate(const struct job *job, size_t gate)
{
    job->crew->turns[gate] = job->number + 1;
    wake_sleepers(job->crew);
}

static bool is_earliest(const struct job *job, size_t gate)
{
    (void)gate;
    for (unsigned i = 0; i < job->crew->pipeline->threads; i++)
        if (job->crew->workers[i].busy_with < job->number)
            return false;
    return true;
}

void wait_for_earlier_jobs(const struct job *job)
{
    wait_until(is_earliest, job, 0);
}

static void let_earlier_jobs_end(void)
{
    wait_for_earlier_jobs(current_job);
}

/* ---- Working --------------------------------------------------------------------------------- */

static bool take_job(struct crew *crew, struct worker *worker)
{
    const struct pipeline *pipeline = crew->pipeline;
    if (pipeline->takes_in_parallel)
        return pipeline->take(&worker->job);
    pthread_mutex_lock(&crew->taking);
    worker->busy_with = worker->job.number = crew->taken++;
    const bool taken = !crew->ended && pipeline->take(&worker->job);
    crew->ended = !taken;
    pthread_mutex_unlock(&crew->taking);
    return taken;
}

static void *run_worker(void *argument)
{
    struct worker *worker = argument;
    struct crew *crew = worker->job.crew;
    current_job = &worker->job;
    before_failing = let_earlier_jobs_end;
    for (bool taken = true; taken;) {
        taken = take_job(crew, worker);
        if (taken)
            crew->pipeline->work(&worker->job);
        worker->busy_with = NO_JOB;
        wake_sleepers(crew);
    }
    if (crew->pipeline->leave)
        crew->pipeline->leave(&worker->job);
    before_failing = NULL;
    return NULL;
}

void run_pipeline(const struct pipeline *pipeline, void *context)
{
    struct crew crew = {pipeline,
                        zeroed(pipeline->threads * sizeof *crew.workers),
                        zeroed(pipeline->gates * sizeof *crew.turns),
                        .taking = PTHREAD_MUTEX_INITIALIZER,
                        .sleeping = PTHREAD_MUTEX_INITIALIZER,
                        .woken = PTHREAD_COND_INITIALIZER};
    for (unsigned i = 0; i < pipeline->threads; i++)
        crew.workers[i] = (struct worker){{&crew, context, zeroed(pipeline->own_size), i, 0},
                                          .busy_with = NO_JOB};
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    /* If the system allows fewer threads, those that there are do it all. */
    unsigned started = 1;
    while (started < pipeline->threads && pthread_create(&crew.workers[started].thread, &attributes,
                                                         run_worker, &crew.workers[started]) == 0)
        started++;
    pthread_attr_destroy(&attributes);
    run_worker(&crew.workers[0]);
    while (--started > 0)
        pthread_join(crew.workers[started].thread, NULL);
    for (unsigned i = 0; i < pipeline->threads; i++)
        free(crew.workers[i].job.own);
    free(crew.workers);
    free((void *)crew.turns);
}

unsigned available_cpus(void)
{
    const unsigned cpus = sn_available_cpus();
    return cpus < MOST_THREADS ? cpus : MOST_THREADS;
}
