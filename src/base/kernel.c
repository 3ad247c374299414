#include "base/kernel.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "snug.h"

static const char *const names[] = {KERNEL_NAMES};

static enum kernel best_for_cpu(void)
{
#if defined(__x86_64__)
    __builtin_cpu_init();
    /* AMD ran pdep in microcode before Zen 3, far slower than the portable select. */
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("popcnt") ||
        __builtin_cpu_is("amdfam15h") || __builtin_cpu_is("amdfam17h"))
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

static enum kernel choose(void)
{
    const enum kernel best = best_for_cpu();
    const char *wanted = getenv("SNUG_KERNEL");
    for (enum kernel lower = KERNEL_PORTABLE; wanted && lower < best; lower++)
        if (strcmp(wanted, names[lower]) == 0)
            return lower;
    return best;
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
