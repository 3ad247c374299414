/* Dicts: every call beside a plain model. */
#include <pthread.h>
#include <stdatomic.h>

#include "conformance/strings.h"

enum { UNIVERSE = 5000, LONGEST_BATCH = 300 };

struct model {
    bool present[UNIVERSE];
    uint64_t values[UNIVERSE];
    uint64_t largest, random;
    snug_dict *dict;
};

static int update_model(struct model *model, size_t i, uint64_t value, snug_merge how)
{
    const bool is_new = !model->present[i];
    const uint64_t old = is_new ? 0 : model->values[i];
    if (value > model->largest - (how == SNUG_ADD ? old : 0))
        return SNUG_ERANGE;
    model->values[i] = how == SNUG_ADD ? old + value : is_new || how == SNUG_REPLACE ? value : old;
    model->present[i] = true;
    return is_new;
}

static uint64_t some_value(struct model *model)
{
    const uint64_t value = next_random(&model->random) >> random_below(&model->random, 64);
    return random_below(&model->random, 500) ? value & model->largest >> value % 2 : value;
}

static void one_call(struct model *model, bool shrinking)
{
    const size_t i = random_below(&model->random, UNIVERSE);
    const struct string *key = nth_string(EVERY_LENGTH, i);
    const uint64_t value = some_value(model);
    const uint64_t call = random_below(&model->random, shrinking ? 20 : 5);
    uint64_t stored = 0;
    if (call >= 3) {
        const int found = call == 3 ? snug_dict_get(model->dict, key->bytes, key->size, &stored)
                                    : snug_dict_erase(model->dict, key->bytes, key->size, &stored);
        assert_int_equal(found, model->present[i]);
        assert_true(!found || stored == model->values[i]);
        model->present[i] &= call == 3;
        return;
    }
    const int result = call == SNUG_REPLACE
                           ? snug_dict_put(model->dict, key->bytes, key->size, stored = value)
                           : (call == SNUG_KEEP ? snug_dict_insert : snug_dict_add)(
                                 model->dict, key->bytes, key->size, value, &stored);
    assert_int_equal(result, update_model(model, i, value, (snug_merge)call));
    assert_true(result < 0 || stored == model->values[i]);
}

static void one_batch(struct model *model)
{
    static struct string strings[LONGEST_BATCH];
    const void *keys[LONGEST_BATCH] = {0};
    size_t sizes[LONGEST_BATCH] = {0}, numbers[LONGEST_BATCH], done;
    uint64_t values[LONGEST_BATCH], sums[LONGEST_BATCH];
    bool flags[LONGEST_BATCH];
    const size_t n = random_below(&model->random, LONGEST_BATCH);
    for (size_t i = 0; i < n; i++) {
        numbers[i] = random_below(&model->random, UNIVERSE);
        strings[i] = *nth_string(EVERY_LENGTH, numbers[i]);
        keys[i] = strings[i].bytes;
        sizes[i] = strings[i].size;
        values[i] = some_value(model) >> 3;
    }
    size_t found = snug_dict_get_many(model->dict, keys, sizes, n, sums, flags);
    for (size_t i = 0; i < n; found -= flags[i++]) {
        assert_int_equal(flags[i], model->present[numbers[i]]);
        assert_true(!flags[i] || sums[i] == model->values[numbers[i]]);
    }
    assert_int_equal(found, 0);
    const snug_merge how = (snug_merge)random_below(&model->random, 3);
    const int error =
        how == SNUG_KEEP  ? snug_dict_insert_many(model->dict, keys, sizes, n, values, flags, &done)
        : how == SNUG_ADD ? snug_dict_add_many(model->dict, keys, sizes, n, values, sums, &done)
                          : snug_dict_put_many(model->dict, keys, sizes, n, values, &done);
    for (size_t i = 0; i < done; i++) {
        const int is_new = update_model(model, numbers[i], values[i], how);
        assert_true(is_new >= 0 && (how != SNUG_KEEP || flags[i] == is_new));
        assert_true(how != SNUG_ADD || sums[i] == model->values[numbers[i]]);
    }
    assert_int_equal(error, done < n ? update_model(model, numbers[done], values[done], how) : 0);
}

TEST(a_dict_does_what_a_plain_model_does)
{
    static const unsigned widths[] = {0, 1, 13, 64};
    static struct model model;
    for (size_t shape = 0; shape < 2 * LENGTH(widths); shape++) {
        snug_options options = subject_options(0);
        options.widen = shape % 2;
        model = (struct model){.largest = low_mask(options.widen ? 64 : widths[shape / 2]),
                               .random = shape,
                               .dict = create_dict(widths[shape / 2], &options)};
        for (int step = 0; step < 40000; step++) {
            one_call(&model, step / 10000 % 2);
            if (step % 1000 == 0)
                one_batch(&model);
            if (step % 4000 == 0)
                assert_ok(snug_dict_check(model.dict));
        }
        uint64_t count = 0;
        for (size_t i = 0; i < UNIVERSE; i++)
            count += model.present[i];
        assert_int_equal(snug_dict_count(model.dict), count);
        assert_same_dicts(model.dict, model.dict);
        snug_dict_destroy(model.dict);
    }
}

TEST(next_stays_put_until_the_key_fits)
{
    snug_dict *dict = create_dict(8, NULL);
    assert_int_equal(snug_dict_put(dict, NULL, 0, 1), 1);
    assert_int_equal(snug_dict_put(dict, "hello", 5, 2), 1);
    snug_cursor cursor = {0};
    char key[5];
    size_t size;
    uint64_t value;
    assert_int_equal(snug_dict_next(dict, &cursor, NULL, 0, &size, &value), 1);
    assert_true(size == 0 && value == 1);
    assert_int_equal(snug_dict_next(dict, &cursor, key, 4, &size, &value), SNUG_ERANGE);
    assert_int_equal(size, 5);
    assert_int_equal(snug_dict_next(dict, &cursor, key, size, NULL, &value), 1);
    assert_true(memcmp(key, "hello", 5) == 0 && value == 2);
    for (int again = 0; again < 2; again++)
        assert_int_equal(snug_dict_next(dict, &cursor, key, size, NULL, NULL), 0);
    const size_t too_long = ((size_t)1 << 31) + 1;
    assert_int_equal(snug_dict_put(dict, key, too_long, 0), SNUG_ERANGE);
    assert_false(snug_dict_get(dict, key, too_long, NULL));
    snug_dict_destroy(dict);
}

static bool is_late(void *visits, const void *key, size_t size, uint64_t value)
{
    const struct string *wanted = nth_string(EVERY_LENGTH, value);
    assert_true(size == wanted->size && memcmp(key, wanted->bytes, size) == 0);
    ++*(uint64_t *)visits;
    return value >= 300;
}

TEST(erase_if_shows_each_key_once)
{
    snug_dict *dict = create_dict(20, NULL);
    put_strings(dict, EVERY_LENGTH, 0, 20000, UINT64_MAX);
    uint64_t visits = 0;
    assert_ok(snug_dict_erase_if(dict, is_late, &visits));
    assert_int_equal(visits, 20000);
    assert_holds_strings(dict, EVERY_LENGTH, 0, 300, UINT64_MAX);
    snug_dict_destroy(dict);
}

/* Ten keys share each head, and all the heads one bin. */
static const struct string *aimed(uint64_t i)
{
    return string_with_hash(i / 20, i % 2 ? 20 : 50 + i % 7, i);
}

TEST(keys_aimed_at_one_head_or_bin_stay_apart)
{
    enum { COUNT = 30000 };
    snug_dict *dict = create_dict(16, NULL);
    for (uint64_t i = 0; i < COUNT; i++)
        assert_int_equal(snug_dict_put(dict, aimed(i)->bytes, aimed(i)->size, i), 1);
    assert_ok(snug_dict_save(dict, scratch_path()));
    snug_dict *opened, *loaded;
    assert_ok(snug_dict_open(&opened, scratch_path()));
    assert_ok(snug_dict_load(&loaded, scratch_path(), NULL));
    assert_same_dicts(dict, opened);
    assert_same_dicts(dict, loaded);
    const size_t bytes = snug_dict_bytes(dict);
    assert_at_most(bytes, 60 * COUNT);
    for (uint64_t turn = 0, value; turn < COUNT; turn++) {
        const uint64_t i = turn * 7 % COUNT;
        assert_int_equal(snug_dict_erase(dict, aimed(i)->bytes, aimed(i)->size, &value), 1);
        assert_int_equal(value, i);
        if (turn == COUNT * 9 / 10) {
            assert_ok(snug_dict_check(dict));
            assert_at_most(snug_dict_bytes(dict), bytes / 4);
        }
    }
    snug_dict_destroy(dict);
    snug_dict_destroy(opened);
    snug_dict_destroy(loaded);
}

TEST(merging_keeps_replaces_or_adds)
{
    for (snug_merge how = SNUG_KEEP; how <= SNUG_ADD; how++) {
        snug_dict *into = create_dict(12, NULL);
        snug_dict *from = create_dict(20, NULL);
        put_strings(into, EVERY_LENGTH, 0, 2000, 0xf);
        put_strings(from, EVERY_LENGTH, 1000, 3000, 0xff0);
        assert_ok(snug_dict_merge(into, from, how));
        for (uint64_t i = 0, value; i < 3000; i++) {
            const struct string *key = nth_string(EVERY_LENGTH, i);
            const uint64_t shared[] = {0xf, 0xff0, 0xfff};
            assert_true(snug_dict_get(into, key->bytes, key->size, &value));
            assert_int_equal(value, i & (i < 1000 ? 0xf : i < 2000 ? shared[how] : 0xff0));
        }
        put_strings(from, EVERY_LENGTH, 3000, 4097, UINT64_MAX);
        assert_int_equal(snug_dict_merge(into, from, how), SNUG_ERANGE);
        assert_int_equal(snug_dict_count(into), 3000);
        snug_dict_destroy(into);
        snug_dict_destroy(from);
    }
}

enum { WORKERS = 3, SHARED = 6000 };

struct sharing {
    snug_dict *dict;
    atomic_uint workers, new_keys, faults;
};

/* All count the same keys, and each adds and erases keys of its own, which keeps sweeps going. */
static void *work_on_dict(void *context)
{
    struct sharing *sharing = context;
    const uint64_t own = SHARED * (uint64_t)++sharing->workers;
    snug_cursor cursor = {0};
    for (uint64_t i = 0; i < SHARED; i++) {
        const struct string *key = i % 50 ? nth_string(EVERY_LENGTH, i) : aimed(i / 50);
        sharing->new_keys += snug_dict_add(sharing->dict, key->bytes, key->size, 100, NULL) == 1;
        key = nth_string(PATH_LENGTHS, own + i);
        const void *bytes = key->bytes;
        sharing->faults +=
            i % 3 ? snug_dict_put(sharing->dict, bytes, key->size, i) != 1
                  : snug_dict_put_many(sharing->dict, &bytes, &key->size, 1, &i, NULL) != 0;
        uint64_t value = 0;
        snug_dict_get_many(sharing->dict, &bytes, &key->size, 1, &value, NULL);
        sharing->faults += value != i;
        key = nth_string(PATH_LENGTHS, own + i / 2);
        sharing->faults +=
            i % 2 && snug_dict_erase(sharing->dict, key->bytes, key->size, NULL) != 1;
        struct string seen;
        snug_dict_next(sharing->dict, &cursor, seen.bytes, sizeof seen.bytes, NULL, NULL);
        sharing->faults += i % 500 == 0 && snug_dict_check(sharing->dict) != 0;
    }
    return NULL;
}

TEST(many_threads_share_a_dict)
{
    snug_options options = subject_options(0);
    options.threads = WORKERS;
    options.widen = true;
    struct sharing sharing = {.dict = create_dict(8, &options)};
    pthread_t threads[WORKERS];
    for (size_t i = 0; i < WORKERS; i++)
        assert_ok(pthread_create(&threads[i], NULL, work_on_dict, &sharing));
    for (size_t i = 0; i < WORKERS; i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(sharing.faults, 0);
    assert_int_equal(sharing.new_keys, SHARED);
    assert_int_equal(snug_dict_count(sharing.dict), SHARED + WORKERS * SHARED / 2);
    for (uint64_t i = 0, value; i < SHARED; i++) {
        const struct string *key = i % 50 ? nth_string(EVERY_LENGTH, i) : aimed(i / 50);
        assert_true(snug_dict_get(sharing.dict, key->bytes, key->size, &value));
        assert_int_equal(value, 100 * WORKERS);
    }
    assert_ok(snug_dict_check(sharing.dict));
    snug_dict_destroy(sharing.dict);
}

int run_dict_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dict_does_what_a_plain_model_does),
        cmocka_unit_test(next_stays_put_until_the_key_fits),
        cmocka_unit_test(erase_if_shows_each_key_once),
        cmocka_unit_test(keys_aimed_at_one_head_or_bin_stay_apart),
        cmocka_unit_test(merging_keeps_replaces_or_adds),
        cmocka_unit_test(many_threads_share_a_dict),
    };
    return cmocka_run_group_tests_name("dict", tests, NULL, NULL);
}
