/* Cases too large for every run: `make test-long`. */
#include "support/filters.h"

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
    print_message("%.2f bits per key; the bound is %.2f\n",
                  8 * (double)snug_map_bytes(map) / (double)count,
                  snug_bound_bits(35, 0, count) / (double)count);
    assert_ok(snug_map_save(map, scratch_path()));
    snug_map_destroy(map);
    assert_ok(snug_map_open(&map, scratch_path()));
    for (uint64_t i = count - 7000000; i < count + 1000; i++)
        assert_int_equal(snug_map_get(map, i * 7, NULL), i < count);
    snug_map_destroy(map);
    assert_ok(snug_map_load(&map, scratch_path(), NULL));

    snug_cursor cursor = {0};
    uint64_t yielded = 0;
    uint64_t sum = 0;
    for (uint64_t key; snug_map_next(map, &cursor, &key, NULL); yielded++)
        sum += key % 7 == 0 ? key : 0;
    assert_int_equal(yielded, count);
    assert_int_equal(sum, expected);
    snug_map_destroy(map);
}

TEST(a_growing_filter_keeps_its_rate_to_a_hundred_million_items)
{
    snug_filter *filter = create_filter(0.01, 0, SNUG_AUTO);
    for (uint64_t count = 0, next = 1000; count < 100000000; count = next, next += next / 2) {
        add_range(filter, count, next);
        assert_rate_holds(filter, 0.01);
    }
    assert_contains_range(filter, 0, 100000000);
    snug_filter_destroy(filter);
}

TEST(a_filter_of_more_than_two_to_the_32_bits)
{
    enum { COUNT = 160000000 };
    snug_filter *filter = create_filter(1e-8, COUNT, SNUG_AUTO);
    add_range(filter, 0, COUNT);
    assert_true(snug_filter_bytes(filter) > UINT32_MAX / 8);
    assert_contains_range(filter, 0, COUNT);
    assert_rate_holds(filter, 1e-8);
    snug_filter_destroy(filter);
}

/* Past 512 MiB, a file has more bits than a 32-bit size_t can count. */
TEST(a_file_of_more_than_two_to_the_32_bits)
{
    enum { COUNT = 45000000 };
    snug_map *map;
    snug_writer *writer;
    assert_ok(snug_map_create(&map, 64, 64, NULL));
    assert_ok(snug_map_writer(&writer, map, SNUG_REPLACE));
    for (uint64_t key = 0; key < COUNT; key++)
        assert_ok(snug_writer_push(writer, &key, 1, &(uint64_t){~key}, NULL));
    assert_ok(snug_writer_flush(writer));
    snug_writer_destroy(writer);
    assert_true(snug_map_bytes(map) > 550 << 20);
    assert_ok(snug_map_save(map, scratch_path()));
    for (int loaded = 0; loaded < 2; loaded++) {
        snug_map_destroy(map);
        assert_ok(loaded ? snug_map_load(&map, scratch_path(), NULL)
                         : snug_map_open(&map, scratch_path()));
        assert_ok(snug_map_check(map));
        for (uint64_t key = 0, value = 0; key < COUNT + 99999; key += 97)
            assert_int_equal(snug_map_get(map, key, &value) && value == ~key, key < COUNT);
    }
    snug_map_destroy(map);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(more_than_two_to_the_32_entries),
        cmocka_unit_test(a_growing_filter_keeps_its_rate_to_a_hundred_million_items),
        cmocka_unit_test(a_file_of_more_than_two_to_the_32_bits),
        cmocka_unit_test(a_filter_of_more_than_two_to_the_32_bits),
    };
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
