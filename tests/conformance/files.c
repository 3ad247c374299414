/* Any engine's table saves to the same file, and loads from it. */
#include "conformance/suite.h"

static void round_trip(unsigned key_bits, unsigned value_bits, uint64_t count)
{
    snug_map *maps[2] = {create_map(key_bits, value_bits, count + 2),
                         create_with(key_bits, value_bits, &(snug_options){.seed = 1})};
    uint8_t *bytes[2];
    size_t sizes[2];
    for (size_t i = 0; i < 2; i++) {
        /* The same bytes also mean that an erased entry leaves no trace. */
        put_range(maps[i], 0, count + (i == 0));
        erase_range(maps[i], count, count + (i == 0));
        assert_ok(snug_map_save(maps[i], scratch_path()));
        bytes[i] = read_file(scratch_path(), &sizes[i]);
        snug_map_destroy(maps[i]);
    }
    if (!keeps_keys_sorted()) {
        assert_int_equal(sizes[0], sizes[1]);
        assert_memory_equal(bytes[0], bytes[1], sizes[0]);
        assert_at_most(sizes[0],
                       (snug_bound_bits(key_bits, value_bits, count) + 1.5 * (double)count) / 8 +
                           300);
    }

    const snug_options options = subject_options(count + 1);
    assert_ok(snug_map_open(&maps[0], scratch_path()));
    assert_ok(snug_map_load(&maps[1], scratch_path(), &options));
    assert_int_equal(stats_of(maps[1]).engine, subject->engine);
    put_range(maps[1], count, count + 1);
    for (size_t i = 0; i < 2; i++) {
        assert_holds_range(maps[i], 0, count + i);
        snug_map_destroy(maps[i]);
        free(bytes[i]);
    }
}

TEST(tables_come_back_from_files)
{
    round_trip(64, 64, 0);
    round_trip(64, 64, 1);
    round_trip(1, 0, 1);
    round_trip(64, 64, 20000);
    round_trip(33, 5, 7000);
    for (uint64_t count = 500; count < 8192; count += 1250)
        round_trip(13, 0, count);
}

TEST(each_allocation_of_a_load_may_fail)
{
    snug_map *map = create_map(64, 16, 400);
    put_range(map, 0, 400);
    assert_ok(snug_map_save(map, scratch_path()));
    snug_map_destroy(map);
    int error = SNUG_ENOMEM;
    for (uint64_t allowed = 0; error; allowed += 1 + allowed / 16) {
        struct spy spy;
        spy_open(&spy);
        snug_options options = subject_options(0);
        options.allocator = &spy.allocator;
        spy_refuse(&spy, allowed, UINT32_MAX);
        error = snug_map_load(&map, scratch_path(), &options);
        assert_int_equal(error, map ? 0 : SNUG_ENOMEM);
        if (map)
            assert_holds_range(map, 0, 400);
        snug_map_destroy(map);
        assert_int_equal(spy.held, 0);
    }
}

int run_file_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tables_come_back_from_files),
        cmocka_unit_test(each_allocation_of_a_load_may_fail),
    };
    return cmocka_run_group_tests_name("files", tests, NULL, NULL);
}
