#include "base/system.h"

#include "base/mappings.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

enum { SMALLEST_MAPPED = 16 << 10 };

static struct mappings mappings = {PTHREAD_MUTEX_INITIALIZER, .unmap = munmap};

static void lock_mappings(void)
{
    pthread_mutex_lock(&mappings.lock);
}

static void unlock_mappings(void)
{
    pthread_mutex_unlock(&mappings.lock);
}

static void prepare_mappings(void)
{
    mappings.page_size = (size_t)sysconf(_SC_PAGESIZE);
    /* A child must not inherit the lock from a thread that it does not have. */
    (void)pthread_atfork(lock_mappings, unlock_mappings, unlock_mappings);
}

/* What goes back to malloc may stay with the process. */
static bool is_mapped(size_t size)
{
    return size >= SMALLEST_MAPPED || (size > 0 && size % MAPPED_UNIT == 0);
}

static void *system_alloc(void *context, size_t size, size_t alignment)
{
    (void)context;
    void *block = NULL;
    if (is_mapped(size)) {
        static pthread_once_t prepared = PTHREAD_ONCE_INIT;
        pthread_once(&prepared, prepare_mappings);
        return sn_mappings_take(&mappings, size);
    }
    if (alignment <= _Alignof(max_align_t))
        return malloc(size);
    return posix_memalign(&block, alignment, size) == 0 ? block : NULL;
}

static void system_free(void *context, void *block, size_t size)
{
    (void)context;
    if (is_mapped(size))
        sn_mappings_release(&mappings, block, size);
    else
        free(block);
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
