/* Writers of wide tables, beside a plain model. */
#include <pthread.h>

#include "conformance/suite.h"
#include "hash/bytes.h"

enum { PUSH = 700, MOST_KEY = 64, MOST_VALUE = 24 };

struct trial {
    snug_wide *table;
    snug_writer *writer;
    snug_merge how;
    size_t key_size, value_size, pool;
    bool widen, shares_stems, overflowed;
    uint64_t random;
    uint64_t *values;
    bool *present;
};

/* With `shares_stems`, keys have 12 bytes, and one in 500 has the stem of the one before. */
static void make_key(const struct trial *trial, size_t i, uint8_t *key)
{
    uint8_t whole[MOST_KEY + 8];
    uint64_t seed = i;
    for (size_t at = 0; at < MOST_KEY; at += 8)
        store_word(whole + at, at <= 8 ? i : next_random(&seed));
    if (trial->shares_stems)
        store_word(whole, (i - (i % 500 == 1)) ^
                              XXH3_64bits_withSeed(whole + 8, 4, subject_options(0).seed));
    memcpy(key, whole, trial->key_size);
}

static size_t passed_size(const struct trial *trial)
{
    return trial->widen ? 8 : trial->value_size;
}

static void start(struct trial *trial, snug_options options)
{
    options.widen = trial->widen;
    trial->values = calloc(trial->pool, sizeof *trial->values);
    trial->present = calloc(trial->pool, sizeof *trial->present);
    assert_ok(snug_wide_create(&trial->table, trial->key_size, trial->value_size, &options));
    assert_ok(snug_wide_writer(&trial->writer, trial->table, trial->how));
}

static int push_some(struct trial *trial, bool with_values)
{
    const size_t size = passed_size(trial);
    const uint64_t largest = low_mask(8 * size);
    size_t chosen[PUSH];
    uint64_t numbers[PUSH];
    uint8_t keys[PUSH * MOST_KEY];
    uint8_t values[PUSH * MOST_VALUE] = {0};
    for (size_t i = 0; i < PUSH; i++) {
        chosen[i] = random_below(&trial->random, i % 4 ? trial->pool : 20);
        const uint64_t number = next_random(&trial->random) >> (i % 50 ? 58 : 30);
        numbers[i] = with_values ? number & largest : trial->how == SNUG_ADD;
        make_key(trial, chosen[i], keys + i * trial->key_size);
        store_few_bytes(values + i * size, min_u64(size, 8), numbers[i]);
    }
    size_t done;
    const int error =
        snug_writer_push_wide(trial->writer, keys, PUSH, with_values ? values : NULL, &done);
    assert_true(error ? done < PUSH : done == PUSH);
    for (size_t i = 0; i < done; i++) {
        uint64_t *value = &trial->values[chosen[i]];
        if (trial->how == SNUG_ADD && numbers[i] > largest - *value)
            trial->overflowed = true;
        else if (trial->how != SNUG_KEEP || !trial->present[chosen[i]])
            *value = numbers[i] + (trial->how == SNUG_ADD ? *value : 0);
        trial->present[chosen[i]] = true;
    }
    return error;
}

static void finish(struct trial *trial)
{
    assert_int_equal(snug_writer_flush(trial->writer), trial->overflowed ? SNUG_ERANGE : 0);
    snug_writer_destroy(trial->writer);
    uint64_t count = 0;
    for (size_t i = 0; i < trial->pool; i++) {
        uint8_t key[MOST_KEY];
        uint8_t value[MOST_VALUE] = {0};
        make_key(trial, i, key);
        assert_int_equal(snug_wide_get(trial->table, key, value), trial->present[i]);
        assert_int_equal(load_word(value), trial->values[i]);
        count += trial->present[i];
    }
    assert_int_equal(snug_wide_count(trial->table), count);
    assert_ok(snug_wide_check(trial->table));
    snug_wide_destroy(trial->table);
    free(trial->values);
    free(trial->present);
}

TEST(wide_writers_match_the_model)
{
    static const size_t sizes[][2] = {{2, 1},  {8, 0},  {9, 8},  {12, 1},         {16, 0},
                                      {16, 1}, {21, 3}, {64, 2}, {16, MOST_VALUE}};
    if (!subject->wide)
        skip();
    for (size_t i = 0; i < 6 * LENGTH(sizes); i++) {
        const size_t *size = sizes[i / 6];
        struct trial trial = {.how = (snug_merge)(i % 3),
                              .key_size = size[0],
                              .value_size = size[1],
                              .pool = can_merge_updates() ? (size[0] == 16 ? 60000 : 15000) : 2000,
                              .widen = i % 6 >= 3 && size[1] <= 8,
                              .shares_stems = size[0] == 12,
                              .random = i};
        if (trial.how == SNUG_ADD && (passed_size(&trial) == 0 || size[1] > 8))
            continue;
        start(&trial, subject_options(0));
        for (size_t round = 0, rounds = 2 * trial.pool / PUSH; round < rounds; round++)
            assert_ok(push_some(&trial, round > rounds / 2 && round % 3));
        finish(&trial);
    }
}

TEST(each_allocation_of_a_wide_writer_may_fail)
{
    if (!subject->wide)
        skip();
    for (snug_merge how = SNUG_KEEP; how <= SNUG_ADD; how++) {
        struct spy spy;
        struct trial trial = {
            .how = how, .key_size = 16, .value_size = 1, .pool = 20000, .widen = true};
        start(&trial, spied_options(&spy, 0));
        snug_writer *second;
        spy_refuse(&spy, 0, 1);
        assert_int_equal(snug_wide_writer(&second, trial.table, how), SNUG_ENOMEM);
        uint64_t failures = 0;
        for (uint64_t i = 0; i < 100; i++) {
            spy_refuse(&spy, i % 5 * (i % 7), 1 + i % 2 * 1000);
            const int error = push_some(&trial, i > 40);
            assert_true(error == 0 || error == SNUG_ENOMEM);
            failures += error != 0;
        }
        assert_true(failures > 0);
        spy_refuse(&spy, 0, 0);
        finish(&trial);
        assert_int_equal(spy.held, 0);
    }
}

TEST(a_writer_refuses_the_other_sort_of_push)
{
    if (!subject->wide)
        skip();
    const snug_options options = subject_options(0);
    const uint64_t key[2] = {1, 2};
    snug_map *map = create_map(64, 0, 1);
    snug_wide *set, *blobs;
    snug_writer *narrow, *wide;
    size_t done = 1;
    assert_ok(snug_wide_create(&set, sizeof key, 0, &options));
    assert_ok(snug_wide_create(&blobs, sizeof key, 9, &options));
    assert_int_equal(snug_wide_writer(&wide, blobs, SNUG_ADD), SNUG_EINVAL);
    assert_ok(snug_map_writer(&narrow, map, SNUG_KEEP));
    assert_ok(snug_wide_writer(&wide, set, SNUG_ADD));
    assert_int_equal(snug_writer_push(wide, key, 1, NULL, &done), SNUG_EINVAL);
    assert_int_equal(snug_writer_push_wide(narrow, key, 1, NULL, NULL), SNUG_EINVAL);
    assert_int_equal(snug_writer_push_wide(wide, key, 1, NULL, NULL), SNUG_ERANGE);
    assert_int_equal(done + snug_map_count(map) + snug_wide_count(set), 0);
    snug_writer_destroy(narrow);
    snug_writer_destroy(wide);
    snug_map_destroy(map);
    snug_wide_destroy(set);
    snug_wide_destroy(blobs);
}

enum { COUNTERS = 3, COUNTED = 30000, HOT = 7 };

/* Each key once, and a few of them thousands of times. Returns NULL unless a call fails. */
static void *count_keys(void *context)
{
    const struct trial *trial = context;
    snug_writer *writer;
    int error = snug_wide_writer(&writer, trial->table, SNUG_ADD);
    for (size_t i = 0; i < COUNTED && !error; i++) {
        uint8_t keys[2 * MOST_KEY];
        make_key(trial, i, keys);
        make_key(trial, i % HOT, keys + trial->key_size);
        error = snug_writer_push_wide(writer, keys, 2, NULL, NULL);
    }
    error = error ? error : snug_writer_flush(writer);
    snug_writer_destroy(writer);
    return error ? context : NULL;
}

TEST(many_threads_count_through_wide_writers)
{
    if (!subject->wide)
        skip();
    snug_options options = subject_options(0);
    options.threads = COUNTERS;
    struct trial trial = {
        .how = SNUG_ADD, .key_size = 16, .value_size = 1, .pool = COUNTED, .widen = true};
    start(&trial, options);
    pthread_t threads[COUNTERS];
    for (size_t i = 0; i < COUNTERS; i++)
        assert_ok(pthread_create(&threads[i], NULL, count_keys, &trial));
    for (size_t i = 0; i < COUNTED; i++) {
        trial.present[i] = true;
        trial.values[i] += COUNTERS;
        trial.values[i % HOT] += COUNTERS;
    }
    for (size_t i = 0; i < COUNTERS; i++) {
        void *failure;
        assert_ok(pthread_join(threads[i], &failure));
        assert_null(failure);
    }
    finish(&trial);
}

int run_wide_writer_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wide_writers_match_the_model),
        cmocka_unit_test(each_allocation_of_a_wide_writer_may_fail),
        cmocka_unit_test(a_writer_refuses_the_other_sort_of_push),
        cmocka_unit_test(many_threads_count_through_wide_writers),
    };
    return cmocka_run_group_tests_name("wide_writer", tests, NULL, NULL);
}
