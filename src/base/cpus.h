/* How many threads are worth starting. */
#ifndef SNUG_BASE_CPUS_H
#define SNUG_BASE_CPUS_H

/* The CPUs that this process may use: at least 1. */
unsigned sn_available_cpus(void);

/* A container may see every CPU, and be allowed the time of only a few. This is the least quota of
 * the process's control groups and those above them, or UINT_MAX. `root` goes before each path. */
unsigned sn_cpus_by_quota(const char *root);

#endif
