/* What the library asks of the operating system, files aside. */
#ifndef SNUG_BASE_SYSTEM_H
#define SNUG_BASE_SYSTEM_H

#include "snug.h"

/* Maps large blocks itself, because malloc would keep them from the system once freed. */
extern const snug_allocator sn_system_allocator;

/* Makes memory resident with one call, which costs less than a fault for each page. */
void sn_system_prefault(void *bytes, size_t size);

/* Gives the system the whole pages within these bytes, whose contents are lost. */
void sn_system_discard(void *bytes, size_t size);

/* An unpredictable number, never 0. */
uint64_t sn_system_seed(void);

#endif
