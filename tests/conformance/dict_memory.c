/* Dicts: how much memory they take, and what they do without it. */
#include "conformance/strings.h"

static bool is_plain(void)
{
    return subject->engine == SNUG_PACKED && !subject->threads;
}

static size_t bytes_of_strings(enum lengths lengths, uint64_t first, uint64_t end)
{
    size_t bytes = 0;
    for (uint64_t i = first; i < end; i++)
        bytes += nth_string(lengths, i)->size;
    return bytes;
}

TEST(a_dict_of_few_keys_is_small)
{
    static const uint8_t zeros[1000];
    snug_dict *dict = create_dict(0, NULL);
    const size_t empty = snug_dict_bytes(dict);
    for (size_t size = 1; size <= sizeof zeros; size++)
        assert_int_equal(snug_dict_put(dict, zeros, size, 0), 1);
    assert_at_most(snug_dict_bytes(dict), 1000 * 1001);
    for (size_t size = 1; size <= sizeof zeros; size++)
        assert_int_equal(snug_dict_erase(dict, zeros, size, NULL), 1);
    assert_true(subject->threads || (empty <= 512 && snug_dict_bytes(dict) == empty));
    snug_dict_destroy(dict);
}

TEST(erasing_gives_a_dicts_memory_back)
{
    enum { COUNT = 150000 };
    for (enum lengths lengths = WORD_LENGTHS; lengths <= PATH_LENGTHS; lengths++) {
        snug_dict *dict = create_dict(0, NULL);
        put_strings(dict, lengths, 0, COUNT, 0);
        assert_true(!is_plain() ||
                    snug_dict_bytes(dict) <= bytes_of_strings(lengths, 0, COUNT) + 6 * COUNT);
        /* Not in the order in which they came, which would empty whole chunks. */
        for (uint64_t turn = 0; turn < COUNT; turn++)
            if (turn * 7919 % COUNT % 50)
                erase_strings(dict, lengths, turn * 7919 % COUNT, turn * 7919 % COUNT + 1);
        assert_ok(snug_dict_check(dict));
        assert_at_most(snug_dict_bytes(dict), bytes_of_strings(lengths, 0, COUNT) / 50 * 2 +
                                                  (is_plain() ? 40 : 300) * (size_t)1024);
        snug_dict_destroy(dict);
    }
}

TEST(memory_stays_flat_while_lengths_drift)
{
    enum { HELD = 8000, PERIOD = 100000 };
    static uint64_t held[HELD];
    struct spy spy;
    const snug_options options = spied_options(&spy, 0);
    snug_dict *dict = create_dict(0, &options);
    size_t first_peak = 0;
    for (uint64_t i = 1, random = 1; i < 3 * PERIOD; i++) {
        uint64_t *slot = &held[i <= HELD ? i - 1 : random_below(&random, HELD)];
        uint64_t key[16] = {*slot};
        if (i > HELD)
            assert_int_equal(snug_dict_erase(dict, key, 8 + *slot % PERIOD / 1000, NULL), 1);
        key[0] = *slot = i;
        assert_int_equal(snug_dict_put(dict, key, 8 + i % PERIOD / 1000, 0), 1);
        first_peak = i < PERIOD + PERIOD / 10 ? spy.peak : first_peak;
    }
    assert_ok(snug_dict_check(dict));
    assert_at_most(spy.peak, first_peak + first_peak / 8);
    assert_at_most(spy.peak, HELD * 108 * 7 / 4);
    snug_dict_destroy(dict);
    assert_int_equal(spy.held, 0);
}

TEST(each_allocation_of_a_dict_may_fail)
{
    enum { COUNT = 4000 };
    snug_dict_destroy(create_dict(0, NULL));
    struct spy spy;
    snug_options options = spied_options(&spy, 0);
    options.widen = true;
    snug_dict *dict = NULL;
    for (uint64_t allowed = 0; !dict; allowed++) {
        assert_int_equal(spy.held, 0);
        spy_refuse(&spy, allowed, 1);
        const int error = snug_dict_create(&dict, 9, &options);
        assert_int_equal(error, dict ? 0 : SNUG_ENOMEM);
    }
    for (uint64_t i = 0; i < COUNT; i++) {
        const struct string key = *nth_string(EVERY_LENGTH, i);
        for (uint64_t allowed = 0;; allowed++) {
            spy_refuse(&spy, allowed, 1 + i % 2 * 1000);
            const int result = snug_dict_put(dict, key.bytes, key.size, i);
            if (result == 1)
                break;
            assert_int_equal(result, SNUG_ENOMEM);
            assert_false(snug_dict_get(dict, key.bytes, key.size, NULL));
            if (spy.requests % 64 == 0)
                assert_holds_strings(dict, EVERY_LENGTH, 0, i, UINT64_MAX);
        }
    }
    for (uint64_t i = 0; i < COUNT - 700; i++) {
        spy_refuse(&spy, i % 3, i % 5 * 1000);
        erase_strings(dict, EVERY_LENGTH, i, i + 1);
    }
    assert_holds_strings(dict, EVERY_LENGTH, COUNT - 700, COUNT, UINT64_MAX);
    snug_dict_destroy(dict);
    assert_int_equal(spy.held, 0);
}

TEST(each_allocation_of_a_dicts_merge_or_clone_may_fail)
{
    snug_dict *from = create_dict(16, NULL);
    put_strings(from, EVERY_LENGTH, 620, 700, UINT64_MAX);
    for (uint64_t allowed = 0, finished = 0; !finished; allowed++) {
        struct spy spy;
        snug_options options = spied_options(&spy, 0);
        options.widen = true;
        snug_dict *into = create_dict(4, &options);
        put_strings(into, EVERY_LENGTH, 620, 660, 7);
        spy_refuse(&spy, allowed, UINT32_MAX);
        int error = snug_dict_merge(into, from, SNUG_REPLACE);
        assert_holds_strings(into, EVERY_LENGTH, 620, error ? 660 : 700, error ? 7 : UINT64_MAX);
        snug_dict *copy = NULL;
        error = error ? error : snug_dict_clone(&copy, into);
        assert_int_equal(error, copy ? 0 : SNUG_ENOMEM);
        if ((finished = copy != NULL))
            assert_same_dicts(copy, from);
        snug_dict_destroy(copy);
        snug_dict_destroy(into);
        assert_int_equal(spy.held, 0);
    }
    snug_dict_destroy(from);
}

TEST(a_dict_keeps_to_max_bytes_and_erasing_makes_room)
{
    for (size_t limit = 200000; limit < 4000000; limit *= 3) {
        struct spy spy;
        snug_options options = spied_options(&spy, 0);
        options.max_bytes = limit;
        snug_dict *dict = create_dict(0, &options);
        uint64_t count = 0;
        for (int result = 1; result != SNUG_ELIMIT; count += result == 1) {
            const struct string *key = nth_string(PATH_LENGTHS, count);
            result = snug_dict_put(dict, key->bytes, key->size, 0);
            assert_true(result == 1 || result == SNUG_ELIMIT);
        }
        assert_true(bytes_of_strings(PATH_LENGTHS, 0, count) > limit * 3 / 5);
        assert_holds_strings(dict, PATH_LENGTHS, 0, count, 0);
        for (uint64_t i = 0; i < count; i += 7)
            erase_strings(dict, PATH_LENGTHS, i, i + 1);
        put_strings(dict, PATH_LENGTHS, count, count + count / 14, 0);
        assert_ok(snug_dict_check(dict));
        assert_at_most(spy.peak, limit);
        snug_dict_destroy(dict);
    }
}

TEST(clearing_a_dict_needs_no_memory_and_gives_it_back)
{
    struct spy spy;
    snug_options options = spied_options(&spy, 0);
    options.widen = true;
    snug_dict *dict = create_dict(4, &options);
    put_strings(dict, EVERY_LENGTH, 0, 5000, UINT64_MAX);
    for (uint64_t i = 0; i < 3; i++)
        assert_int_equal(snug_dict_put(dict, string_with_hash(1, 20, i)->bytes, 20, i), 1);
    const size_t full = snug_dict_bytes(dict);
    spy_refuse(&spy, 0, UINT32_MAX);
    assert_ok(snug_dict_clear(dict));
    spy_refuse(&spy, 0, 0);
    assert_holds_strings(dict, EVERY_LENGTH, 0, 0, 0);
    assert_at_most(snug_dict_bytes(dict), full / (subject->threads ? 2 : 16)); /* shards stay */
    put_strings(dict, EVERY_LENGTH, 100, 900, UINT64_MAX);
    assert_holds_strings(dict, EVERY_LENGTH, 100, 900, UINT64_MAX);
    snug_dict_destroy(dict);
    assert_int_equal(spy.held, 0);
}

int run_dict_memory_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dict_of_few_keys_is_small),
        cmocka_unit_test(erasing_gives_a_dicts_memory_back),
        cmocka_unit_test(memory_stays_flat_while_lengths_drift),
        cmocka_unit_test(each_allocation_of_a_dict_may_fail),
        cmocka_unit_test(each_allocation_of_a_dicts_merge_or_clone_may_fail),
        cmocka_unit_test(a_dict_keeps_to_max_bytes_and_erasing_makes_room),
        cmocka_unit_test(clearing_a_dict_needs_no_memory_and_gives_it_back),
    };
    return cmocka_run_group_tests_name("dict memory", tests, NULL, NULL);
}
