/* Seeded random operations, mirrored on a plain model: a sorted pool of keys, each with a flag. */
#include "conformance/suite.h"

enum { LONGEST_BATCH = 200 };

struct slot {
    uint64_t key, value;
    bool present, seen;
};

struct trial {
    snug_map *map;
    struct slot *pool;
    size_t pool_size;
    uint64_t count;
    uint64_t largest_value;
    uint64_t random;
};

static int compare_keys(const void *left, const void *right)
{
    const uint64_t a = ((const struct slot *)left)->key;
    const uint64_t b = ((const struct slot *)right)->key;
    return (a > b) - (a < b);
}

static struct slot *slot_for(const struct trial *trial, uint64_t key)
{
    const struct slot wanted = {.key = key};
    struct slot *slot =
        bsearch(&wanted, trial->pool, trial->pool_size, sizeof wanted, compare_keys);
    assert_non_null(slot);
    return slot ? slot : trial->pool;
}

static struct slot *any_slot(struct trial *trial)
{
    return &trial->pool[random_below(&trial->random, trial->pool_size)];
}

static uint64_t any_value(struct trial *trial)
{
    const uint64_t word = next_random(&trial->random);
    return word >> (word % 2 ? 0 : 62) & trial->largest_value;
}

static int model_update(struct trial *trial, struct slot *slot, uint64_t value, snug_merge how)
{
    if (!slot->present) {
        *slot = (struct slot){slot->key, value, .present = true};
        trial->count++;
        return 1;
    }
    if (how == SNUG_ADD && value > trial->largest_value - slot->value)
        return SNUG_ERANGE;
    if (how != SNUG_KEEP)
        slot->value = value + (how == SNUG_ADD ? slot->value : 0);
    return 0;
}

static bool model_erase(struct trial *trial, struct slot *slot)
{
    const bool erased = slot->present;
    trial->count -= erased;
    slot->present = false;
    return erased;
}

static void try_update(struct trial *trial, snug_merge how)
{
    struct slot *slot = any_slot(trial);
    const uint64_t value = any_value(trial);
    uint64_t stored = value;
    const int result = how == SNUG_REPLACE ? snug_map_put(trial->map, slot->key, value)
                       : how == SNUG_KEEP  ? snug_map_insert(trial->map, slot->key, value, &stored)
                                           : snug_map_add(trial->map, slot->key, value, &stored);
    assert_int_equal(result, model_update(trial, slot, value, how));
    assert_int_equal(stored, result < 0 ? value : slot->value);
}

static void try_get_or_erase(struct trial *trial, bool erase)
{
    struct slot *slot = any_slot(trial);
    uint64_t value = 77;
    assert_int_equal(erase ? snug_map_erase(trial->map, slot->key, &value)
                           : snug_map_get(trial->map, slot->key, &value),
                     slot->present);
    assert_int_equal(value, slot->present ? slot->value : 77);
    if (erase)
        model_erase(trial, slot);
}

struct batch {
    size_t n;
    struct slot *slots[LONGEST_BATCH];
    uint64_t keys[LONGEST_BATCH], values[LONGEST_BATCH], results[LONGEST_BATCH];
    bool flags[LONGEST_BATCH];
};

static void draw_batch(struct trial *trial, struct batch *batch)
{
    batch->n = random_below(&trial->random, min_u64(LONGEST_BATCH, trial->pool_size / 8 + 3));
    for (size_t i = 0; i < batch->n; i++) {
        const bool repeat = i > 0 && random_below(&trial->random, 16) == 0;
        batch->slots[i] = repeat ? batch->slots[random_below(&trial->random, i)] : any_slot(trial);
        batch->keys[i] = batch->slots[i]->key;
        batch->values[i] = any_value(trial);
        batch->results[i] = 77;
    }
}

static void try_update_many(struct trial *trial, snug_merge how)
{
    struct batch b = {0};
    draw_batch(trial, &b);
    size_t done;
    const int error =
        how == SNUG_REPLACE ? snug_map_put_many(trial->map, b.keys, b.n, b.values, &done)
        : how == SNUG_KEEP ? snug_map_insert_many(trial->map, b.keys, b.n, b.values, b.flags, &done)
                           : snug_map_add_many(trial->map, b.keys, b.n, b.values, b.results, &done);
    for (size_t i = 0; i < done; i++) {
        const int result = model_update(trial, slot_for(trial, b.keys[i]), b.values[i], how);
        assert_true(result >= 0);
        assert_true(how != SNUG_KEEP || b.flags[i] == result);
        assert_true(how != SNUG_ADD || b.results[i] == slot_for(trial, b.keys[i])->value);
    }
    assert_int_equal(done < b.n, error != 0);
    if (done < b.n)
        assert_int_equal(error,
                         model_update(trial, slot_for(trial, b.keys[done]), b.values[done], how));
}

static void try_get_many(struct trial *trial)
{
    struct batch b = {0};
    draw_batch(trial, &b);
    size_t found = snug_map_get_many(trial->map, b.keys, b.n, b.results, b.flags);
    for (size_t i = 0; i < b.n; i++) {
        assert_int_equal(b.flags[i], b.slots[i]->present);
        assert_int_equal(b.results[i], b.flags[i] ? b.slots[i]->value : 77);
        found -= b.flags[i];
    }
    assert_int_equal(found, 0);
}

static void try_erase_many(struct trial *trial)
{
    struct batch b = {0};
    draw_batch(trial, &b);
    assert_ok(snug_map_erase_many(trial->map, b.keys, b.n, b.flags));
    for (size_t i = 0; i < b.n; i++)
        assert_int_equal(b.flags[i], model_erase(trial, b.slots[i]));
}

/* The same entries in the same order, in pieces of any size. */
static void assert_next_many_agrees(struct trial *trial)
{
    snug_cursor single = {0};
    snug_cursor many = {0};
    for (size_t wanted = 1, n = 1; n == wanted;) {
        uint64_t keys[LONGEST_BATCH], values[LONGEST_BATCH], key, value;
        wanted = random_below(&trial->random, LONGEST_BATCH);
        n = snug_map_next_many(trial->map, &many, wanted % 8 ? keys : NULL,
                               wanted % 7 ? values : NULL, wanted);
        for (size_t i = 0; i < n; i++) {
            assert_true(snug_map_next(trial->map, &single, &key, &value));
            assert_true((wanted % 8 == 0 || keys[i] == key) &&
                        (wanted % 7 == 0 || values[i] == value));
        }
    }
    assert_false(snug_map_next(trial->map, &single, NULL, NULL));
    assert_int_equal(snug_map_next_many(trial->map, &many, NULL, NULL, 1), 0);
}

static void assert_matches_model(struct trial *trial)
{
    assert_ok(snug_map_check(trial->map));
    for (size_t i = 0; i < trial->pool_size; i++)
        trial->pool[i].seen = false;
    snug_cursor cursor = {0};
    uint64_t yielded = 0;
    for (uint64_t key, value; snug_map_next(trial->map, &cursor, &key, &value); yielded++) {
        struct slot *slot = slot_for(trial, key);
        assert_true(slot->present && !slot->seen);
        assert_int_equal(value, slot->value);
        slot->seen = true;
    }
    assert_false(snug_map_next(trial->map, &cursor, NULL, NULL));
    assert_int_equal(yielded, trial->count);
    assert_next_many_agrees(trial);
}

/* Mixed operations that lean one way until the table has `target` entries. */
static void drift_to(struct trial *trial, uint64_t target)
{
    const bool growing = trial->count < target;
    uint64_t checked_at = trial->count;
    while (growing ? trial->count < target : trial->count > target) {
        const uint64_t draw = next_random(&trial->random);
        const bool batch = draw % 64 == 0;
        const bool contrary = random_below(&trial->random, trial->pool_size * 8) <
                              (growing ? trial->pool_size : trial->count);
        if (draw >> 62 == 0)
            batch ? try_get_many(trial) : try_get_or_erase(trial, false);
        else if (growing != contrary)
            (batch ? try_update_many : try_update)(trial, (snug_merge)(draw / 64 % 3));
        else
            batch ? try_erase_many(trial) : try_get_or_erase(trial, true);
        assert_int_equal(snug_map_count(trial->map), trial->count);
        if (trial->count > checked_at * 4 / 3 || trial->count < checked_at * 2 / 3) {
            assert_matches_model(trial);
            checked_at = trial->count;
        }
    }
    assert_matches_model(trial);
}

static void run_trial(unsigned key_bits, unsigned value_bits, size_t pool_size)
{
    pool_size = min_u64(pool_size - 1, low_mask(key_bits)) + 1;
    struct spy spy;
    spy_open(&spy);
    snug_options options = subject_options(pool_size);
    options.allocator = &spy.allocator;
    options.seed = key_bits * 100 + value_bits;
    struct trial trial = {.map = create_with(key_bits, value_bits, &options),
                          .pool = allocate(pool_size, sizeof *trial.pool),
                          .pool_size = pool_size,
                          .largest_value = low_mask(value_bits),
                          .random = options.seed};
    for (size_t i = 0; i < pool_size; i++)
        trial.pool[i].key = nth_key(key_bits, i);
    qsort(trial.pool, pool_size, sizeof *trial.pool, compare_keys);

    drift_to(&trial, pool_size * 2 / 3 + 1);
    assert_int_equal(snug_map_bytes(trial.map), spy.held);
    drift_to(&trial, pool_size / 64);
    drift_to(&trial, pool_size / 4);
    snug_map_destroy(trial.map);
    assert_int_equal(spy.held, 0);
    free(trial.pool);
}

TEST(small_tables_of_every_width_match_the_model)
{
    uint64_t random = 1;
    for (unsigned bits = 1; bits <= 64; bits++) {
        run_trial(bits, 0, 600);
        run_trial(bits, (unsigned)random_below(&random, 65), 600);
        run_trial(1 + (unsigned)random_below(&random, 64), bits, 600);
    }
}

TEST(large_tables_match_the_model)
{
    run_trial(64, 64, 100000);
    run_trial(40, 0, 150000);
    run_trial(62, 3, 50000);
    run_trial(16, 37, 1 << 16);
}

int run_model_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_tables_of_every_width_match_the_model),
        cmocka_unit_test(large_tables_match_the_model),
    };
    return cmocka_run_group_tests_name("model", tests, NULL, NULL);
}
