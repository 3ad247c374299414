/* Writers: the model, running out of memory, and awkward keys. */
#include "conformance/mirror.h"

enum { PUSH = 700, MOST_UPDATED = 5000 };

struct pushing {
    struct mirror mirror;
    snug_writer *writer;
    snug_merge how;
    uint64_t random;
    bool overflowed; /* since the last flush */
};

static struct pushing start(unsigned key_bits, unsigned value_bits, size_t size, snug_merge how,
                            const snug_options *options)
{
    struct pushing pushing = {open_mirror(key_bits, value_bits, size, options), .how = how,
                              .random = key_bits + value_bits};
    assert_ok(snug_map_writer(&pushing.writer, pushing.mirror.map, how));
    return pushing;
}

static void finish(const struct pushing *pushing)
{
    snug_writer_destroy(pushing->writer);
    assert_mirrors(&pushing->mirror, pushing->mirror.map);
    close_mirror(&pushing->mirror);
}

/* Random updates, with repeats. The mirror gets those that were taken. */
static int push_some(struct pushing *pushing, bool with_values)
{
    const struct mirror *mirror = &pushing->mirror;
    size_t numbers[PUSH], done;
    uint64_t keys[PUSH], values[PUSH];
    const size_t n = random_below(&pushing->random, min_u64(PUSH, mirror->size + 2));
    for (size_t i = 0; i < n; i++) {
        const uint64_t draw = next_random(&pushing->random);
        numbers[i] = i > 0 && draw % 16 == 0 ? numbers[draw / 16 % i] : draw / 16 % mirror->size;
        keys[i] = nth_key(mirror->key_bits, numbers[i]);
        values[i] = with_values
                        ? next_random(&pushing->random) >> (draw >> 58) & mirror->largest_value
                        : pushing->how == SNUG_ADD;
    }
    const int error =
        snug_writer_push(pushing->writer, keys, n, with_values ? values : NULL, &done);
    assert_true(error ? done < n : done == n);
    for (size_t i = 0; i < done && i < n; i++)
        pushing->overflowed |= mirror_update(mirror, numbers[i], values[i], pushing->how) < 0;
    return error;
}

static void flush(struct pushing *pushing)
{
    assert_int_equal(snug_writer_flush(pushing->writer), pushing->overflowed ? SNUG_ERANGE : 0);
    assert_ok(snug_writer_flush(pushing->writer));
    pushing->overflowed = false;
}

static void run_trial(unsigned key_bits, unsigned value_bits, size_t size, snug_merge how,
                      bool widen)
{
    size = min_u64(size - 1, low_mask(key_bits)) + 1;
    struct spy spy;
    snug_options options = spied_options(&spy, size);
    options.widen = widen;
    struct pushing pushing = start(key_bits, value_bits, size, how, &options);
    const struct mirror *mirror = &pushing.mirror;
    const bool needs_values = how == SNUG_ADD && mirror->largest_value == 0;
    for (int round = 0; round < 3; round++) {
        for (size_t pushed = 0; pushed < size + PUSH; pushed += PUSH / 2)
            assert_ok(push_some(&pushing, needs_values || (round > 0 && pushed % 3 > 0)));
        assert_int_equal(snug_map_bytes(mirror->map), spy.held);
        flush(&pushing);
        assert_mirrors(mirror, mirror->map);
        for (size_t number = 0; number < size; number += 2 + (size_t)round) {
            assert_int_equal(snug_map_erase(mirror->map, nth_key(key_bits, number), NULL),
                             mirror->present[number]);
            mirror->present[number] = false;
        }
    }
    finish(&pushing);
    assert_int_equal(spy.held, 0);
}

TEST(writers_of_every_width_match_the_model)
{
    uint64_t random = 2;
    for (unsigned bits = 1; bits <= 64; bits++) {
        const size_t size = can_merge_updates() ? 16000 : 600;
        run_trial(bits, (unsigned)random_below(&random, 65), size, (snug_merge)(bits % 3), false);
        run_trial(12 + (unsigned)random_below(&random, 53), bits - 1, size, (snug_merge)(bits % 3),
                  bits % 4 == 0);
    }
}

TEST(writers_of_large_tables_match_the_model)
{
    if (!can_merge_updates())
        skip();
    run_trial(64, 64, 150000, SNUG_REPLACE, false);
    run_trial(64, 0, 200000, SNUG_KEEP, false);
    run_trial(62, 2, 150000, SNUG_ADD, true);
    run_trial(23, 0, 300000, SNUG_REPLACE, false);
    run_trial(17, 3, 1 << 17, SNUG_ADD, false);
}

enum call { SINGLY, AS_BATCH, BY_WRITER, CALLS };

static int update_by(enum call call, snug_map *map, snug_merge how, const uint64_t *keys, size_t n,
                     const uint64_t *values)
{
    if (call == AS_BATCH)
        return how == SNUG_KEEP  ? snug_map_insert_many(map, keys, n, values, NULL, NULL)
               : how == SNUG_ADD ? snug_map_add_many(map, keys, n, values, NULL, NULL)
                                 : snug_map_put_many(map, keys, n, values, NULL);
    int result = 0;
    for (size_t i = 0; call == SINGLY && i < n && result >= 0; i++) {
        const uint64_t value = values ? values[i] : how == SNUG_ADD;
        result = how == SNUG_KEEP  ? snug_map_insert(map, keys[i], value, NULL)
                 : how == SNUG_ADD ? snug_map_add(map, keys[i], value, NULL)
                                   : snug_map_put(map, keys[i], value);
    }
    if (call == BY_WRITER) {
        snug_writer *writer;
        assert_ok(snug_map_writer(&writer, map, how));
        result = snug_writer_push(writer, keys, n, values, NULL);
        assert_ok(snug_writer_flush(writer));
        snug_writer_destroy(writer);
    }
    return result < 0 ? result : 0;
}

/* Of 2 * n old keys the last n are updated, with n new ones. Values are NULL, 0 or all ones. */
static void try_extreme(unsigned value_bits, size_t n, enum call call, snug_merge how, int fill)
{
    static uint64_t keys[3 * MOST_UPDATED], values[2 * MOST_UPDATED];
    const uint64_t given = fill == 2 ? low_mask(value_bits) : fill == 0 && how == SNUG_ADD;
    const uint64_t old = how == SNUG_ADD ? 0 : low_mask(value_bits) / 3;
    snug_map *map = create_map(64, value_bits, 3 * n);
    for (size_t i = 0; i < 3 * n; i++)
        keys[i] = nth_key(64, i);
    for (size_t i = 0; i < 2 * n; i++) {
        assert_int_equal(snug_map_put(map, keys[i], old), 1);
        values[i] = given;
    }
    const bool fits = given <= low_mask(value_bits);
    assert_int_equal(update_by(call, map, how, keys + n, 2 * n, fill ? values : NULL),
                     fits ? 0 : SNUG_ERANGE);
    assert_int_equal(snug_map_count(map), (2 + fits) * n);
    for (size_t i = 0; i < (2 + fits) * n; i++) {
        uint64_t value;
        assert_true(snug_map_get(map, keys[i], &value));
        assert_int_equal(value, !fits || i < (how == SNUG_KEEP ? 2 * n : n) ? old : given);
    }
    snug_map_destroy(map);
}

TEST(every_update_takes_extreme_values_at_every_width)
{
    for (unsigned bits = 0; bits <= 64; bits++) {
        const size_t n = !can_merge_updates() ? 8 : bits % 63 < 2 ? MOST_UPDATED : 200;
        for (int way = 0; way < CALLS * 3 * 3; way++)
            try_extreme(bits, n, (enum call)(way / 9), (snug_merge)(way / 3 % 3), way % 3);
    }
}

TEST(each_allocation_of_a_writer_may_fail)
{
    enum { SIZE = 40000 };
    for (snug_merge how = SNUG_KEEP; how <= SNUG_ADD; how++) {
        struct spy spy;
        snug_options options = spied_options(&spy, SIZE);
        options.widen = how != SNUG_KEEP;
        struct pushing pushing = start(64, how == SNUG_KEEP ? 40 : 2, SIZE, how, &options);
        snug_writer *second;
        spy_refuse(&spy, 0, 1);
        const bool from_malloc = subject->fixed && !options.widen;
        assert_int_equal(snug_map_writer(&second, pushing.mirror.map, how),
                         from_malloc ? 0 : SNUG_ENOMEM);
        snug_writer_destroy(second);
        uint64_t failures = 0;
        for (uint64_t i = 0; i < 3 * SIZE / PUSH; i++) {
            spy_refuse(&spy, i % 5 * (i % 7), 1 + i % 2 * 1000);
            const int error = push_some(&pushing, how != SNUG_ADD || i % 8 == 0);
            assert_true(error == 0 || error == SNUG_ENOMEM);
            failures += error != 0;
            if (i % 16 == 0 && snug_writer_flush(pushing.writer) != SNUG_ENOMEM)
                pushing.overflowed = false;
        }
        assert_true(failures > 0 || subject->fixed);
        spy_refuse(&spy, 0, 0);
        flush(&pushing);
        finish(&pushing);
        assert_int_equal(spy.held, 0);
    }
}

static uint64_t fill_to_the_limit(snug_map *map, uint64_t first)
{
    uint64_t end = first;
    while (snug_map_put(map, nth_key(64, end), end) == 1)
        end++;
    return end;
}

TEST(buffers_give_way_under_max_bytes)
{
    enum { LIMIT = 1 << 20 };
    if (subject->fixed)
        skip();
    struct spy spy;
    snug_options options = spied_options(&spy, 0);
    options.max_bytes = LIMIT;
    snug_map *map = create_with(64, 64, &options);
    const uint64_t singly = fill_to_the_limit(map, 0);
    snug_map_destroy(map);
    map = create_with(64, 64, &options);
    snug_writer *writer;
    assert_ok(snug_map_writer(&writer, map, SNUG_REPLACE));
    uint64_t taken = 0;
    int error = 0;
    for (size_t done; !error; taken += done)
        error = snug_writer_push(writer, &(uint64_t){nth_key(64, taken)}, 1, &taken, &done);
    assert_int_equal(error, SNUG_ELIMIT);
    assert_in_range(snug_map_count(map), singly * 9 / 10, taken);
    assert_at_most(spy.peak, LIMIT);
    snug_writer_destroy(writer);
    snug_map_destroy(map);
}

TEST(updates_that_meet_max_bytes_wait_for_a_later_flush)
{
    enum { PUSHED = 900 };
    if (!can_merge_updates())
        skip();
    snug_options options = subject_options(0);
    options.max_bytes = 1 << 20;
    snug_map *map = create_with(64, 64, &options);
    snug_writer *writer;
    assert_ok(snug_map_writer(&writer, map, SNUG_ADD));
    for (uint64_t i = 0; i < PUSHED; i++)
        assert_ok(snug_writer_push(writer, &(uint64_t){nth_key(64, i)}, 1, &i, NULL));
    assert_int_equal(snug_map_count(map), 0);
    const uint64_t end = fill_to_the_limit(map, PUSHED);
    assert_int_equal(snug_writer_flush(writer), SNUG_ELIMIT);
    assert_int_equal(snug_writer_flush(writer), SNUG_ELIMIT);
    erase_range(map, end / 2, end);
    assert_ok(snug_writer_flush(writer));
    assert_holds_range(map, 0, end / 2);

    assert_ok(snug_writer_push(writer, &(uint64_t){nth_key(64, end)}, 1, NULL, NULL));
    snug_writer_destroy(writer);
    assert_holds_range(map, 0, end / 2);
    snug_map_destroy(map);
}

TEST(a_hot_key_counts_up_to_its_width_and_wide_items_are_refused)
{
    enum { COUNT = 70000 };
    snug_map *map = create_map(20, 16, 10);
    snug_writer *writer;
    assert_int_equal(snug_map_writer(&writer, map, (snug_merge)3), SNUG_EINVAL);
    assert_ok(snug_map_writer(&writer, map, SNUG_ADD));
    uint64_t *keys = allocate(COUNT, sizeof *keys);
    uint64_t value;
    size_t done;
    keys[COUNT - 1] = 1 << 20;
    assert_int_equal(snug_writer_push(writer, keys, COUNT, NULL, &done), SNUG_ERANGE);
    assert_int_equal(done, COUNT - 1);
    assert_int_equal(snug_writer_push(writer, keys, 2, (uint64_t[]){0, 1 << 16}, &done),
                     SNUG_ERANGE);
    assert_int_equal(done, 1);
    assert_int_equal(snug_writer_flush(writer), SNUG_ERANGE);
    assert_ok(snug_writer_flush(writer));
    assert_true(snug_map_get(map, 0, &value) && value == UINT16_MAX && snug_map_count(map) == 1);
    snug_writer_destroy(writer);
    assert_ok(snug_map_save(map, scratch_path()));
    snug_map_destroy(map);
    assert_ok(snug_map_open(&map, scratch_path()));
    assert_int_equal(snug_map_writer(&writer, map, SNUG_ADD), SNUG_EREADONLY);
    snug_map_destroy(map);
    free(keys);
}

/* Sorted updates must not fill one bin after another, and aimed ones must all arrive. */
TEST(a_writer_spills_only_keys_that_were_aimed)
{
    enum { COUNT = 100000, AIMED = 30000 };
    if (!can_merge_updates())
        skip();
    snug_map *map = create_map(64, 32, 0);
    snug_writer *writer;
    assert_ok(snug_map_writer(&writer, map, SNUG_ADD));
    for (uint64_t i = 0; i < COUNT; i++) {
        assert_ok(snug_writer_push(writer, &(uint64_t){nth_key(64, i)}, 1, &i, NULL));
        assert_true(i % 1000 > 0 || stats_of(map).overflow == 0);
    }
    for (uint64_t i = 2 * AIMED; i-- > 0;)
        assert_ok(snug_writer_push(writer, &(uint64_t){key_with_hash(i % AIMED)}, 1, NULL, NULL));
    assert_ok(snug_writer_flush(writer));
    assert_in_range(stats_of(map).overflow, AIMED / 2, AIMED + 1000);
    for (uint64_t i = 0, value; i < AIMED; i++)
        assert_true(snug_map_erase(map, key_with_hash(i), &value) == 1 && value == 2);
    assert_holds_range(map, 0, COUNT);
    snug_writer_destroy(writer);
    snug_map_destroy(map);
}

int run_writer_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writers_of_every_width_match_the_model),
        cmocka_unit_test(writers_of_large_tables_match_the_model),
        cmocka_unit_test(every_update_takes_extreme_values_at_every_width),
        cmocka_unit_test(each_allocation_of_a_writer_may_fail),
        cmocka_unit_test(buffers_give_way_under_max_bytes),
        cmocka_unit_test(updates_that_meet_max_bytes_wait_for_a_later_flush),
        cmocka_unit_test(a_hot_key_counts_up_to_its_width_and_wide_items_are_refused),
        cmocka_unit_test(a_writer_spills_only_keys_that_were_aimed),
    };
    return cmocka_run_group_tests_name("writer", tests, NULL, NULL);
}
