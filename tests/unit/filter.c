#include <math.h>

#include "filter/filter.h"
#include "support/filters.h"

static const snug_engine engines[] = {SNUG_AUTO,  SNUG_KICK, SNUG_BACKYARD, SNUG_BACKYARD_INDEXED,
                                      SNUG_TIGHT, SNUG_FAST};

TEST(any_rate_and_capacity_keep_the_promise_and_no_more)
{
    static const struct {
        double rate;
        uint64_t capacity;
    } cases[] = {{0.5, 30001},       {0.9, 777},    {0.3, 1},     {0.01, 12345},
                 {1.0 / 256, 65536}, {1e-4, 20000}, {1e-12, 5000}};
    for (size_t e = 0; e < LENGTH(engines); e++) {
        for (size_t i = 0; i < LENGTH(cases); i++) {
            snug_filter *filter = create_filter(cases[i].rate, cases[i].capacity, engines[e]);
            add_range(filter, 0, cases[i].capacity);
            assert_int_equal(snug_filter_add_u64(filter, 0), SNUG_EFULL);
            assert_contains_range(filter, 0, cases[i].capacity);
            assert_int_equal(snug_filter_count(filter), cases[i].capacity);
            assert_ok(snug_filter_check(filter));
            const double mistakes = assert_rate_holds(filter, cases[i].rate);
            const double expected = STRANGERS * cases[i].rate / 2;
            assert_true(mistakes >= expected - 5 * sqrt(expected));
            snug_filter_destroy(filter);
        }
    }
}

TEST(what_is_out_of_range_is_refused)
{
    snug_filter *filter;
    const double rates[] = {0, 1, -0.1, 2, NAN, 1e-14, 1e-300};
    for (size_t i = 0; i < LENGTH(rates); i++)
        assert_int_equal(snug_filter_create(&filter, rates[i], NULL), SNUG_EINVAL);
    snug_options options = snug_options_default();
    options.capacity = 100000000;
    assert_int_equal(snug_filter_create(&filter, 1e-12, &options), SNUG_EINVAL);
    assert_null(filter);
}

TEST(memory_follows_the_items_and_not_the_capacity)
{
    snug_filter *filter = create_filter(1e-6, UINT64_C(10000000000), SNUG_AUTO);
    add_range(filter, 0, 10000);
    assert_contains_range(filter, 0, 10000);
    assert_at_most(snug_filter_bytes(filter), 10000 * 54 / 8);
    snug_filter_destroy(filter);
}

TEST(a_batch_stops_at_the_capacity)
{
    snug_filter *filter = create_filter(0.01, 70, SNUG_AUTO);
    const uint64_t items[100] = {0};
    size_t done;
    assert_int_equal(snug_filter_add_many(filter, items, 100, &done), SNUG_EFULL);
    assert_int_equal(done, 70);
    snug_filter_destroy(filter);
}

TEST(the_rate_holds_at_every_size_of_growth)
{
    const double rates[] = {0.5, 0.01, 1e-12};
    for (size_t i = 0; i < LENGTH(rates); i++) {
        snug_filter *filter = create_filter(rates[i], 0, SNUG_AUTO);
        for (uint64_t count = 0, next = 100; next < 300000; count = next, next *= 7) {
            add_range(filter, count, next);
            assert_contains_range(filter, 0, next);
            assert_rate_holds(filter, rates[i]);
        }
        assert_ok(snug_filter_check(filter));
        snug_filter_destroy(filter);
    }
}

/* At this rate thousands of items share fingerprints, within stages and across them. */
TEST(removal_never_loses_another_item)
{
    enum { COUNT = 160000 };
    for (uint64_t capacity = 0; capacity <= COUNT; capacity += COUNT) {
        snug_filter *filter = create_filter(0.5, capacity, SNUG_AUTO);
        add_range(filter, 0, COUNT);
        for (uint64_t item = 0; item < COUNT; item++) {
            assert_int_equal(snug_filter_remove_u64(filter, item), 1);
            if (item % 40000 == 3000)
                assert_contains_range(filter, item + 1, COUNT);
        }
        assert_int_equal(snug_filter_count(filter), 0);
        assert_int_equal(snug_filter_remove_u64(filter, 0), 0);
        assert_ok(snug_filter_check(filter));
        snug_filter_destroy(filter);
    }
}

TEST(one_item_added_ten_million_times_counts_down)
{
    enum { TIMES = 10000000 };
    snug_filter *filter = create_filter(0.01, 0, SNUG_AUTO);
    int errors = 0;
    for (int i = 0; i < TIMES; i++)
        errors |= snug_filter_add(filter, "again", 5);
    assert_ok(errors);
    assert_at_most(snug_filter_bytes(filter), 4096);
    int removed = 0;
    while (snug_filter_remove(filter, "again", 5) == 1)
        removed++;
    assert_int_equal(removed, TIMES);
    snug_filter_destroy(filter);
}

TEST(a_word_is_its_eight_bytes_lowest_first)
{
    snug_filter *filter = create_filter(1e-9, 10, SNUG_AUTO);
    assert_ok(snug_filter_add_u64(filter, 0x0201));
    assert_ok(snug_filter_add(filter, NULL, 0));
    assert_true(snug_filter_contains(filter, "\1\2\0\0\0\0\0", 8));
    assert_true(snug_filter_contains(filter, "", 0));
    assert_false(snug_filter_contains(filter, "\1\2", 2));
    snug_filter_destroy(filter);
}

TEST(fingerprints_past_64_bits_that_share_a_key_are_both_kept)
{
    const snug_options options = snug_options_default();
    struct memory memory = sn_memory_open(&options);
    struct filter filter;
    assert_ok(sn_filter_plan(&filter, 0x1p-43, sn_catalog_row(SNUG_PACKED),
                             &(struct engine_config){&memory, .seed = 1}));
    for (uint64_t item = 0; item < 5000; item++)
        assert_ok(sn_filter_add(&filter, sn_filter_hash_u64(&filter, item)));
    const struct item_hash first = {7, 0};
    const struct item_hash second = {7, UINT64_MAX};
    assert_ok(sn_filter_add(&filter, first));
    assert_false(sn_filter_contains(&filter, second));
    assert_ok(sn_filter_add(&filter, second));
    assert_true(sn_filter_remove(&filter, first) && sn_filter_remove(&filter, second));
    assert_false(sn_filter_contains(&filter, first));
    assert_true(sn_filter_valid(&filter));
    sn_filter_close(&filter);
}

TEST(merging_adds_counts_or_changes_nothing)
{
    for (uint64_t capacity = 0; capacity <= 20000; capacity += 20000) {
        snug_filter *from = create_filter(0.1, capacity, SNUG_AUTO);
        add_range(from, 4000, 9000);
        int error = SNUG_ENOMEM;
        for (uint64_t allowed = 0; error; allowed = 2 * allowed + 1) {
            struct spy spy;
            spy_open(&spy);
            const snug_options options = {
                .capacity = capacity, .seed = 1, .allocator = &spy.allocator};
            snug_filter *into;
            assert_ok(snug_filter_create(&into, 0.1, &options));
            add_range(into, 0, 5000);
            spy_refuse(&spy, allowed, UINT32_MAX);
            error = snug_filter_merge(into, from);
            assert_int_equal(snug_filter_count(into), error ? 5000 : 10000);
            assert_ok(snug_filter_check(into));
            assert_contains_range(into, 0, error ? 5000 : 9000);
            snug_filter_destroy(into);
            assert_int_equal(spy.held, 0);
        }
        assert_ok(snug_filter_merge(from, from));
        for (uint64_t item = 4000; item < 9000; item++)
            assert_int_equal(snug_filter_remove_u64(from, item), 1);
        assert_contains_range(from, 4000, 9000);
        snug_filter_destroy(from);
    }
}

TEST(merges_that_would_break_a_promise_are_refused)
{
    snug_filter *filter = create_filter(0.1, 100, SNUG_AUTO);
    snug_filter *other = create_filter(0.2, 100, SNUG_AUTO);
    add_range(filter, 0, 51);
    assert_int_equal(snug_filter_merge(filter, other), SNUG_EINVAL);
    assert_int_equal(snug_filter_merge(filter, filter), SNUG_EFULL);
    snug_filter_destroy(filter);
    snug_filter_destroy(other);

    filter = create_filter(0.5, 0, SNUG_AUTO);
    int error = 0;
    for (uint64_t part = 0; !error; part++) {
        assert_at_most(part, 400);
        other = create_filter(0.5, 0, SNUG_AUTO);
        add_range(other, part << 12, (part + 1) << 12);
        error = snug_filter_merge(filter, other);
        snug_filter_destroy(other);
    }
    assert_int_equal(error, SNUG_EFULL);
    assert_rate_holds(filter, 0.5);
    snug_filter_destroy(filter);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_rate_and_capacity_keep_the_promise_and_no_more),
        cmocka_unit_test(what_is_out_of_range_is_refused),
        cmocka_unit_test(memory_follows_the_items_and_not_the_capacity),
        cmocka_unit_test(a_batch_stops_at_the_capacity),
        cmocka_unit_test(the_rate_holds_at_every_size_of_growth),
        cmocka_unit_test(removal_never_loses_another_item),
        cmocka_unit_test(one_item_added_ten_million_times_counts_down),
        cmocka_unit_test(a_word_is_its_eight_bytes_lowest_first),
        cmocka_unit_test(fingerprints_past_64_bits_that_share_a_key_are_both_kept),
        cmocka_unit_test(merging_adds_counts_or_changes_nothing),
        cmocka_unit_test(merges_that_would_break_a_promise_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
