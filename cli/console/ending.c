#include "cli/console/ending.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum { WATCHER_STACK_SIZE = 1 << 20 };

static pthread_mutex_t ending = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local unsigned holds;
static _Thread_local sigset_t blocked_before;

/* Behind `ending`. */
static void (*last_act)(void *context);
static void *last_context;
static char *leftover;

/* One that is ignored, as under nohup, stays so. */
static sigset_t interrupts(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct sigaction action;
        if (sigaction(numbers[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&set, numbers[i]);
    }
    return set;
}

void hold_off_end(void)
{
    if (holds++ > 0)
        return;
    const sigset_t set = interrupts();
    pthread_sigmask(SIG_BLOCK, &set, &blocked_before);
    pthread_mutex_lock(&ending);
}

void allow_end(void)
{
    if (--holds > 0)
        return;
    pthread_mutex_unlock(&ending);
    pthread_sigmask(SIG_SETMASK, &blocked_before, NULL);
}

void set_last_act(void (*act)(void *context), void *context)
{
    hold_off_end();
    last_act = act;
    last_context = context;
    allow_end();
}

void set_leftover(char *path)
{
    hold_off_end();
    free(leftover);
    leftover = path;
    allow_end();
}

/* If the signal is pending, it ends the program first. */
_Noreturn static void end_with(int signal_number, int status)
{
    if (leftover)
        unlink(leftover);
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, signal_number);
    pthread_sigmask(SIG_UNBLOCK, &set, NULL);
    _Exit(status);
}

void end_program(int status)
{
    hold_off_end();
    end_with(SIGPIPE, status);
}

static void *watch(void *unused)
{
    const sigset_t set = interrupts();
    int number;
    if (sigwait(&set, &number) != 0)
        return unused;
    hold_off_end();
    if (last_act)
        last_act(last_context);
    (void)raise(number);
    end_with(number, 128 + number);
}

void watch_for_interrupts(void)
{
    sigset_t set = interrupts();
    sigset_t before;
    sigaddset(&set, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &set, &before);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, WATCHER_STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_t watcher;
    if (pthread_create(&watcher, &attributes, watch, NULL) != 0)
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
}
