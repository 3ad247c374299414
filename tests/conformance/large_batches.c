/* Batches large enough to be sorted must still act as their single calls would. */
#include "conformance/mirror.h"

enum { SIZE = 400000, COUNT = 160000 };

/* Goes on after each error, as a caller could. Returns how many there were. */
static size_t run_batch(snug_merge how, struct spy *spy, bool refusing)
{
    const snug_options options = spied_options(spy, SIZE);
    const struct mirror mirror = open_mirror(64, 20, SIZE, &options);
    uint64_t *numbers = allocate(4 * COUNT, sizeof *numbers);
    uint64_t *keys = numbers + COUNT, *values = keys + COUNT, *sums = values + COUNT;
    bool *added = allocate(COUNT, sizeof *added);
    for (uint64_t i = 0, random = 3; i < COUNT; i++) {
        numbers[i] = random_below(&random, SIZE);
        keys[i] = nth_key(64, numbers[i]);
        values[i] = i % 9001 == 0 ? mirror.largest_value + i % 2 : random_below(&random, 999);
        if (i % 9001 == 1000)
            keys[i] = nth_key(64, numbers[i] = numbers[i - 1000]);
    }
    size_t errors = 0;
    for (size_t at = 0, done; at < COUNT; at += done) {
        spy_refuse(spy, 1 + errors % 20, refusing ? 1000 : 0);
        const int error =
            how == SNUG_REPLACE
                ? snug_map_put_many(mirror.map, keys + at, COUNT - at, values + at, &done)
            : how == SNUG_KEEP ? snug_map_insert_many(mirror.map, keys + at, COUNT - at,
                                                      values + at, added + at, &done)
                               : snug_map_add_many(mirror.map, keys + at, COUNT - at, values + at,
                                                   sums + at, &done);
        uint64_t count = snug_map_count(mirror.map);
        for (size_t i = at; i < at + done; i++) {
            const int result = mirror_update(&mirror, numbers[i], values[i], how);
            assert_true(result >= 0 && (how != SNUG_KEEP || added[i] == result));
            assert_true(how != SNUG_ADD || sums[i] == mirror.values[numbers[i]]);
        }
        for (size_t i = 0; i < SIZE; i++)
            count -= mirror.present[i];
        assert_int_equal(count, 0);
        if (error == SNUG_ERANGE) {
            assert_int_equal(mirror_update(&mirror, numbers[at + done], values[at + done], how),
                             error);
            done++;
        } else {
            assert_int_equal(error, at + done == COUNT ? 0 : SNUG_ENOMEM);
        }
        errors += error != 0;
    }
    assert_mirrors(&mirror, mirror.map);
    close_mirror(&mirror);
    free(numbers);
    free(added);
    return errors;
}

TEST(large_batches_stop_exactly_at_their_first_error)
{
    if (!can_merge_updates())
        skip();
    for (snug_merge how = SNUG_KEEP; how <= SNUG_ADD; how++) {
        struct spy spy;
        const size_t range_errors = run_batch(how, &spy, false);
        assert_true(range_errors > 0 && run_batch(how, &spy, true) > range_errors);
        assert_int_equal(spy.held, 0);
    }
}

int run_large_batch_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(large_batches_stop_exactly_at_their_first_error),
    };
    return cmocka_run_group_tests_name("large_batch", tests, NULL, NULL);
}
