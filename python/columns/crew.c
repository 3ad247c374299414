#include "crew.h"

#include <pthread.h>
#include <time.h>

enum { MILLISECONDS_BETWEEN_LOOKS = 40 };

struct shift {
    struct crew *crew;
    size_t tasks;
    task_function *run;
    void *context;
    atomic_size_t next_task;
    atomic_uint next_worker;
};

void report_error(struct crew *crew, int error)
{
    if (error)
        atomic_compare_exchange_strong(&crew->error, &(int){0}, error);
}

bool must_stop(struct crew *crew, unsigned worker)
{
    struct timespec time;
    if (worker == 0 && !crew->error && clock_gettime(CLOCK_MONOTONIC, &time) == 0) {
        const int64_t now = (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000;
        if (now >= crew->next_look) {
            /* It outranks any other error, since its exception has been raised. */
            if (crew->next_look && crew->is_interrupted(crew->context))
                crew->error = INTERRUPTED;
            crew->next_look = now + MILLISECONDS_BETWEEN_LOOKS;
        }
    }
    return crew->error != 0;
}

static void work(struct shift *shift, unsigned worker)
{
    for (size_t task;
         !must_stop(shift->crew, worker) && (task = shift->next_task++) < shift->tasks;)
        shift->run(shift->context, worker, task);
}

static void *help(void *context)
{
    struct shift *shift = context;
    work(shift, shift->next_worker++);
    return NULL;
}

void run_tasks(struct crew *crew, size_t tasks, task_function *run, void *context)
{
    struct shift shift = {crew, tasks, run, context, 0, 1};
    pthread_t helpers[MOST_WORKERS];
    size_t started = 0;
    while (started + 1 < crew->workers && started + 1 < tasks &&
           pthread_create(&helpers[started], NULL, help, &shift) == 0)
        started++;
    work(&shift, 0);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
}
