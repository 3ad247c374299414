/* A table that never allocates: counts the IPv4 addresses on standard input, in a static buffer. */
#include <arpa/inet.h>
#include <stdio.h>

#include <snug.h>

enum { CAPACITY = 100000, ADDRESS_BITS = 32, COUNT_BITS = 24 };

static _Alignas(max_align_t) unsigned char buffer[1 << 20];

static void *cut_from_buffer(void *context, size_t size, size_t alignment)
{
    size_t *used = context;
    const size_t start = *used + -(uintptr_t)(buffer + *used) % alignment;
    if (start + size > sizeof buffer)
        return NULL;
    *used = start + size;
    return buffer + start;
}

static void leave_in_buffer(void *context, void *block, size_t size)
{
    (void)context, (void)block, (void)size;
}

static int fail(const char *subject, const char *cause)
{
    (void)fprintf(stderr, "addresses: %s: %s\n", subject, cause);
    return 1;
}

int main(void)
{
    size_t used = 0;
    const snug_allocator allocator = {cut_from_buffer, leave_in_buffer, &used};
    snug_options options = snug_options_default();
    options.engine = SNUG_BACKYARD;
    options.capacity = CAPACITY;
    options.allocator = &allocator;
    if (snug_map_footprint(ADDRESS_BITS, COUNT_BITS, &options) > sizeof buffer)
        return fail("the buffer", "too small");
    snug_map *counts;
    int result = snug_map_create(&counts, ADDRESS_BITS, COUNT_BITS, &options);
    if (result < 0)
        return fail("the table", snug_strerror(result));

    struct in_addr address;
    char text[64];
    while (scanf("%63s", text) == 1) {
        if (inet_pton(AF_INET, text, &address) != 1)
            return fail(text, "not an IPv4 address");
        result = snug_map_add(counts, address.s_addr, 1, NULL);
        if (result < 0)
            return fail(text, snug_strerror(result));
    }

    snug_cursor cursor = {{0}};
    for (uint64_t key, count; snug_map_next(counts, &cursor, &key, &count);) {
        address.s_addr = (uint32_t)key;
        printf("%s %d\n", inet_ntop(AF_INET, &address, text, sizeof text), (int)count);
    }
    return 0;
}
