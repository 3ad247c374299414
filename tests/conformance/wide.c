/* Wide tables: seeded random operations on a pool of awkward keys, mirrored on a plain model. */
#include "api/any.h"
#include "conformance/suite.h"
#include "hash/bytes.h"

enum { BATCH = 70, MOST_KEY = 64, MOST_VALUE = 4096 };

enum family { RANDOM, FIRST_BYTE, LAST_BYTE, SAME_HEAD };

/* Key i is present if versions[i] is not 0, and its value is made from the two. */
struct trial {
    snug_wide *table;
    size_t key_size, value_size, pool_size;
    uint8_t *keys;
    uint32_t *versions;
    uint64_t count, random;
};

static void fill_random(uint8_t *bytes, size_t size, uint64_t seed)
{
    for (size_t i = 0; i < size; i += 8) {
        const uint64_t word = next_random(&seed);
        memcpy(bytes + i, &word, min_u64(8, size - i));
    }
}

static void make_key(uint8_t *key, size_t size, enum family family, size_t i)
{
    fill_random(key, size, family == RANDOM ? i : 0);
    const bool at_end = family == LAST_BYTE || family == SAME_HEAD;
    for (size_t byte = 0; byte < min_u64(size, 2); byte++)
        key[at_end ? size - 1 - byte : byte] = (uint8_t)(i >> 8 * byte);
    if (family == SAME_HEAD)
        store_word(key, i / 100 ^ XXH3_64bits_withSeed(key + 8, size - 8, subject_options(0).seed));
}

static const uint8_t *key_of(const struct trial *trial, size_t i)
{
    return trial->keys + i * trial->key_size;
}

static void assert_value(const struct trial *trial, size_t i, const void *value)
{
    uint8_t expected[MOST_VALUE];
    fill_random(expected, trial->value_size, (uint64_t)i << 32 | trial->versions[i]);
    assert_int_not_equal(trial->versions[i], 0);
    assert_memory_equal(value, expected, trial->value_size);
}

static bool model_update(struct trial *trial, size_t i, uint32_t version, bool replace)
{
    const bool added = trial->versions[i] == 0;
    trial->count += added;
    trial->versions[i] = added || replace ? version : trial->versions[i];
    return added;
}

static void try_single(struct trial *trial, bool growing)
{
    const size_t i = random_below(&trial->random, trial->pool_size);
    const uint32_t version = (uint32_t)next_random(&trial->random) | 1;
    uint8_t value[MOST_VALUE];
    uint8_t result[MOST_VALUE];
    fill_random(value, trial->value_size, (uint64_t)i << 32 | version);
    const uint64_t draw = random_below(&trial->random, 16);
    if (draw < (growing ? 2U : 14U)) {
        assert_int_equal(snug_wide_erase(trial->table, key_of(trial, i), result),
                         trial->versions[i] != 0);
        if (trial->versions[i])
            assert_value(trial, i, result);
        trial->count -= trial->versions[i] != 0;
        trial->versions[i] = 0;
    } else if (draw % 2) {
        assert_int_equal(snug_wide_put(trial->table, key_of(trial, i), value),
                         model_update(trial, i, version, true));
    } else {
        assert_int_equal(snug_wide_insert(trial->table, key_of(trial, i), value, result),
                         model_update(trial, i, version, false));
        assert_value(trial, i, result);
    }
}

static void try_batch(struct trial *trial)
{
    static uint8_t keys[BATCH * MOST_KEY], values[BATCH * MOST_VALUE];
    size_t numbers[BATCH];
    size_t done;
    bool added[BATCH];
    const bool replace = next_random(&trial->random) % 2;
    for (size_t i = 0; i < BATCH; i++) {
        numbers[i] = i % 9 == 8 ? numbers[i - 3] : random_below(&trial->random, trial->pool_size);
        memcpy(keys + i * trial->key_size, key_of(trial, numbers[i]), trial->key_size);
        fill_random(values + i * trial->value_size, trial->value_size,
                    (uint64_t)numbers[i] << 32 | (i + 1));
    }
    assert_ok(replace ? snug_wide_put_many(trial->table, keys, BATCH, values, &done)
                      : snug_wide_insert_many(trial->table, keys, BATCH, values, added, &done));
    assert_int_equal(done, BATCH);
    for (uint32_t i = 0; i < BATCH; i++) {
        const bool is_new = model_update(trial, numbers[i], i + 1, replace);
        assert_true(replace || added[i] == is_new);
    }
}

static bool doom_some(void *context, const void *key, const void *value)
{
    struct trial *trial = context;
    uint8_t stored[MOST_VALUE];
    assert_true(snug_wide_get(trial->table, key, stored));
    assert_memory_equal(stored, value, trial->value_size);
    trial->count--;
    return XXH3_64bits(key, trial->key_size) % 2;
}

static void try_erase_if(struct trial *trial)
{
    assert_ok(snug_wide_erase_if(trial->table, doom_some, trial));
    assert_int_equal(trial->count, 0);
    for (size_t i = 0; i < trial->pool_size; i++) {
        if (XXH3_64bits(key_of(trial, i), trial->key_size) % 2)
            trial->versions[i] = 0;
        trial->count += trial->versions[i] != 0;
    }
}

struct scanned {
    size_t value_size;
    uint64_t digest;
};

static bool take_from_digest(void *context, const void *key, size_t size, const void *value)
{
    struct scanned *scanned = context;
    uint8_t bytes[8];
    if (scanned->value_size <= sizeof bytes)
        store_word(bytes, *(const uint64_t *)value);
    scanned->digest -= XXH3_64bits_withSeed(scanned->value_size <= sizeof bytes ? bytes : value,
                                            scanned->value_size, XXH3_64bits(key, size));
    return false;
}

static void assert_matches_model(const struct trial *trial)
{
    assert_ok(snug_wide_check(trial->table));
    assert_int_equal(snug_wide_count(trial->table), trial->count);
    uint8_t *values = allocate(trial->pool_size, trial->value_size + 1);
    bool *found = allocate(trial->pool_size, sizeof *found);
    assert_int_equal(snug_wide_get_many(trial->table, trial->keys, trial->pool_size, values, found),
                     trial->count);
    uint64_t digest = 0;
    for (size_t i = 0; i < trial->pool_size; i++) {
        const uint8_t *value = values + i * trial->value_size;
        assert_int_equal(found[i], trial->versions[i] != 0);
        if (found[i]) {
            assert_value(trial, i, value);
            digest += XXH3_64bits_withSeed(value, trial->value_size,
                                           XXH3_64bits(key_of(trial, i), trial->key_size));
        }
    }
    struct scanned scanned = {trial->value_size, digest};
    uint8_t key[MOST_KEY];
    for (snug_cursor cursor = {0}; snug_wide_next(trial->table, &cursor, key, values);)
        digest -=
            XXH3_64bits_withSeed(values, trial->value_size, XXH3_64bits(key, trial->key_size));
    assert_int_equal(digest, 0);
    uint64_t position = 0;
    do
        assert_ok(sn_any_scan((struct snug_table *)trial->table, &position, 1 + position % 200,
                              take_from_digest, &scanned));
    while (position != 0);
    assert_int_equal(scanned.digest, 0);
    free(values);
    free(found);
}

static void run_trial(size_t key_size, size_t value_size, enum family family, size_t pool_size)
{
    struct spy spy;
    spy_open(&spy);
    snug_options options = subject_options(0);
    options.allocator = &spy.allocator;
    struct trial trial = {NULL,
                          key_size,
                          value_size,
                          pool_size,
                          allocate(pool_size, key_size),
                          allocate(pool_size, sizeof(uint32_t)),
                          .random = key_size};
    assert_ok(snug_wide_create(&trial.table, key_size, value_size, &options));
    for (size_t i = 0; i < pool_size; i++)
        make_key(trial.keys + i * key_size, key_size, family, i);
    for (size_t step = 0; step < 4 * pool_size; step++) {
        try_single(&trial, step < 2 * pool_size);
        if (step % 200 == 0 && step < 2 * pool_size)
            try_batch(&trial);
        if (step == 3 * pool_size)
            try_erase_if(&trial);
        if (step % (pool_size / 2) == 1)
            assert_matches_model(&trial);
    }
    snug_stats stats;
    snug_wide_stats(trial.table, &stats, sizeof stats);
    assert_int_equal(stats.overflow > 0, family == SAME_HEAD);
    assert_int_equal(stats.bytes, spy.held);
    snug_wide_destroy(trial.table);
    assert_int_equal(spy.held, 0);
    free(trial.keys);
    free(trial.versions);
}

TEST(every_key_size_matches_the_model)
{
    for (size_t size = 1; size <= MOST_KEY; size++)
        run_trial(size, size % 3 ? size * 5 % 23 : 0, size % 3, 256);
}

TEST(large_entries_match_the_model)
{
    run_trial(16, 64, RANDOM, 20000);
    run_trial(12, 0, LAST_BYTE, 20000);
    run_trial(64, 255, FIRST_BYTE, 2000);
    run_trial(MOST_KEY, MOST_VALUE, RANDOM, 600);
}

TEST(keys_whose_heads_collide_match_the_model)
{
    run_trial(10, 3, SAME_HEAD, 2000);
    run_trial(33, 0, SAME_HEAD, 500);
}

TEST(each_allocation_of_a_collision_may_fail)
{
    struct spy spy;
    spy_open(&spy);
    snug_options options = subject_options(0);
    options.allocator = &spy.allocator;
    snug_wide *table;
    assert_ok(snug_wide_create(&table, 16, 100, &options));
    for (size_t i = 0; i < 300; i++) {
        uint8_t key[16];
        make_key(key, sizeof key, SAME_HEAD, i);
        for (int allowed = 0, result = SNUG_ENOMEM; result != 1; allowed++) {
            assert_int_equal(result, SNUG_ENOMEM);
            assert_int_equal(snug_wide_count(table), i);
            spy_refuse(&spy, (uint64_t)allowed, 1);
            result = snug_wide_put(table, key, NULL);
        }
    }
    assert_ok(snug_wide_check(table));
    snug_wide_destroy(table);
    assert_int_equal(spy.held, 0);
}

int run_wide_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_key_size_matches_the_model),
        cmocka_unit_test(large_entries_match_the_model),
        cmocka_unit_test(keys_whose_heads_collide_match_the_model),
        cmocka_unit_test(each_allocation_of_a_collision_may_fail),
    };
    return subject->wide ? cmocka_run_group_tests_name("wide", tests, NULL, NULL) : 0;
}
