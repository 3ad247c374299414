#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#endif
#include "base/cpus.h"

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bits.h"

enum { LONGEST_TEXT = 4096 };

/* Empty if it cannot be read. */
static char *text_of(const char *folder, const char *name, char text[LONGEST_TEXT])
{
    const bool fits = snprintf(text, LONGEST_TEXT, "%s/%s", folder, name) < LONGEST_TEXT;
    const int descriptor = fits ? open(text, O_RDONLY | O_CLOEXEC) : -1;
    const ssize_t size = descriptor < 0 ? 0 : read(descriptor, text, LONGEST_TEXT - 1);
    text[size > 0 ? size : 0] = '\0';
    if (descriptor >= 0)
        close(descriptor);
    return text;
}

/* No quota is "max" in version 2, and -1 in version 1. */
static uint64_t quota_of(const char *group)
{
    char text[LONGEST_TEXT];
    char *end;
    long long quota = strtoll(text_of(group, "cpu.max", text), &end, 10);
    long long period = strtoll(end, NULL, 10);
    if (quota <= 0) {
        quota = strtoll(text_of(group, "cpu.cfs_quota_us", text), NULL, 10);
        period = strtoll(text_of(group, "cpu.cfs_period_us", text), NULL, 10);
    }
    return quota > 0 && period > 0 ? (uint64_t)((quota - 1) / period) + 1 : UINT_MAX;
}

/* A container may have its own group mounted at the top, so folders on the way may be missing. */
static uint64_t least_quota_above(const char *root, const char *controllers, const char *path)
{
    char group[LONGEST_TEXT];
    const size_t top = strlen(root) + strlen("/sys/fs/cgroup/") + strlen(controllers);
    if (snprintf(group, sizeof group, "%s/sys/fs/cgroup/%s%s", root, controllers, path) >=
        LONGEST_TEXT)
        return UINT_MAX;
    uint64_t least = quota_of(group);
    for (char *slash; (slash = strrchr(group + top, '/'));) {
        *slash = '\0';
        least = min_u64(least, quota_of(group));
    }
    return least;
}

unsigned sn_cpus_by_quota(const char *root)
{
    char text[LONGEST_TEXT];
    char *rest = text_of(root, "proc/self/cgroup", text);
    uint64_t least = least_quota_above(root, "", "");
    /* Each line is NUMBER:CONTROLLERS:PATH. Only the folders of the CPU's controller have quotas.
     */
    for (char *line; (line = strsep(&rest, "\n"));) {
        strsep(&line, ":");
        const char *controllers = strsep(&line, ":");
        if (line)
            least = min_u64(least, least_quota_above(root, controllers, line));
    }
    return (unsigned)least;
}

unsigned sn_available_cpus(void)
{
    long cpus = sysconf(_SC_NPROCESSORS_ONLN);
#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        cpus = CPU_COUNT(&allowed);
#endif
    return (unsigned)min_u64(cpus < 1 ? 1 : (uint64_t)cpus, sn_cpus_by_quota(""));
}
