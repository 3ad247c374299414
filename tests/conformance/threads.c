/* Tables that eight threads change at once. cmocka's assertions are for the main thread, so the
 * others count their faults. */
#include <pthread.h>
#include <stdatomic.h>

#include "conformance/suite.h"
#include "hash/bytes.h"
#include "support/filters.h"

enum { THREADS = 8, KEYS = 12000, BATCH = 300, WIDE_KEY = 12 };

struct race {
    snug_map *map, *other;
    snug_wide *wide;
    snug_filter *filter;
    uint64_t (*key_of)(uint64_t number);
    void (*run)(struct race *race, unsigned thread);
    atomic_uint started, running, faults;
    atomic_uint wins[KEYS];
};

static void expect(struct race *race, bool condition)
{
    race->faults += !condition;
}

static void *run_thread(void *context)
{
    struct race *race = context;
    race->run(race, race->started++);
    race->running--;
    return NULL;
}

/* The main thread keeps looking at the whole table meanwhile. A file must be of one moment. */
static void inspect(const struct race *race)
{
    struct race file = {0};
    if (race->map) {
        assert_ok(snug_map_save(race->map, scratch_path()) || snug_map_check(race->map));
        assert_ok(snug_map_open(&file.map, scratch_path()) || snug_map_check(file.map));
        assert_at_most(stats_of(race->map).count, KEYS);
        uint64_t keys[BATCH];
        for (snug_cursor cursor = {0}; snug_map_next_many(race->map, &cursor, keys, NULL, BATCH);)
            continue;
    } else if (race->wide) {
        assert_ok(snug_wide_save(race->wide, scratch_path()) || snug_wide_check(race->wide));
        assert_ok(snug_wide_open(&file.wide, scratch_path()) || snug_wide_check(file.wide));
        for (snug_cursor cursor = {0}; snug_wide_next(race->wide, &cursor, NULL, NULL);)
            continue;
        assert_at_most(snug_wide_count(race->wide), KEYS);
    } else {
        assert_ok(snug_filter_save(race->filter, scratch_path()) ||
                  snug_filter_check(race->filter));
        assert_ok(snug_filter_open(&file.filter, scratch_path()) || snug_filter_check(file.filter));
    }
    snug_map_destroy(file.map);
    snug_wide_destroy(file.wide);
    snug_filter_destroy(file.filter);
}

/* Afterwards, each key must have been won so many times. */
static void run_race(struct race *race, void (*run)(struct race *, unsigned), unsigned wins)
{
    pthread_t threads[THREADS];
    race->run = run;
    race->started = 0;
    race->running = THREADS;
    for (size_t i = 0; i < THREADS; i++)
        assert_ok(pthread_create(&threads[i], NULL, run_thread, race));
    for (int looks = 0; looks < 3 && race->running > 0; looks++)
        inspect(race);
    for (size_t i = 0; i < THREADS; i++)
        assert_ok(pthread_join(threads[i], NULL));
    assert_int_equal(race->faults, 0);
    for (size_t i = 0; i < KEYS; i++)
        assert_int_equal(atomic_exchange(&race->wins[i], 0), wins);
}

static snug_options shared_options(struct spy *spy)
{
    snug_options options = spied_options(spy, KEYS);
    options.threads = THREADS;
    return options;
}

/* Threads start at different places, and overtake one another. */
static size_t first_of_batch(unsigned thread, size_t at)
{
    return (at + thread / 2 * BATCH * 5) % KEYS;
}

/* ---- Maps ------------------------------------------------------------------------------------ */

static uint64_t random_key(uint64_t number)
{
    return nth_key(64, number);
}

static uint64_t key_in_one_shard(uint64_t number)
{
    return key_with_hash(nth_key(40, number));
}

static size_t keys_of_batch(const struct race *race, unsigned thread, size_t at, uint64_t *keys)
{
    const size_t first = first_of_batch(thread, at);
    for (size_t i = 0; i < BATCH; i++)
        keys[i] = race->key_of(first + i);
    return first;
}

static void insert_all(struct race *race, unsigned thread)
{
    for (size_t at = 0; at < KEYS; at += BATCH) {
        uint64_t keys[BATCH];
        bool added[BATCH];
        const size_t first = keys_of_batch(race, thread, at, keys);
        if (thread % 2)
            expect(race, snug_map_insert_many(race->map, keys, BATCH, NULL, added, NULL) == 0);
        for (size_t i = 0; i < BATCH; i++)
            race->wins[first + i] +=
                thread % 2 ? added[i] : snug_map_insert(race->map, keys[i], 0, NULL) == 1;
        expect(race, snug_map_get_many(race->map, keys, BATCH, keys, NULL) == BATCH);
    }
}

/* Each adds 1 to every key, and to a hot one BATCH times a batch. */
static void add_to_all(struct race *race, unsigned thread)
{
    snug_writer *writer;
    expect(race, snug_map_writer(&writer, race->map, SNUG_ADD) == 0);
    for (size_t at = 0; at < KEYS; at += BATCH) {
        uint64_t keys[2 * BATCH];
        keys_of_batch(race, thread, at, keys);
        for (size_t i = 0; i < BATCH; i++)
            keys[BATCH + i] = race->key_of(0);
        if (thread % 4 == 0)
            for (size_t i = 0; i < LENGTH(keys); i++)
                expect(race, snug_map_add(race->map, keys[i], 1, NULL) >= 0 &&
                                 snug_map_get(race->map, keys[i], NULL));
        else if (thread % 4 == 1)
            expect(race, snug_map_add_many(race->map, keys, LENGTH(keys), NULL, NULL, NULL) == 0);
        else
            expect(race, snug_writer_push(writer, keys, LENGTH(keys), NULL, NULL) == 0);
    }
    expect(race, snug_writer_flush(writer) == 0);
    snug_writer_destroy(writer);
}

static void erase_all(struct race *race, unsigned thread)
{
    for (size_t at = 0; at < KEYS; at += BATCH) {
        uint64_t keys[BATCH];
        bool erased[BATCH];
        const size_t first = keys_of_batch(race, thread, at, keys);
        if (thread % 2)
            snug_map_erase_many(race->map, keys, BATCH, erased);
        for (size_t i = 0; i < BATCH; i++)
            race->wins[first + i] +=
                thread % 2 ? erased[i] : snug_map_erase(race->map, keys[i], NULL) == 1;
        expect(race, snug_map_get_many(race->map, keys, BATCH, NULL, NULL) == 0);
    }
}

static void race_on_map(uint64_t (*key_of)(uint64_t), bool widen)
{
    struct spy spy;
    snug_options options = shared_options(&spy);
    options.widen = widen;
    struct race race = {create_with(64, widen ? 1 : 20, &options), .key_of = key_of};
    run_race(&race, insert_all, 1);
    run_race(&race, erase_all, 1);
    run_race(&race, add_to_all, 0);
    for (uint64_t i = 0, value; i < KEYS; i++)
        assert_true(snug_map_get(race.map, key_of(i), &value) &&
                    value == THREADS * (i ? 1 : 1 + KEYS));
    assert_int_equal(snug_map_bytes(race.map), spy.held);
    snug_map_destroy(race.map);
    assert_int_equal(spy.held, 0);
}

TEST(many_threads_insert_and_erase_each_key_once_and_lose_no_add)
{
    race_on_map(random_key, false);
    if (subject->wide) {
        race_on_map(random_key, true);
        race_on_map(key_in_one_shard, false);
    }
}

static bool is_odd_when_read_again(void *map, uint64_t key, uint64_t value)
{
    return snug_map_count(map) > 0 && snug_map_get(map, key, &value) && value % 2;
}

static void merge_and_filter(struct race *race, unsigned thread)
{
    snug_map *into = thread % 2 ? race->map : race->other;
    snug_map *from = thread % 4 == 1 || thread % 4 == 2 ? race->other : race->map;
    expect(race, snug_map_merge(into, from, SNUG_KEEP) == 0);
    expect(race, snug_map_erase_if(into, is_odd_when_read_again, into) == 0);
}

enum { DOUBLE_STEPS = 1500 };

/* The new key is named by the count, so a step that another thread broke into would repeat one. */
static void take_double_step(void *context)
{
    struct race *race = context;
    const uint64_t count = snug_map_count(race->map);
    expect(race, !snug_map_get(race->map, count, NULL) && snug_map_put(race->map, count, 0) == 1);
}

static void hold_and_step(struct race *race, unsigned thread UNUSED)
{
    for (int i = 0; i < DOUBLE_STEPS; i++)
        snug_map_hold(race->map, take_double_step, race);
}

TEST(many_threads_hold_a_table_in_turn)
{
    snug_options options = subject_options(THREADS * DOUBLE_STEPS);
    options.threads = THREADS;
    struct race race = {.map = create_with(64, 20, &options)};
    run_race(&race, hold_and_step, 0);
    assert_int_equal(snug_map_count(race.map), THREADS * DOUBLE_STEPS);
    snug_map_destroy(race.map);
}

TEST(many_threads_merge_both_ways_and_erase_if_may_read)
{
    snug_options options = subject_options(KEYS);
    options.threads = THREADS;
    struct race race = {create_with(64, 20, &options), .other = create_with(64, 20, &options)};
    put_range(race.map, 0, 1000);
    put_range(race.other, 1000, 6000);
    run_race(&race, merge_and_filter, 0);
    assert_true(snug_map_count(race.map) == 3000 && snug_map_count(race.other) == 3000);
    snug_map_destroy(race.map);
    snug_map_destroy(race.other);
}

/* ---- Wide tables ----------------------------------------------------------------------------- */

/* Two keys in a hundred share a head. */
static size_t wide_keys_of_batch(unsigned thread, size_t at, uint8_t *keys)
{
    const size_t first = first_of_batch(thread, at);
    for (uint64_t i = first; i < first + BATCH; i++, keys += WIDE_KEY) {
        store_word(keys + 4, i << 32);
        store_word(keys, (i - (i % 100 == 1)) ^
                             XXH3_64bits_withSeed(keys + 8, 4, subject_options(0).seed));
    }
    return first;
}

static void insert_all_wide(struct race *race, unsigned thread)
{
    for (size_t at = 0; at < KEYS; at += BATCH) {
        uint8_t keys[BATCH * WIDE_KEY], values[BATCH * WIDE_KEY];
        bool added[BATCH];
        const size_t first = wide_keys_of_batch(thread, at, keys);
        if (thread % 2)
            expect(race, snug_wide_insert_many(race->wide, keys, BATCH, keys, added, NULL) == 0);
        for (size_t i = 0; i < BATCH; i++)
            race->wins[first + i] += thread % 2 ? added[i]
                                                : snug_wide_put(race->wide, keys + i * WIDE_KEY,
                                                                keys + i * WIDE_KEY) == 1;
        expect(race, snug_wide_get_many(race->wide, keys, BATCH, values, NULL) == BATCH &&
                         memcmp(keys, values, sizeof keys) == 0);
    }
}

static void erase_all_wide(struct race *race, unsigned thread)
{
    for (size_t at = 0; at < KEYS; at += BATCH) {
        uint8_t keys[BATCH * WIDE_KEY];
        const size_t first = wide_keys_of_batch(thread, at, keys);
        for (size_t i = 0; i < BATCH; i++) {
            race->wins[first + i] += snug_wide_erase(race->wide, keys + i * WIDE_KEY, NULL) == 1;
            expect(race, !snug_wide_get(race->wide, keys + i * WIDE_KEY, NULL));
        }
    }
}

TEST(many_threads_share_a_wide_table)
{
    if (!subject->wide)
        skip();
    struct spy spy;
    const snug_options options = shared_options(&spy);
    struct race race = {0};
    assert_ok(snug_wide_create(&race.wide, WIDE_KEY, WIDE_KEY, &options));
    run_race(&race, insert_all_wide, 1);
    assert_int_equal(snug_wide_count(race.wide), KEYS);
    run_race(&race, erase_all_wide, 1);
    snug_wide_destroy(race.wide);
    assert_int_equal(spy.held, 0);
}

/* ---- Filters --------------------------------------------------------------------------------- */

static void add_all_items(struct race *race, unsigned thread)
{
    for (size_t at = 0; at < KEYS; at += BATCH) {
        uint64_t items[BATCH];
        const size_t first = keys_of_batch(race, thread, at, items);
        size_t done = 0;
        if (thread % 2)
            snug_filter_add_many(race->filter, items, BATCH, &done);
        while (thread % 2 == 0 && done < BATCH &&
               snug_filter_add_u64(race->filter, items[done]) == 0)
            done++;
        for (size_t i = 0; i < done; i++)
            race->wins[first + i]++;
        expect(race, snug_filter_contains_many(race->filter, items, done, NULL) == done);
    }
}

static void remove_all_items(struct race *race, unsigned thread)
{
    for (size_t i = 0; i < KEYS; i++) {
        const uint64_t item = race->key_of((i + thread * BATCH) % KEYS);
        expect(race, snug_filter_contains_u64(race->filter, item) &&
                         snug_filter_remove_u64(race->filter, item) == 1);
    }
}

TEST(many_threads_share_a_filter)
{
    if (keeps_keys_sorted())
        skip();
    for (int growing = 0; growing < (can_merge_updates() ? 2 : 1); growing++) {
        struct spy spy;
        snug_options options = shared_options(&spy);
        options.capacity = growing ? 0 : THREADS * KEYS;
        struct race race = {.key_of = random_key};
        assert_ok(snug_filter_create(&race.filter, 0.01, &options));
        run_race(&race, add_all_items, THREADS);
        assert_int_equal(snug_filter_count(race.filter), THREADS * KEYS);
        if (!growing)
            run_race(&race, add_all_items, 0);
        run_race(&race, remove_all_items, 0);
        assert_int_equal(snug_filter_count(race.filter), 0);
        snug_filter_destroy(race.filter);
        assert_int_equal(spy.held, 0);
    }
}

/* ---- One thread ------------------------------------------------------------------------------ */

static uint64_t checksum_of_file(void)
{
    size_t size;
    uint8_t *bytes = read_file(scratch_path(), &size);
    const uint64_t checksum = XXH3_64bits(bytes, size);
    free(bytes);
    return checksum;
}

/* Of files, and of the order of iteration. Each table is saved again after a load. */
static uint64_t checksum_with(unsigned threads)
{
    snug_options options = subject_options(KEYS);
    options.threads = threads;
    snug_map *map = create_with(40, 14, &options);
    assert_at_most(snug_map_bytes(map), subject->fixed ? SIZE_MAX : 1024);
    snug_filter *filter;
    assert_ok(snug_filter_create(&filter, 0.01, &options));
    put_range(map, 0, KEYS);
    add_range(filter, 0, KEYS);
    uint64_t checksum = 0;
    snug_cursor cursor = {0};
    for (uint64_t key; snug_map_next(map, &cursor, &key, NULL);)
        checksum = checksum * 31 + key;
    for (int loads = 0; loads < 2; loads++) {
        assert_ok(snug_map_save(map, scratch_path()));
        checksum += checksum_of_file();
        snug_map_destroy(map);
        assert_ok(snug_map_load(&map, scratch_path(), &options));
        assert_ok(snug_filter_save(filter, scratch_path()));
        checksum += checksum_of_file();
        snug_filter_destroy(filter);
        assert_ok(snug_filter_load(&filter, scratch_path(), &options));
    }
    snug_map_destroy(map);
    snug_filter_destroy(filter);
    return checksum;
}

TEST(files_and_order_do_not_depend_on_threads_and_small_tables_stay_small)
{
    if (keeps_keys_sorted())
        skip();
    assert_int_equal(checksum_with(0), checksum_with(2));
    assert_int_equal(checksum_with(0), checksum_with(1000));
}

TEST(each_allocation_of_a_shared_filter_may_fail)
{
    if (!can_merge_updates())
        skip();
    struct spy spy;
    snug_options options = shared_options(&spy);
    options.capacity = 0;
    snug_filter *filter = NULL;
    for (uint64_t allowed = 0; !filter; allowed++) {
        spy_refuse(&spy, allowed, 1);
        assert_true(snug_filter_create(&filter, 0.01, &options) == 0 || spy.held == 0);
    }
    for (uint64_t i = 0; i < KEYS; i++) {
        int result = SNUG_ENOMEM;
        for (uint64_t allowed = i % 61; result; allowed += 1 + allowed / 4) {
            assert_int_equal(result, SNUG_ENOMEM);
            assert_int_equal(snug_filter_count(filter), i);
            spy_refuse(&spy, allowed, i == 8191 ? 0 : 1);
            result = snug_filter_add_u64(filter, i);
        }
    }
    assert_contains_range(filter, 0, KEYS);
    assert_ok(snug_filter_check(filter));
    snug_filter_destroy(filter);
    assert_int_equal(spy.held, 0);
}

int run_thread_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(many_threads_insert_and_erase_each_key_once_and_lose_no_add),
        cmocka_unit_test(many_threads_hold_a_table_in_turn),
        cmocka_unit_test(many_threads_merge_both_ways_and_erase_if_may_read),
        cmocka_unit_test(many_threads_share_a_wide_table),
        cmocka_unit_test(many_threads_share_a_filter),
        cmocka_unit_test(files_and_order_do_not_depend_on_threads_and_small_tables_stay_small),
        cmocka_unit_test(each_allocation_of_a_shared_filter_may_fail),
    };
    return cmocka_run_group_tests_name("thread", tests, NULL, NULL);
}
