/* The choice of CPU kernel.
 *
 * A file named *.kernel.c is compiled once for each kernel, with that kernel's compiler flags and
 * with KERNEL defined as its name. It gets that kernel's primitives from primitives.h. Its header
 * defines each name that it exports as KERNEL_NAME of that name, so that a call from another such
 * file stays within its kernel.
 *
 * An engine picks one kernel's calls when it is created, with KERNEL_PICK, and never asks about the
 * CPU again. */
#ifndef SNUG_BASE_KERNEL_H
#define SNUG_BASE_KERNEL_H

/* Each CPU family's kernels, slowest first. src/kernels.txt has their compiler flags. */
#if defined(__x86_64__)
enum kernel { KERNEL_PORTABLE, KERNEL_AVX2, KERNEL_AVX512 };
#define KERNEL_NAMES "portable", "avx2", "avx512"
#define KERNEL_DECLARE(type, name) extern const type name##_portable, name##_avx2, name##_avx512
#define KERNEL_PICK(name)                                                                          \
    (sn_kernel() == KERNEL_AVX512 ? &name##_avx512                                                 \
     : sn_kernel() == KERNEL_AVX2 ? &name##_avx2                                                   \
                                  : &name##_portable)
#elif defined(__AARCH64EL__)
enum kernel { KERNEL_PORTABLE, KERNEL_NEON };
#define KERNEL_NAMES "portable", "neon"
#define KERNEL_DECLARE(type, name) extern const type name##_portable, name##_neon
#define KERNEL_PICK(name) (sn_kernel() == KERNEL_NEON ? &name##_neon : &name##_portable)
#else
enum kernel { KERNEL_PORTABLE };
#define KERNEL_NAMES "portable"
#define KERNEL_DECLARE(type, name) extern const type name##_portable
#define KERNEL_PICK(name) (&name##_portable)
#endif

enum kernel sn_kernel(void);

#ifndef KERNEL
#define KERNEL portable
#endif
#define KERNEL_JOIN(name, kernel) name##_##kernel
#define KERNEL_EXPAND(name, kernel) KERNEL_JOIN(name, kernel)
#define KERNEL_NAME(name) KERNEL_EXPAND(name, KERNEL)

#endif
