#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for       \
                       sched_getcpu */
#include "base/waiting.h"

#include <pthread.h>
#include <sched.h>
#include <time.h>

/* A single call holds a lock for less than the spins take, and a merge for less than the yields. */
enum { SPINS = 100, YIELDS = 500, SLEEP_NANOSECONDS = 100000 };

bool sn_wait_is_long(unsigned tries)
{
    return tries == SPINS + YIELDS;
}

void sn_wait(unsigned *tries)
{
    if (sn_wait_is_long(*tries)) {
        nanosleep(&(struct timespec){.tv_nsec = SLEEP_NANOSECONDS}, NULL);
    } else if ((*tries)++ >= SPINS) {
        sched_yield();
    } else {
#if defined(__x86_64__) || defined(__i386__)
        __builtin_ia32_pause();
#elif defined(__aarch64__)
        __asm__ volatile("yield");
#endif
    }
}

uintptr_t sn_this_thread(void)
{
    return (uintptr_t)pthread_self();
}

unsigned sn_this_cpu(void)
{
#ifdef __linux__
    return (unsigned)sched_getcpu();
#else
    return (unsigned)((uint64_t)sn_this_thread() * UINT64_C(0x9e3779b97f4a7c15) >> 56);
#endif
}
