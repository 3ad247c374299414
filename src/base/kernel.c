#include "base/kernel.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "snug.h"

static const char *const names[] = {KERNEL_NAMES};

/* It can run the earlier ones too. */
static enum kernel last_that_cpu_runs(void)
{
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("popcnt"))
        return KERNEL_PORTABLE;
    /* The CPUs that have all these are also those on which wide vectors cost no clock speed. */
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512bw") ||
        !__builtin_cpu_supports("avx512dq") || !__builtin_cpu_supports("avx512vl") ||
        !__builtin_cpu_supports("avx512vbmi") || !__builtin_cpu_supports("avx512vbmi2") ||
        !__builtin_cpu_supports("avx512vpopcntdq"))
        return KERNEL_AVX2;
    return KERNEL_AVX512;
#elif defined(__AARCH64EL__)
    return KERNEL_NEON;
#else
    return KERNEL_PORTABLE;
#endif
}

/* AMD ran pdep in microcode before Zen 3, far slower than the portable select. */
static bool has_slow_pdep(void)
{
#if defined(__x86_64__)
    return __builtin_cpu_is("amdfam15h") || __builtin_cpu_is("amdfam17h");
#else
    return false;
#endif
}

static enum kernel choose(void)
{
    const enum kernel last = last_that_cpu_runs();
    const char *wanted = getenv("SNUG_KERNEL");
    for (enum kernel kernel = KERNEL_PORTABLE; wanted && kernel <= last; kernel++)
        if (strcmp(wanted, names[kernel]) == 0)
            return kernel;
    return has_slow_pdep() ? KERNEL_PORTABLE : last;
}

enum kernel sn_kernel(void)
{
    /* Threads that race here all store the same answer. */
    static atomic_int chosen = -1;
    int kernel = atomic_load_explicit(&chosen, memory_order_relaxed);
    if (kernel < 0) {
        kernel = (int)choose();
        atomic_store_explicit(&chosen, kernel, memory_order_relaxed);
    }
    return (enum kernel)kernel;
}

const char *snug_kernel(void)
{
    return names[sn_kernel()];
}
