/* What snug.h promises of each call, at the edges. */
#include <pthread.h>

#include "conformance/suite.h"

TEST(zero_one_and_all_ones_are_stored_at_every_width)
{
    for (unsigned key_bits = 1; key_bits <= 64; key_bits++) {
        for (unsigned value_bits = 0; value_bits <= 64; value_bits++) {
            snug_map *map = create_map(key_bits, value_bits, 3);
            const uint64_t keys[] = {0, 1, low_mask(key_bits)};
            const uint64_t values[] = {0, 1 & low_mask(value_bits), low_mask(value_bits)};
            for (size_t i = 0; i < 9; i++) {
                uint64_t value;
                assert_true(snug_map_put(map, keys[i % 3], values[i / 3]) >= 0);
                assert_true(snug_map_get(map, keys[i % 3], &value));
                assert_int_equal(value, values[i / 3]);
            }
            assert_int_equal(snug_map_count(map), key_bits == 1 ? 2 : 3);
            assert_ok(snug_map_check(map));
            snug_map_destroy(map);
        }
    }
}

TEST(every_key_of_a_small_universe_is_stored)
{
    for (unsigned bits = 1; bits <= 15; bits++) {
        const uint64_t universe = UINT64_C(1) << bits;
        snug_map *map = create_map(bits, bits % 2 ? 0 : bits, universe);
        put_range(map, 0, universe);
        assert_holds_range(map, 0, universe);
        erase_range(map, 0, universe - 1);
        assert_holds_range(map, universe - 1, universe);
        snug_map_destroy(map);
    }
}

TEST(nothing_too_wide_is_truncated)
{
    snug_map *map = create_map(10, 4, 8);
    assert_int_equal(snug_map_put(map, 1, 15), 1);
    assert_int_equal(snug_map_put(map, 1025, 0), SNUG_ERANGE);
    assert_int_equal(snug_map_put(map, 2, 16), SNUG_ERANGE);
    assert_int_equal(snug_map_add(map, 1, 1, NULL), SNUG_ERANGE);
    assert_int_equal(snug_map_add(map, 1, UINT64_MAX, NULL), SNUG_ERANGE);
    assert_false(snug_map_get(map, 1025, NULL));
    assert_int_equal(snug_map_erase(map, 1025, NULL), 0);

    const uint64_t keys[] = {2, 1025, 1};
    uint64_t values[3] = {0};
    bool flags[3];
    size_t done;
    assert_int_equal(snug_map_put_many(map, keys, 3, NULL, &done), SNUG_ERANGE);
    assert_int_equal(done, 1);
    assert_int_equal(snug_map_get_many(map, keys, 3, values, flags), 2);
    assert_false(flags[1]);
    assert_int_equal(values[2], 15);
    assert_ok(snug_map_erase_many(map, keys, 3, flags));
    assert_true(flags[0] && !flags[1] && flags[2]);
    snug_map_destroy(map);
}

TEST(absent_values_are_zero_and_absent_deltas_one)
{
    snug_map *map = create_map(20, 8, 4);
    const uint64_t keys[] = {5, 6, 5};
    uint64_t sums[3];
    assert_ok(snug_map_put_many(map, keys, 1, NULL, NULL));
    assert_ok(snug_map_insert_many(map, keys, 3, NULL, NULL, NULL));
    assert_ok(snug_map_add_many(map, keys, 3, NULL, sums, NULL));
    assert_true(sums[0] == 1 && sums[1] == 1 && sums[2] == 2);
    assert_int_equal(snug_map_get_many(map, keys, 3, NULL, NULL), 3);
    assert_ok(snug_map_erase_many(map, NULL, 0, NULL));
    snug_map_destroy(map);
}

static bool count_visit_and_doom_most(void *visits, uint64_t key, uint64_t value)
{
    assert_int_equal(key, nth_key(48, value));
    ((uint8_t *)visits)[value]++;
    return value >= 300;
}

TEST(erase_if_visits_each_entry_once_while_the_table_shrinks)
{
    /* Close steps, so that some start in the middle of a resize. */
    for (uint64_t count = 12000; count < 13200; count += 150) {
        snug_map *map = create_map(48, 20, count);
        put_range(map, 0, count);
        const size_t full = snug_map_bytes(map);
        uint8_t *visits = allocate(count, 1);
        assert_ok(snug_map_erase_if(map, count_visit_and_doom_most, visits));
        for (uint64_t i = 0; i < count; i++)
            assert_int_equal(visits[i], 1);
        assert_holds_range(map, 0, 300);
        assert_at_most(snug_map_bytes(map), subject->fixed ? full : full / 4);
        free(visits);
        snug_map_destroy(map);
    }
}

TEST(a_cursor_stays_safe_while_the_table_changes)
{
    enum { COUNT = 5000 };
    snug_map *map = create_map(64, 16, COUNT);
    snug_cursor cursor = {0};
    for (uint64_t round = 0, key, value; round < 20; round++) {
        const uint64_t count = round % 2 ? COUNT : 1 + round * round;
        put_range(map, 0, count);
        for (int step = 0; step < 300; step++) {
            if (snug_map_next(map, &cursor, &key, &value))
                assert_int_equal(key, nth_key(64, value));
            else
                cursor = (snug_cursor){0};
        }
        erase_range(map, 0, count);
    }
    snug_map_destroy(map);
}

TEST(merge_keeps_replaces_or_adds)
{
    for (snug_merge how = SNUG_KEEP; how <= SNUG_ADD; how++) {
        snug_map *into = create_map(40, 16, 3000);
        snug_map *from = create_with(64, 8, NULL);
        put_range(into, 0, 2000);
        for (uint64_t i = 1000; i < 3000; i++)
            snug_map_put(from, nth_key(40, i), 7);
        assert_ok(snug_map_merge(into, from, how));
        assert_int_equal(snug_map_count(into), 3000);
        for (uint64_t i = 0, value; i < 3000; i++) {
            const uint64_t shared = how == SNUG_KEEP ? i : how == SNUG_REPLACE ? 7 : i + 7;
            assert_true(snug_map_get(into, nth_key(40, i), &value));
            assert_int_equal(value, i < 1000 ? i : i < 2000 ? shared : 7);
        }
        snug_map_destroy(into);
        snug_map_destroy(from);
    }
}

TEST(a_merge_that_does_not_fit_changes_nothing)
{
    snug_map *into = create_map(40, 10, 2000);
    snug_map *from = create_map(40, 16, 2000);
    put_range(into, 0, 1000);
    put_range(from, 500, 1024);
    assert_int_equal(snug_map_merge(into, from, SNUG_ADD), SNUG_ERANGE);
    put_range(from, 1024, 1025);
    assert_int_equal(snug_map_merge(into, from, SNUG_KEEP), SNUG_ERANGE);
    assert_ok(snug_map_merge(into, into, SNUG_REPLACE));
    assert_holds_range(into, 0, 1000);
    snug_map_destroy(into);
    snug_map_destroy(from);
}

enum { SHARED_COUNT = 12400 };

/* Returns the map if all is as it should be. cmocka's assertions are not for other threads. */
static void *read_everything(void *map)
{
    snug_cursor cursor = {0};
    uint64_t right = 0;
    for (uint64_t key, value; snug_map_next(map, &cursor, &key, &value);)
        right += snug_map_get(map, nth_key(64, value), NULL) &&
                 snug_map_get_many(map, &key, 1, NULL, NULL) == 1;
    return right == stats_of(map).count && snug_map_check(map) == 0 ? map : NULL;
}

TEST(many_threads_read_at_once)
{
    snug_map *map = create_map(64, 32, SHARED_COUNT);
    put_range(map, 0, SHARED_COUNT);
    pthread_t threads[4];
    for (size_t i = 0; i < LENGTH(threads); i++)
        assert_ok(pthread_create(&threads[i], NULL, read_everything, map));
    for (size_t i = 0; i < LENGTH(threads); i++) {
        void *result;
        assert_ok(pthread_join(threads[i], &result));
        assert_ptr_equal(result, map);
    }
    snug_map_destroy(map);
}

int run_contract_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zero_one_and_all_ones_are_stored_at_every_width),
        cmocka_unit_test(every_key_of_a_small_universe_is_stored),
        cmocka_unit_test(nothing_too_wide_is_truncated),
        cmocka_unit_test(absent_values_are_zero_and_absent_deltas_one),
        cmocka_unit_test(erase_if_visits_each_entry_once_while_the_table_shrinks),
        cmocka_unit_test(a_cursor_stays_safe_while_the_table_changes),
        cmocka_unit_test(merge_keeps_replaces_or_adds),
        cmocka_unit_test(a_merge_that_does_not_fit_changes_nothing),
        cmocka_unit_test(many_threads_read_at_once),
    };
    return cmocka_run_group_tests_name("contract", tests, NULL, NULL);
}
