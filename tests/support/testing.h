/* What every test file needs: cmocka, seeded numbers, and an allocator to spy through. */
#ifndef SNUG_TESTS_TESTING_H
#define SNUG_TESTS_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "hash/mixer.h"
#include "snug.h"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define TEST(name) static void name(void **state __attribute__((unused)))
#define assert_ok(call) assert_int_equal(call, 0)
#define assert_at_most(value, limit) assert_in_range((uint64_t)(value), 0, (uint64_t)(limit))

static inline uint64_t random_below(uint64_t *random, uint64_t end)
{
    return end ? next_random(random) % end : 0;
}

/* Distinct keys for distinct numbers below 2^bits. */
static inline uint64_t nth_key(unsigned bits, uint64_t number)
{
    const struct mixer mixer = make_mixer(bits, 0x6b657973);
    return mix(&mixer, number);
}

static inline snug_stats stats_of(const snug_map *map)
{
    snug_stats stats;
    snug_map_stats(map, &stats, sizeof stats);
    return stats;
}

/* Whether the environment asks for a kernel that this CPU lacks. */
bool kernel_is_missing(void);

/* Zeroed, and never NULL. */
void *allocate(size_t count, size_t size);

/* The same path each time, in a folder of its own that goes when the program ends. */
const char *scratch_path(void);
size_t files_in_scratch_folder(void);

/* The caller frees the bytes, which are followed by a zero. */
uint8_t *read_file(const char *path, size_t *size);
void write_file(const char *path, const uint8_t *bytes, size_t size);

/* Keeps its own account of a table's memory, hands out dirty blocks, and refuses on request. */
struct spy {
    snug_allocator allocator;
    size_t held;
    size_t peak;
    uint64_t requests;
    uint64_t refuse_from, refuse_until; /* request numbers */
};

void spy_open(struct spy *spy);

static inline void spy_refuse(struct spy *spy, uint64_t after, uint64_t times)
{
    spy->refuse_from = spy->requests + after;
    spy->refuse_until = spy->refuse_from + times;
}

#endif
