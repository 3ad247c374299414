#include "base/system.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

enum { SMALLEST_MAPPING = 16 << 10 };

static void *system_alloc(void *context, size_t size, size_t alignment)
{
    (void)context;
    void *block = NULL;
    if (size >= SMALLEST_MAPPING) {
        block = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        return block == MAP_FAILED ? NULL : block;
    }
    if (alignment <= _Alignof(max_align_t))
        return malloc(size);
    return posix_memalign(&block, alignment, size) == 0 ? block : NULL;
}

static void system_free(void *context, void *block, size_t size)
{
    (void)context;
    if (size < SMALLEST_MAPPING) {
        free(block);
        return;
    }
    /* Under a hypervisor that shadows page tables, unmapping resident pages now and then takes
     * time in proportion to the whole process. Dropping them first does not. */
    (void)madvise(block, size, MADV_DONTNEED);
    munmap(block, size);
}

const snug_allocator sn_system_allocator = {system_alloc, system_free, NULL};

void sn_system_prefault(void *bytes, size_t size)
{
#ifdef MADV_POPULATE_WRITE
    /* Linux before 5.14 refuses, and the pages then fault one by one. */
    const size_t into_page = (uintptr_t)bytes % (size_t)sysconf(_SC_PAGESIZE);
    (void)madvise((uint8_t *)bytes - into_page, size + into_page, MADV_POPULATE_WRITE);
#else
    (void)bytes;
    (void)size;
#endif
}

void sn_system_discard(void *bytes, size_t size)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t skipped = -(uintptr_t)bytes % page;
    if (size >= skipped + page)
        (void)madvise((uint8_t *)bytes + skipped, (size - skipped) / page * page, MADV_DONTNEED);
}

uint64_t sn_system_seed(void)
{
    uint64_t seed = 0;
    if (getentropy(&seed, sizeof seed) != 0) {
        /* A sandbox may forbid the call. The clock and the stack's address still vary. */
        struct timespec now = {0};
        (void)timespec_get(&now, TIME_UTC);
        seed = ((uint64_t)now.tv_sec << 30 ^ (uint64_t)now.tv_nsec) + ((uintptr_t)&now << 16);
    }
    return seed ? seed : 1;
}
