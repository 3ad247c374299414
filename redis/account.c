#include "account.h"

/* A larger value lies in blocks that fill whole pages, and would take too long to copy. */
enum { LARGEST_DEFRAGMENTED = 64 << 10 };

static struct defrag *current_pass; /* only the main thread allocates */

void *take_block(size_t size)
{
    void *block = size <= SIZE_MAX / 2 ? redis.TryAlloc(size) : NULL;
    /* What was freed last is handed out first, and that is what a pass is trying to leave. */
    void *better = block && current_pass ? redis.DefragAlloc(current_pass, block) : NULL;
    return better ? better : block;
}

/* The server takes no alignment, but its allocators give what the size is a multiple of. */
static void *take(void *context, size_t size, size_t alignment)
{
    struct account *account = context;
    void *block = size <= SIZE_MAX / 2 ? take_block(size + -size % alignment) : NULL;
    account->bytes += block ? redis.MallocSize(block) : 0;
    return block;
}

static void release(void *context, void *block, size_t size)
{
    struct account *account = context;
    (void)size;
    account->bytes -= redis.MallocSize(block);
    redis.Free(block);
}

void *create_value(size_t size)
{
    struct account *account = take(&(struct account){0}, size, 1);
    if (account) {
        memset(account, 0, size);
        *account = (struct account){{take, release, account}, redis.MallocSize(account)};
    }
    return account;
}

snug_options options_of(const struct account *account, uint64_t seed)
{
    snug_options options = snug_options_default();
    options.allocator = &account->allocator;
    options.seed = seed;
    return options;
}

uint64_t draw_seed(void)
{
    uint64_t seed;
    redis.GetRandomBytes((unsigned char *)&seed, sizeof seed);
    return seed >> 1 | 1;
}

size_t bytes_of_value(const void *value)
{
    return ((const struct account *)value)->bytes;
}

size_t effort_to_free(struct string *key, const void *value)
{
    (void)key;
    return effort_for(bytes_of_value(value));
}

int defragment(struct defrag *pass, void **value, const struct type_methods *methods)
{
    current_pass = pass;
    void *twin = methods->mem_usage(*value) <= LARGEST_DEFRAGMENTED
                     ? methods->copy(NULL, NULL, *value)
                     : NULL;
    current_pass = NULL;
    if (twin) {
        methods->free(*value);
        *value = twin;
    }
    return 0;
}
