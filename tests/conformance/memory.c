/* Memory: giving it back, running out of it, and staying within a limit. */
#include "conformance/suite.h"

TEST(erasing_nearly_everything_gives_the_memory_back)
{
    enum { COUNT = 240000, LEFT = COUNT / 100, PARTLY_FILLED_PAGES = 64 << 10 };
    if (subject->fixed)
        skip();
    snug_map *map = create_map(64, 64, COUNT);
    snug_map *fresh = create_map(64, 64, LEFT);
    put_range(map, 0, COUNT);
    erase_range(map, LEFT, COUNT);
    put_range(fresh, 0, LEFT);
    assert_holds_range(map, 0, LEFT);
    assert_at_most(snug_map_bytes(map),
                   subject->spread * (double)snug_map_bytes(fresh) + PARTLY_FILLED_PAGES);
    erase_range(map, 0, LEFT);
    assert_at_most(snug_map_bytes(map), subject->threads ? 4096 : 512);
    snug_map_destroy(map);
    snug_map_destroy(fresh);
}

TEST(endless_replacement_keeps_memory_flat)
{
    /* Engines resize at 1, 1.5 or 2 times a power of two, so these sit on and
     * between thresholds. */
    static const uint64_t counts[] = {2048, 2500, 3072, 3073, 4096};
    for (size_t c = 0; c < LENGTH(counts); c++) {
        const uint64_t count = counts[c];
        struct spy spy;
        const snug_options options = spied_options(&spy, count + 1);
        snug_map *map = create_with(64, 32, &options);
        put_range(map, 0, count);
        size_t early_peak = 0;
        for (uint64_t i = 0; i < 16 * count; i++) {
            assert_int_equal(snug_map_put(map, nth_key(64, count + i), count + i), 1);
            assert_int_equal(snug_map_erase(map, nth_key(64, i), NULL), 1);
            early_peak = i < 4 * count ? spy.peak : early_peak;
        }
        assert_holds_range(map, 16 * count, 17 * count);
        assert_at_most(spy.peak, early_peak + early_peak / 8);
        snug_map_destroy(map);
    }
}

TEST(each_allocation_of_a_creation_may_fail)
{
    snug_map *map = NULL;
    for (uint64_t allowed = 0; !map; allowed++) {
        struct spy spy;
        const snug_options options = spied_options(&spy, 1000);
        spy_refuse(&spy, allowed, 1);
        const int error = snug_map_create(&map, 64, 64, &options);
        assert_int_equal(error, map ? 0 : SNUG_ENOMEM);
        snug_map_destroy(map);
        assert_int_equal(spy.held, 0);
    }
}

/* Refuses the first allocation of an operation, then the second, and so on. Some are put off and
 * not reported, so each operation also starts its count somewhere else. */
TEST(each_allocation_of_an_update_may_fail)
{
    enum { COUNT = 14000 };
    struct spy spy;
    const snug_options options = spied_options(&spy, COUNT);
    snug_map *map = create_with(64, 64, &options);
    uint64_t failures = 0;
    for (uint64_t i = 0; i < COUNT; i++) {
        for (uint64_t allowed = i % 3 * (i % 7);; allowed++) {
            spy_refuse(&spy, allowed, 1 + i % 2 * 1000);
            const int result = snug_map_put(map, nth_key(64, i), i);
            if (result == 1)
                break;
            assert_int_equal(result, SNUG_ENOMEM);
            assert_false(snug_map_get(map, nth_key(64, i), NULL));
            if (failures++ % 32 == 0)
                assert_holds_range(map, 0, i);
        }
    }
    assert_holds_range(map, 0, COUNT);
    assert_int_equal(failures == 0, subject->fixed);
    for (uint64_t i = 0; i < COUNT - 10; i++) {
        spy_refuse(&spy, i % 3, i % 5 * 1000);
        assert_int_equal(snug_map_erase(map, nth_key(64, i), NULL), 1);
    }
    assert_holds_range(map, COUNT - 10, COUNT);
    snug_map_destroy(map);
    assert_int_equal(spy.held, 0);
}

TEST(each_allocation_of_a_merge_may_fail)
{
    snug_map *from = create_with(64, 16, NULL);
    put_range(from, 100, 600);
    int error = SNUG_ENOMEM;
    for (uint64_t allowed = 0; error; allowed++) {
        struct spy spy;
        const snug_options options = spied_options(&spy, 600);
        snug_map *into = create_with(64, 16, &options);
        put_range(into, 0, 200);
        spy_refuse(&spy, allowed, UINT32_MAX);
        error = snug_map_merge(into, from, SNUG_REPLACE);
        assert_true(error == 0 || error == SNUG_ENOMEM);
        assert_holds_range(into, 0, error ? 200 : 600);
        snug_map_destroy(into);
        assert_int_equal(spy.held, 0);
    }
    snug_map_destroy(from);
}

TEST(max_bytes_is_never_passed_and_erasing_makes_room)
{
    if (subject->fixed)
        skip();
    for (size_t limit = 20000; limit < 1500000; limit = limit * 5 / 4) {
        struct spy spy;
        snug_options options = spied_options(&spy, 0);
        options.max_bytes = limit;
        snug_map *map = create_with(64, 64, &options);
        uint64_t count = 0;
        int result;
        while ((result = snug_map_put(map, nth_key(64, count), count)) == 1)
            count++;
        assert_int_equal(result, SNUG_ELIMIT);
        assert_holds_range(map, 0, count);
        erase_range(map, 0, count / 2);
        put_range(map, count, count + count / 8);
        assert_holds_range(map, count / 2, count + count / 8);
        assert_at_most(spy.peak, limit);
        snug_map_destroy(map);
        assert_int_equal(spy.held, 0);
    }
}

int run_memory_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(erasing_nearly_everything_gives_the_memory_back),
        cmocka_unit_test(endless_replacement_keeps_memory_flat),
        cmocka_unit_test(each_allocation_of_a_creation_may_fail),
        cmocka_unit_test(each_allocation_of_an_update_may_fail),
        cmocka_unit_test(each_allocation_of_a_merge_may_fail),
        cmocka_unit_test(max_bytes_is_never_passed_and_erasing_makes_room),
    };
    return cmocka_run_group_tests_name("memory", tests, NULL, NULL);
}
