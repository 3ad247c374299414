#include "support/testing.h"

/* Before each block stands its size, so that `free` can check what it is told. */
enum { SPY_HEADER = 64 };

bool kernel_is_missing(void)
{
    const char *kernel = getenv("SNUG_KERNEL");
    return kernel && strcmp(kernel, snug_kernel()) != 0;
}

void *allocate(size_t count, size_t size)
{
    void *block = calloc(count + 1, size);
    if (!block)
        abort();
    return block;
}

static void *spy_alloc(void *context, size_t size, size_t alignment)
{
    struct spy *spy = context;
    const uint64_t request = spy->requests++;
    void *block;
    assert_at_most(alignment, SPY_HEADER);
    if ((request >= spy->refuse_from && request < spy->refuse_until) ||
        posix_memalign(&block, SPY_HEADER, SPY_HEADER + size) != 0)
        return NULL;
    spy->held += size;
    spy->peak = max_u64(spy->peak, spy->held);
    memcpy(block, &size, sizeof size);
    return memset((uint8_t *)block + SPY_HEADER, 0xa5, size);
}

static void spy_free(void *context, void *block, size_t size)
{
    struct spy *spy = context;
    uint8_t *start = (uint8_t *)block - SPY_HEADER;
    assert_memory_equal(start, &size, sizeof size);
    spy->held -= size;
    free(start);
}

void spy_open(struct spy *spy)
{
    *spy = (struct spy){.allocator = {spy_alloc, spy_free, spy}};
}
