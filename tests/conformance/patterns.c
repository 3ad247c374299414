/* Keys, and orders of keys, that break tables with weak hashing. */
#include "conformance/suite.h"

enum { COUNT = 20000 };

static snug_stats stats_for_random_keys(void)
{
    snug_map *map = create_map(64, 16, COUNT);
    /* Bins are not of one size in tables of every size. */
    uint64_t fullest_bin = 0;
    for (uint64_t count = 0; count < COUNT; count += 500) {
        put_range(map, count, min_u64(COUNT, count + 500));
        fullest_bin = max_u64(fullest_bin, stats_of(map).fullest_bin);
    }
    snug_stats stats = stats_of(map);
    stats.fullest_bin = fullest_bin;
    snug_map_destroy(map);
    return stats;
}

static void assert_like(snug_stats stats, snug_stats random)
{
    assert_at_most(stats.bytes, subject->spread * (double)random.bytes);
    if (!subject->splits_bins)
        assert_at_most(stats.fullest_bin, 2 * random.fullest_bin + 8);
    assert_at_most(stats.overflow, 2 * random.overflow + COUNT / 200);
}

static uint64_t strided(uint64_t i, uint64_t stride)
{
    return i * stride;
}

static uint64_t bits_of_double(uint64_t i, uint64_t divisor)
{
    const double number = (double)i / (double)divisor;
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

/* The test's own knowledge of the seed gives hashes that differ only in their lowest bits. */
static uint64_t aimed(uint64_t i, uint64_t seed)
{
    const struct mixer mixer = make_mixer(64, seed);
    return unmix(&mixer, i);
}

static snug_stats stats_for(uint64_t (*key_for)(uint64_t, uint64_t), uint64_t parameter)
{
    snug_map *map = create_map(64, 16, COUNT);
    for (uint64_t i = 0; i < COUNT; i++)
        assert_int_equal(snug_map_put(map, key_for(i, parameter), i), 1);
    assert_ok(snug_map_check(map));
    const snug_stats stats = stats_of(map);
    for (uint64_t i = 0, value; i < COUNT; i++) {
        assert_int_equal(snug_map_erase(map, key_for(i, parameter), &value), 1);
        assert_int_equal(value, i);
    }
    snug_map_destroy(map);
    return stats;
}

TEST(structured_keys_behave_like_random_ones)
{
    const snug_stats random = stats_for_random_keys();
    for (unsigned shift = 0; shift <= 49; shift += 7)
        assert_like(stats_for(strided, UINT64_C(1) << shift), random);
    assert_like(stats_for(strided, 1000000007), random);
    assert_like(stats_for(strided, UINT64_C(0x100000001)), random);
    assert_like(stats_for(bits_of_double, 1), random);
    assert_like(stats_for(bits_of_double, 10), random);
}

TEST(keys_aimed_at_one_bin_are_all_stored_in_little_more_memory)
{
    const snug_stats random = stats_for_random_keys();
    if (!is_ordered())
        skip(); /* the mixer does not choose their bins: their unit tests aim at them */
    const snug_stats stats = stats_for(aimed, subject_options(COUNT).seed);
    assert_at_most(stats.bytes, subject->spread * (double)random.bytes);
    assert_at_most(stats.fullest_bin, 8 * random.fullest_bin + 8);
}

TEST(copying_in_iteration_order_crowds_no_bin)
{
    const snug_stats random = stats_for_random_keys();
    snug_map *from = create_map(64, 16, COUNT);
    put_range(from, 0, COUNT);
    snug_options options = subject_options(COUNT);
    for (options.seed = 1; options.seed <= 2; options.seed++) {
        snug_map *copy = create_with(64, 16, &options);
        snug_cursor cursor = {0};
        for (uint64_t key, value; snug_map_next(from, &cursor, &key, &value);) {
            assert_int_equal(snug_map_put(copy, key, value), 1);
            if (snug_map_count(copy) % 500 == 0)
                assert_like(stats_of(copy), random);
        }
        assert_holds_range(copy, 0, COUNT);
        snug_map_destroy(copy);
    }
    snug_map_destroy(from);
}

int run_pattern_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(structured_keys_behave_like_random_ones),
        cmocka_unit_test(keys_aimed_at_one_bin_are_all_stored_in_little_more_memory),
        cmocka_unit_test(copying_in_iteration_order_crowds_no_bin),
    };
    return cmocka_run_group_tests_name("patterns", tests, NULL, NULL);
}
