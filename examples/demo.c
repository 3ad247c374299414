/* Fills a map of 64-bit keys and values, verifies it, and sets its size beside the bound. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <snug.h>

enum { BATCH = 1000 };

/* Distinct for distinct numbers, and spread over all 64 bits. */
static uint64_t key_for(uint64_t number)
{
    return number * UINT64_C(0x9e3779b97f4a7c15);
}

static size_t make_batch(uint64_t start, uint64_t count, uint64_t *keys, uint64_t *values)
{
    size_t n = 0;
    for (; n < BATCH && start + n < count; n++) {
        keys[n] = key_for(start + n);
        values[n] = ~(start + n);
    }
    return n;
}

static int fill(snug_map *map, uint64_t count)
{
    uint64_t keys[BATCH];
    uint64_t values[BATCH];
    int error = 0;
    for (uint64_t start = 0; start < count && !error; start += BATCH)
        error = snug_map_put_many(map, keys, make_batch(start, count, keys, values), values, NULL);
    return error;
}

static int verify(const snug_map *map, uint64_t count)
{
    uint64_t keys[BATCH];
    uint64_t expected[BATCH];
    uint64_t values[BATCH];
    for (uint64_t start = 0; start < count; start += BATCH) {
        const size_t n = make_batch(start, count, keys, expected);
        if (snug_map_get_many(map, keys, n, values, NULL) != n ||
            memcmp(values, expected, n * sizeof *values) != 0)
            return SNUG_ECORRUPT;
    }
    return snug_map_count(map) == count ? snug_map_check(map) : SNUG_ECORRUPT;
}

int main(int argc, char **argv)
{
    char *end = NULL;
    const uint64_t count = argc > 1 ? strtoull(argv[1], &end, 10) : 20000000;
    if (argc > 2 || count == 0 || (end && *end)) {
        (void)fputs("usage: demo [ENTRIES]\n", stderr);
        return 2;
    }
    snug_map *map;
    int error = snug_map_create(&map, 64, 64, NULL);
    if (!error)
        error = fill(map, count);
    if (!error)
        error = verify(map, count);
    if (error) {
        (void)fprintf(stderr, "demo: %s\n", snug_strerror(error));
    } else {
        printf("%" PRIu64 " entries of 64 + 64 bits, stored and verified (%s kernel)\n", count,
               snug_kernel());
        printf("snug holds    %6.1f bits per key\n",
               8 * (double)snug_map_bytes(map) / (double)count);
        printf("the bound is  %6.1f bits per key\n",
               snug_bound_bits(64, 64, count) / (double)count);
    }
    snug_map_destroy(map);
    return error ? 1 : 0;
}
