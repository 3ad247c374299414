/* Waiting for another thread, and telling threads apart. */
#ifndef SNUG_BASE_WAITING_H
#define SNUG_BASE_WAITING_H

#include <stdbool.h>
#include <stdint.h>

/* Waits longer with each call: first on the CPU, then giving it up, then asleep. *tries starts at
 * 0. */
void sn_wait(unsigned *tries);

/* Whether the next sn_wait will sleep. */
bool sn_wait_is_long(unsigned tries);

/* Never 0. */
uintptr_t sn_this_thread(void);

/* A hint: threads that run at the same time usually get different small numbers. */
unsigned sn_this_cpu(void);

#endif
