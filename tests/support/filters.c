#include "support/filters.h"

#include <math.h>

enum { BATCH = 1000 };

snug_filter *create_filter(double rate, uint64_t capacity, snug_engine engine)
{
    const snug_options options = {.engine = engine, .capacity = capacity, .seed = 1};
    snug_filter *filter;
    assert_ok(snug_filter_create(&filter, rate, &options));
    return filter;
}

static size_t next_batch(uint64_t *items, uint64_t *first, uint64_t end)
{
    size_t n = 0;
    while (n < BATCH && *first < end)
        items[n++] = (*first)++;
    return n;
}

void add_range(snug_filter *filter, uint64_t first, uint64_t end)
{
    uint64_t items[BATCH];
    for (size_t n; (n = next_batch(items, &first, end)) > 0;) {
        assert_ok(snug_filter_add_u64(filter, items[0]));
        assert_ok(snug_filter_add_many(filter, items + 1, n - 1, NULL));
    }
}

static uint64_t found_in_range(const snug_filter *filter, uint64_t first, uint64_t end)
{
    uint64_t total = 0;
    uint64_t items[BATCH];
    for (size_t n; (n = next_batch(items, &first, end)) > 0;) {
        bool found[BATCH];
        total += snug_filter_contains_many(filter, items, n, found);
        for (size_t i = 0; i < n; i += 50)
            assert_int_equal(snug_filter_contains_u64(filter, items[i]), found[i]);
    }
    return total;
}

void assert_contains_range(const snug_filter *filter, uint64_t first, uint64_t end)
{
    assert_int_equal(found_in_range(filter, first, end), end - first);
}

double assert_rate_holds(const snug_filter *filter, double rate)
{
    const uint64_t mistakes = found_in_range(filter, UINT64_MAX - STRANGERS, UINT64_MAX);
    assert_at_most(mistakes, STRANGERS * rate + 5 * sqrt(STRANGERS * rate));
    return (double)mistakes;
}
