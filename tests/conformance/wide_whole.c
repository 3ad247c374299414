/* Wide tables: adding, and the calls on whole tables. */
#include "conformance/suite.h"
#include "hash/bytes.h"
#include "support/tape.h"

enum { KEY = 12, COUNT = 3000 };

struct key {
    uint8_t bytes[16];
};

/* One in fifty has the head of the one before. */
static struct key key_of(uint64_t i)
{
    struct key key = {{0}};
    store_word(key.bytes + 4, i << 32);
    store_word(key.bytes, (i - (i % 50 == 1)) ^
                              XXH3_64bits_withSeed(key.bytes + 8, 4, subject_options(0).seed));
    return key;
}

/* Key i has the value i + extra. */
static snug_wide *filled(size_t value_size, uint64_t first, uint64_t end, uint64_t extra,
                         const snug_options *options)
{
    snug_wide *table;
    assert_ok(snug_wide_create(&table, KEY, value_size, options));
    for (uint64_t i = first; i < end; i++) {
        uint8_t value[4096] = {0};
        store_word(value, i + extra);
        assert_int_equal(snug_wide_put(table, key_of(i).bytes, value), 1);
    }
    return table;
}

/* UINT64_MAX if it is absent. */
static uint64_t value_of(const snug_wide *table, uint64_t i)
{
    uint8_t value[4096] = {0};
    return snug_wide_get(table, key_of(i).bytes, value) ? load_word(value) : UINT64_MAX;
}

static void assert_holds(const snug_wide *table, uint64_t first, uint64_t end)
{
    assert_ok(snug_wide_check(table));
    assert_int_equal(snug_wide_count(table), end - first);
    for (uint64_t i = first; i < end; i++)
        assert_int_equal(value_of(table, i), i);
}

TEST(wide_values_are_added_to_and_batches_erased)
{
    if (!subject->wide)
        skip();
    const snug_options options = subject_options(0);
    snug_wide *table = filled(2, 0, COUNT / 2, 0, &options);
    uint8_t keys[COUNT * KEY];
    uint64_t sums[COUNT], sum;
    bool erased[COUNT];
    size_t done;
    for (size_t i = 0; i < COUNT; i++)
        memcpy(keys + i * KEY, key_of(i).bytes, KEY);
    assert_ok(snug_wide_add_many(table, keys, COUNT, NULL, sums, &done));
    for (uint64_t i = 0; i < COUNT; i++)
        assert_true(sums[i] == 1 + (i < COUNT / 2 ? i : 0) && value_of(table, i) == sums[i]);
    assert_true(snug_wide_add(table, key_of(1001).bytes, UINT16_MAX - 1002, &sum) == 0 &&
                sum == UINT16_MAX);
    assert_int_equal(snug_wide_add(table, key_of(COUNT).bytes, 1 << 16, NULL), SNUG_ERANGE);
    assert_int_equal(snug_wide_add_many(table, keys, COUNT, sums, NULL, &done), SNUG_ERANGE);
    assert_true(done == 1001 && value_of(table, 1001) == UINT16_MAX &&
                value_of(table, 1000) == 2002);

    assert_ok(snug_wide_erase_many(table, keys + KEY, COUNT - 2, NULL) ||
              snug_wide_erase_many(table, keys, COUNT - 1, erased));
    assert_true(erased[0] && !erased[1] && snug_wide_count(table) == 1);
    snug_wide_destroy(table);
    table = filled(9, 0, 1, 0, &options);
    assert_int_equal(snug_wide_add(table, keys, 1, NULL), SNUG_EINVAL);
    snug_wide_destroy(table);
}

TEST(each_allocation_of_a_wide_merge_may_fail)
{
    if (!subject->wide)
        skip();
    snug_wide *from = filled(2, 200, 700, 1000, NULL);
    for (snug_merge how = SNUG_KEEP; how <= SNUG_ADD; how++) {
        for (int allowed = 0, error = 1; error; allowed += 1 + allowed / 4) {
            struct spy spy;
            const snug_options options = spied_options(&spy, 0);
            snug_wide *into = filled(2, 0, 400, 0, &options);
            spy_refuse(&spy, (uint64_t)allowed, UINT32_MAX);
            error = snug_wide_merge(into, from, how);
            assert_true(error == 0 || error == SNUG_ENOMEM);
            if (error)
                assert_holds(into, 0, 400);
            for (uint64_t i = 0; i < 700 && !error; i++)
                assert_int_equal(value_of(into, i),
                                 i < 200 || (i < 400 && how == SNUG_KEEP)
                                     ? i
                                     : i + 1000 + (i < 400 && how == SNUG_ADD ? i : 0));
            snug_wide_destroy(into);
            assert_int_equal(spy.held, 0);
        }
    }
    snug_wide *high = filled(2, 0, 300, 65000, NULL);
    assert_int_equal(snug_wide_merge(high, from, SNUG_ADD), SNUG_ERANGE);
    assert_int_equal(snug_wide_count(high), 300);
    snug_wide_destroy(high);
    snug_wide_destroy(from);
}

TEST(wide_tables_are_combined_cloned_listed_and_streamed)
{
    if (!subject->wide)
        skip();
    const snug_options options = subject_options(0);
    for (size_t value_size = 8; value_size <= 4096; value_size *= 22) {
        snug_wide *table = filled(value_size, 0, COUNT, 0, &options), *copy;
        snug_wide *other = filled(0, 2000, 2 * COUNT, 0, NULL);
        assert_int_equal(snug_wide_merge(table, other, SNUG_KEEP), SNUG_EINVAL);
        assert_ok(snug_wide_clone(&copy, table) || snug_wide_subtract(table, other) ||
                  snug_wide_intersect(copy, other));
        assert_holds(table, 0, 2000);
        assert_holds(copy, 2000, COUNT);
        snug_wide_destroy(table);

        struct tape tape = {allocate(COUNT, 4096), .room = COUNT * 4096};
        assert_ok(snug_wide_write(copy, write_to_tape, &tape) ||
                  snug_wide_read(&table, read_from_tape, &tape, &options));
        assert_holds(table, 2000, COUNT);
        uint64_t listed = 0;
        uint8_t keys[77 * KEY];
        snug_cursor cursor = {0};
        for (size_t n; (n = snug_wide_next_many(table, &cursor, keys, tape.bytes, 77)) > 0;
             listed += n)
            for (size_t i = 0; i < n; i++)
                assert_memory_equal(keys + i * KEY,
                                    key_of(load_word(tape.bytes + i * value_size)).bytes, KEY);
        assert_int_equal(listed, COUNT - 2000);
        free(tape.bytes);
        snug_wide_destroy(table);
        snug_wide_destroy(copy);
        snug_wide_destroy(other);
    }
}

/* Key i has i, or for one in seven, a number of that many more bytes. */
static uint64_t widening_value(uint64_t i, unsigned bytes)
{
    return i % 7 ? i % 256 : i % 256 << 8 * bytes;
}

static void assert_widened(const snug_wide *table, unsigned bytes, uint64_t times)
{
    assert_ok(snug_wide_check(table));
    assert_int_equal(snug_wide_count(table), COUNT);
    for (uint64_t i = 0; i < COUNT; i++)
        assert_int_equal(value_of(table, i), times * widening_value(i, bytes));
    snug_stats stats;
    snug_wide_stats(table, &stats, sizeof stats);
    assert_int_equal(stats.value_bits, 8 * (bytes + times));
}

TEST(wide_values_widen_though_each_allocation_may_fail)
{
    if (!subject->wide)
        skip();
    struct spy spy;
    snug_options options = spied_options(&spy, 0);
    options.widen = true;
    snug_wide *table;
    assert_int_equal(snug_wide_create(&table, KEY, 9, &options), SNUG_EINVAL);
    assert_ok(snug_wide_create(&table, KEY, 1, &options));
    for (uint64_t i = 0; i < COUNT; i++) {
        uint8_t value[8];
        store_word(value, widening_value(i, 2));
        for (int allowed = 0, result = SNUG_ENOMEM; result != 1; allowed++) {
            assert_true(result == SNUG_ENOMEM && snug_wide_count(table) == i);
            spy_refuse(&spy, (uint64_t)allowed, 1);
            result = i % 2 ? snug_wide_put(table, key_of(i).bytes, value)
                           : snug_wide_add(table, key_of(i).bytes, load_word(value), NULL);
        }
    }
    spy_refuse(&spy, 0, 0);
    assert_widened(table, 2, 1);
    assert_int_equal(snug_wide_add(table, key_of(7).bytes, UINT64_MAX, NULL), SNUG_ERANGE);

    /* The file has values of three bytes, which a table that widens takes in any way. */
    snug_wide *opened, *loaded, *clone;
    assert_ok(snug_wide_save(table, scratch_path()));
    assert_ok(snug_wide_open(&opened, scratch_path()));
    assert_ok(snug_wide_load(&loaded, scratch_path(), &options));
    assert_ok(snug_wide_clone(&clone, table));
    assert_widened(opened, 2, 1);
    assert_widened(loaded, 2, 1);
    assert_ok(snug_wide_merge(clone, opened, SNUG_ADD));
    assert_widened(clone, 2, 2);
    uint8_t keys[2 * KEY], values[2 * 8];
    assert_int_equal(snug_wide_next_many(clone, &(snug_cursor){0}, keys, values, 2), 2);
    assert_int_equal(load_word(values + 8),
                     2 * widening_value(load_few_bytes(keys + KEY + 8, 4), 2));
    snug_wide *all[] = {table, opened, loaded, clone};
    for (size_t i = 0; i < LENGTH(all); i++)
        snug_wide_destroy(all[i]);
    assert_int_equal(spy.held, 0);
}

int run_wide_whole_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wide_values_are_added_to_and_batches_erased),
        cmocka_unit_test(wide_values_widen_though_each_allocation_may_fail),
        cmocka_unit_test(each_allocation_of_a_wide_merge_may_fail),
        cmocka_unit_test(wide_tables_are_combined_cloned_listed_and_streamed),
    };
    return cmocka_run_group_tests_name("wide_whole", tests, NULL, NULL);
}
