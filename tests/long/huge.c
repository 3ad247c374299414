/* Cases too large for every run: `make test-long`. */
#include "support/testing.h"

enum { BATCH = 4096 };

TEST(more_than_two_to_the_32_entries)
{
    const uint64_t count = (UINT64_C(1) << 32) + UINT64_C(1000) * BATCH;
    snug_map *map;
    assert_ok(snug_map_create(&map, 35, 0, NULL));
    uint64_t expected = 0;
    for (uint64_t start = 0, keys[BATCH]; start < count; start += BATCH) {
        for (size_t i = 0; i < BATCH; i++)
            expected += keys[i] = (start + i) * 7;
        assert_ok(snug_map_put_many(map, keys, BATCH, NULL, NULL));
    }
    assert_int_equal(snug_map_count(map), count);
    assert_ok(snug_map_check(map));

    snug_cursor cursor = {0};
    uint64_t yielded = 0;
    uint64_t sum = 0;
    for (uint64_t key; snug_map_next(map, &cursor, &key, NULL); yielded++)
        sum += key % 7 == 0 ? key : 0;
    assert_int_equal(yielded, count);
    assert_int_equal(sum, expected);
    print_message("%.2f bits per key; the bound is %.2f\n",
                  8 * (double)snug_map_bytes(map) / (double)count,
                  snug_bound_bits(35, 0, count) / (double)count);
    snug_map_destroy(map);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(more_than_two_to_the_32_entries)};
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
