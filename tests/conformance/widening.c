/* Maps whose values widen. */
#include "conformance/mirror.h"

enum { SIZE = 12000 };

static struct mirror open_widening(unsigned value_bits, size_t size, struct spy *spy)
{
    snug_options options = spied_options(spy, size);
    options.widen = true;
    return open_mirror(48, value_bits, size, &options);
}

static int update(const struct mirror *mirror, size_t number, uint64_t value, snug_merge how)
{
    const uint64_t key = nth_key(mirror->key_bits, number);
    uint64_t stored = value;
    const int result = how == SNUG_REPLACE ? snug_map_put(mirror->map, key, value)
                       : how == SNUG_KEEP  ? snug_map_insert(mirror->map, key, value, &stored)
                                           : snug_map_add(mirror->map, key, value, &stored);
    if (result != SNUG_ENOMEM)
        assert_int_equal(result, mirror_update(mirror, number, value, how));
    assert_true(result < 0 || stored == mirror->values[number]);
    return result;
}

/* The usual length of a value rises from 0 to 64 bits, and every so often memory is refused. */
TEST(values_of_every_length_match_the_model)
{
    enum { STEPS = 1500 };
    for (unsigned first_bits = 0; first_bits < 64; first_bits += 21) {
        struct spy spy;
        const struct mirror mirror = open_widening(first_bits, SIZE, &spy);
        uint64_t random = first_bits;
        for (unsigned step = 0; step < 65 * STEPS; step++) {
            const uint64_t draw = next_random(&random);
            const size_t number = draw / 256 % SIZE;
            uint64_t value = next_random(&random) & low_mask(draw % 64 ? step / STEPS : 64);
            spy_refuse(&spy, draw >> 62, step % 3 == 0);
            if (draw / 64 % 4 < 3) {
                update(&mirror, number, value, (snug_merge)(draw / 64 % 4));
            } else {
                assert_int_equal(snug_map_erase(mirror.map, nth_key(48, number), &value),
                                 mirror.present[number]);
                assert_true(!mirror.present[number] || value == mirror.values[number]);
                mirror.present[number] = false;
            }
            if (step % (5 * STEPS) == 0)
                assert_mirrors(&mirror, mirror.map);
        }
        assert_mirrors(&mirror, mirror.map);
        close_mirror(&mirror);
        assert_int_equal(spy.held, 0);
    }
}

static size_t bytes_with_values(unsigned value_bits, size_t count)
{
    snug_map *map = create_map(48, value_bits, count);
    put_range(map, 0, count);
    const size_t bytes = snug_map_bytes(map);
    snug_map_destroy(map);
    return bytes;
}

TEST(memory_follows_the_values_and_files_hold_them_whole)
{
    enum { COUNT = 200000, BIT = COUNT / 8 };
    if (!can_merge_updates())
        skip();
    struct spy spy;
    const struct mirror mirror = open_widening(2, COUNT, &spy);
    for (size_t i = 0; i < COUNT; i++)
        update(&mirror, i, i % 1000 ? 1 + i % 3 : UINT64_C(1) << 40, SNUG_ADD);
    const size_t narrow = bytes_with_values(2, COUNT);
    assert_at_most(snug_map_bytes(mirror.map), narrow + BIT);

    assert_ok(snug_map_save(mirror.map, scratch_path()));
    snug_options options = subject_options(0);
    for (int widen = 0; widen < 2; widen++) {
        snug_map *loaded;
        options.widen = widen;
        assert_ok(snug_map_load(&loaded, scratch_path(), &options));
        assert_mirrors(&mirror, loaded);
        assert_int_equal(stats_of(loaded).value_bits, 41);
        assert_true((snug_map_bytes(loaded) < narrow + narrow / 4) == widen);
        snug_map_destroy(loaded);
    }

    for (size_t i = 0; i < 2 * COUNT; i++)
        update(&mirror, i % COUNT, 500 + i % 500, SNUG_REPLACE);
    assert_at_most(snug_map_bytes(mirror.map), bytes_with_values(13, COUNT));
    assert_int_equal(stats_of(mirror.map).value_bits, 10);
    erase_range(mirror.map, 0, COUNT);
    for (uint64_t i = 0; i < COUNT; i++)
        assert_int_equal(snug_map_put(mirror.map, nth_key(48, i), 3), 1);
    assert_at_most(snug_map_bytes(mirror.map), narrow + BIT);
    close_mirror(&mirror);
}

TEST(each_allocation_of_a_merge_that_widens_may_fail)
{
    enum { COUNT = 600 };
    snug_map *from = create_with(48, 64, NULL);
    for (uint64_t i = COUNT / 3; i < COUNT; i++)
        snug_map_put(from, nth_key(48, i), i % 2 ? i << 20 : 1);
    for (snug_merge how = SNUG_REPLACE; how <= SNUG_ADD; how++) {
        for (int allowed = 0, error = 1; error; allowed++) {
            struct spy spy;
            const struct mirror mirror = open_widening(2, COUNT, &spy);
            for (size_t i = 0; i < COUNT * 2 / 3; i++)
                update(&mirror, i, i % 5 ? 3 : i << 20, SNUG_KEEP);
            spy_refuse(&spy, (uint64_t)allowed, UINT32_MAX);
            error = snug_map_merge(mirror.map, from, how);
            assert_true(error == 0 || error == SNUG_ENOMEM);
            for (uint64_t i = COUNT / 3; i < COUNT && !error; i++)
                mirror_update(&mirror, i, i % 2 ? i << 20 : 1, how);
            assert_mirrors(&mirror, mirror.map);
            close_mirror(&mirror);
            assert_int_equal(spy.held, 0);
        }
    }
    snug_map_destroy(from);
}

TEST(aimed_keys_widen_too_and_values_may_rise_during_iteration)
{
    enum { COUNT = 6000 };
    if (subject->fixed)
        skip();
    snug_options options = subject_options(0);
    options.widen = true;
    snug_map *map = create_with(64, 1, &options);
    for (uint64_t i = 0; i < COUNT; i++)
        assert_true(snug_map_put(map, key_with_hash(i), 1) == 1 &&
                    snug_map_put(map, nth_key(64, i), 1) == 1);
    for (uint64_t expected = 1; expected < 3000; expected += 1000) {
        uint64_t visits = 0;
        snug_cursor cursor = {0};
        for (uint64_t key, value; snug_map_next(map, &cursor, &key, &value); visits++)
            assert_true(value == expected && snug_map_add(map, key, 1000, NULL) == 0);
        assert_int_equal(visits, 2 * COUNT);
        assert_ok(snug_map_check(map));
    }
    snug_map_destroy(map);
}

int run_widening_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_of_every_length_match_the_model),
        cmocka_unit_test(memory_follows_the_values_and_files_hold_them_whole),
        cmocka_unit_test(each_allocation_of_a_merge_that_widens_may_fail),
        cmocka_unit_test(aimed_keys_widen_too_and_values_may_rise_during_iteration),
    };
    return cmocka_run_group_tests_name("widening", tests, NULL, NULL);
}
