/* The hints that we give to gcc and clang. */
#ifndef SNUG_BASE_COMPILER_H
#define SNUG_BASE_COMPILER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NEVER_INLINE static __attribute__((noinline, unused))
#define UNUSED __attribute__((unused))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

enum { CACHE_LINE = 64 };

/* These must be inlined: gcc deletes calls to a function that does nothing but prefetch. */
ALWAYS_INLINE void prefetch(const void *address)
{
    __builtin_prefetch(address);
}

/* For an address that may be no object's. */
ALWAYS_INLINE void prefetch_address(uintptr_t address)
{
    prefetch((const void *)address); /* NOLINT(performance-no-int-to-ptr) */
}

/* For a line that another core may have. */
ALWAYS_INLINE void prefetch_to_write(uintptr_t address)
{
    __builtin_prefetch((const void *)address, 1); /* NOLINT(performance-no-int-to-ptr) */
}

/* One address or the other, with no branch to guess wrong. They need be no object's. */
ALWAYS_INLINE const uint8_t *either(bool condition, uintptr_t if_true, const void *if_false)
{
    uintptr_t other = (uintptr_t)if_false;
    __asm__("" : "+r"(if_true), "+r"(other)); /* or each is computed under a branch of its own */
    return (const uint8_t *)(condition ? if_true : other); /* NOLINT(performance-no-int-to-ptr) */
}

/* Bytes that will soon be needed. These are guesses, which may lie outside any object, so they are
 * numbers rather than pointers. */
struct span {
    uintptr_t first, last;
};

ALWAYS_INLINE struct span span_in(const void *base, size_t first, size_t last)
{
    return (struct span){(uintptr_t)base + first, (uintptr_t)base + last};
}

ALWAYS_INLINE void prefetch_ends(struct span span)
{
    prefetch_address(span.first);
    prefetch_address(span.last);
}

ALWAYS_INLINE void prefetch_span(struct span span)
{
    for (; span.first < span.last; span.first += CACHE_LINE)
        prefetch_address(span.first);
    prefetch_address(span.last);
}

#endif
