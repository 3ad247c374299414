/* What only a sorted map does, on keys of the shapes that lead to each frame and code. */
#include "conformance/suite.h"
#include "snug/tag.h"
#include "support/tape.h"

enum shape { SERIAL, TOPMOST, STRIDED, FIELDS, CLUSTERS, SPARSE, RANDOM, SHAPES };
enum { KEYS = 24000, WIDENING = 65 /* stands for a width */ };

static const unsigned widths[] = {0, 0, 5, 64, WIDENING};

/* Key number i rises with i. */
static uint64_t key_of(enum shape shape, uint64_t i)
{
    const uint64_t noise = nth_key(64, i);
    switch (shape) {
    case SERIAL:
        return i;
    case TOPMOST:
        return UINT64_MAX - (KEYS - 1) + i;
    case STRIDED:
        return 77 + i * 1000000000 + (i % 5000 == 0);
    case FIELDS:
        return (i * 9 + noise % 9) << 22 | (noise >> 59) << 12 | (noise % 64 == 0);
    case CLUSTERS:
        return i / 300 * UINT64_C(0x123456789ab) + i % 300 * (1 + i / 300 % 3);
    case SPARSE:
        return i * 100 + noise % 100;
    default:
        return i * (UINT64_MAX / KEYS) + noise % (UINT64_MAX / KEYS);
    }
}

struct model {
    snug_map *map;
    enum shape shape;
    unsigned width;
    uint64_t random;
    bool present[KEYS];
    uint64_t values[KEYS];
};

static struct model *open_model(enum shape shape, unsigned width, snug_options options)
{
    if (!keeps_keys_sorted())
        skip();
    struct model *model = allocate(1, sizeof *model);
    options.widen = width == WIDENING;
    model->map = create_with(64, width == WIDENING ? 0 : width, &options);
    model->shape = shape;
    model->width = width;
    model->random = shape * 100 + width;
    return model;
}

static void close_model(struct model *model)
{
    snug_map_destroy(model->map);
    free(model);
}

/* These two return an error, or 0. */
static int put_number(struct model *model, size_t i)
{
    const uint64_t word = next_random(&model->random);
    const uint64_t value = word & low_mask(model->width < WIDENING ? model->width
                                           : word >> 54            ? i / 4000
                                                                   : 60);
    const int result = snug_map_put(model->map, key_of(model->shape, i), value);
    if (result < 0)
        return result;
    assert_int_equal(result, !model->present[i]);
    model->present[i] = true;
    model->values[i] = value;
    return 0;
}

static int erase_number(struct model *model, size_t i)
{
    uint64_t value = model->values[i];
    const int result = snug_map_erase(model->map, key_of(model->shape, i), &value);
    if (result < 0)
        return result;
    assert_true(result == model->present[i] && value == model->values[i]);
    model->present[i] = false;
    return 0;
}

/* Puts one or erases it, by a chance in a hundred that changes from stretch to stretch. */
static void fill_unevenly(struct model *model)
{
    static const unsigned chances[] = {50, 50, 100, 0, 2, 97};
    for (size_t i = 0, chance = 0; i < KEYS; i++) {
        chance = i % 3000 ? chance : chances[random_below(&model->random, LENGTH(chances))];
        assert_ok(
            (random_below(&model->random, 100) < chance ? put_number : erase_number)(model, i));
    }
}

static void assert_models(const struct model *model, const snug_map *map)
{
    static uint64_t keys[KEYS + 1], values[KEYS + 1];
    uint64_t random = model->random;
    assert_ok(snug_map_check(map));
    const size_t count = snug_map_next_many(map, &(snug_cursor){{0}}, keys, values, KEYS + 1);
    size_t rank = 0;
    for (size_t i = 0; i < KEYS; rank += model->present[i++]) {
        const uint64_t key = key_of(model->shape, i);
        uint64_t value = model->values[i];
        assert_true(snug_map_get(map, key, &value) == model->present[i] &&
                    value == model->values[i]);
        assert_true(!model->present[i] || (keys[rank] == key && values[rank] == value));
        if (i == 0 || random_below(&random, 64) > 0)
            continue;
        const uint64_t start = key - random_below(&random, key - key_of(model->shape, i - 1));
        uint64_t position = start, next, later;
        assert_int_equal(snug_map_scan(map, &position, &next, NULL, 1), rank < count);
        assert_true(rank == count || (next == keys[rank] && position == next + 1));
        assert_ok(snug_map_count_range(map, start, UINT64_MAX, &later));
        assert_true(later == count - rank && (start == key || !snug_map_get(map, start, NULL)));
    }
    assert_true(rank == count && snug_map_count(map) == count);
}

static int change_range(struct model *model, size_t first, size_t last, bool putting)
{
    const int error = (putting ? snug_map_put_range : snug_map_erase_range)(
        model->map, key_of(model->shape, first), key_of(model->shape, last));
    for (size_t i = first; !error && i <= last; i++)
        model->present[i] = putting;
    return error;
}

static int change_at_random(struct model *model, unsigned chance_to_put)
{
    const size_t i = random_below(&model->random, KEYS);
    const bool putting = random_below(&model->random, 100) < chance_to_put;
    if (random_below(&model->random, 500) > 0 ||
        (putting && (model->shape > TOPMOST || model->width > 0)))
        return (putting ? put_number : erase_number)(model, i);
    const size_t length = random_below(&model->random, 1U << random_below(&model->random, 11));
    return change_range(model, i, min_u64(KEYS - 1, i + length), putting);
}

TEST(keys_stay_in_order_whatever_order_they_come_in)
{
    for (size_t round = 0; round < SHAPES * LENGTH(widths); round++) {
        struct model *model =
            open_model(round % SHAPES, widths[round / SHAPES], subject_options(0));
        const bool is_falling = (round + round / SHAPES) % 2;
        for (size_t i = 0; i < KEYS; i += 1 + random_below(&model->random, 3))
            assert_ok(put_number(model, is_falling ? KEYS - 1 - i : i));
        for (unsigned phase = 0; phase < 3; phase++) {
            assert_models(model, model->map);
            for (size_t step = 0; step < KEYS; step++)
                assert_ok(change_at_random(model, (unsigned[]){100, 50, 3}[phase]));
        }
        assert_models(model, model->map);
        close_model(model);
    }
}

TEST(a_rising_batch_acts_as_its_single_calls)
{
    for (size_t round = 0; round < 2 * SHAPES; round++) {
        struct model *model =
            open_model(round % SHAPES, round < SHAPES ? 0 : 5, subject_options(0));
        static uint64_t keys[KEYS];
        static bool added[KEYS];
        for (size_t i = 0; i < KEYS; i++) {
            keys[i] = key_of(model->shape, i);
            model->values[i] = i & low_mask(model->width);
            model->present[i] = true;
        }
        for (size_t at = 0, n; at < KEYS; at += n) {
            const size_t repeated = at % 2;
            n = min_u64(KEYS - at, 1 + random_below(&model->random, 5000));
            assert_ok(snug_map_insert_many(model->map, keys + at - repeated, n + repeated,
                                           model->values + at - repeated, added, NULL));
            assert_true(added[0] == !repeated && !memchr(added + 1, false, n + repeated - 1));
        }
        assert_models(model, model->map);
        close_model(model);
    }
}

static bool is_odd(void *context, uint64_t key, uint64_t value)
{
    (void)context, (void)value;
    return key % 2;
}

/* Union, intersection, difference, or erasing by a test. */
static int combine(struct model *model, const struct model *other, const snug_map *map, size_t how)
{
    const int error = how == 0   ? snug_map_merge(model->map, map, SNUG_REPLACE)
                      : how == 1 ? snug_map_intersect(model->map, map)
                      : how == 2 ? snug_map_subtract(model->map, map)
                                 : snug_map_erase_if(model->map, is_odd, NULL);
    for (size_t i = 0; !error && i < KEYS; i++) {
        const bool theirs = how == 3 ? key_of(model->shape, i) % 2 : other->present[i];
        model->values[i] = how == 0 && theirs ? other->values[i] : model->values[i];
        model->present[i] =
            how == 0 ? model->present[i] || theirs : model->present[i] && theirs == (how == 1);
    }
    return error;
}

TEST(maps_combine_all_or_nothing)
{
    for (size_t round = 0; round < 12 * SHAPES; round++) {
        struct spy spy;
        const unsigned width = widths[round % LENGTH(widths)];
        struct model *model = open_model(round % SHAPES, width, spied_options(&spy, 0));
        struct model *other = open_model(model->shape, width, subject_options(0));
        model->random = round;
        fill_unevenly(model);
        fill_unevenly(other);
        snug_map *hashed = create_with(64, 64, NULL);
        assert_ok(snug_map_merge(hashed, other->map, SNUG_KEEP));
        for (uint64_t allowed = 0;; allowed += 1 + 3 * allowed) {
            spy_refuse(&spy, allowed, UINT32_MAX);
            const int error = combine(model, other, round % 3 ? other->map : hashed, round % 4);
            assert_models(model, model->map);
            assert_int_equal(spy.held, snug_map_bytes(model->map));
            if (!error)
                break;
            assert_int_equal(error, SNUG_ENOMEM);
        }
        snug_map_destroy(hashed);
        close_model(other);
        close_model(model);
    }
}

TEST(a_sorted_update_that_finds_no_memory_changes_nothing)
{
    for (enum shape shape = 0; shape < SHAPES; shape++) {
        struct spy spy;
        struct model *model =
            open_model(shape, shape == SPARSE ? WIDENING : 0, spied_options(&spy, 0));
        size_t failures = 0;
        fill_unevenly(model);
        for (size_t step = 0; step < KEYS; step++) {
            spy_refuse(&spy, step % 4, UINT32_MAX);
            failures += change_at_random(model, step / 3000 % 2 ? 10 : 90) == SNUG_ENOMEM;
        }
        assert_models(model, model->map);
        assert_true(failures > 0 && spy.held == snug_map_bytes(model->map));
        close_model(model);
    }
}

TEST(a_sorted_file_is_served_in_order_and_loads_into_any_engine)
{
    for (size_t round = 0; round < 2 * SHAPES; round++) {
        struct model *model =
            open_model(round % SHAPES, widths[round % LENGTH(widths)], subject_options(0));
        fill_unevenly(model);
        struct tape tape = {allocate(1, 1 << 20), .room = 1 << 20};
        assert_ok(snug_map_save(model->map, scratch_path()) ||
                  snug_map_write(model->map, write_to_tape, &tape));
        assert_at_most(tape.size, snug_map_bytes(model->map));
        snug_map *maps[4];
        assert_ok(snug_map_open(&maps[0], scratch_path()) ||
                  snug_map_load(&maps[1], scratch_path(), NULL) ||
                  snug_map_read(&maps[2], read_from_tape, &tape, NULL) ||
                  snug_map_clone(&maps[3], maps[0]));
        assert_int_equal(snug_map_erase_range(maps[0], 0, 1), SNUG_EREADONLY);
        for (size_t i = 0; i < LENGTH(maps); i++) {
            assert_models(model, maps[i]);
            snug_map_destroy(maps[i]);
        }
        assert_ok(snug_map_load(&maps[0], scratch_path(),
                                &(snug_options){.engine = round % (SNUG_SORTED - 1) + 1}));
        assert_int_equal(snug_map_count_range(maps[0], 0, 1, NULL), SNUG_EINVAL);
        assert_ok(snug_map_save(maps[0], scratch_path()) ||
                  snug_map_load(&maps[1], scratch_path(), &(snug_options){.engine = SNUG_SORTED}));
        assert_models(model, maps[1]);
        snug_map_destroy(maps[0]);
        snug_map_destroy(maps[1]);
        free(tape.bytes);
        close_model(model);
    }
}

TEST(ranges_reach_every_key_but_cannot_hold_them_all)
{
    struct model *model = open_model(SERIAL, 0, subject_options(0));
    snug_map *set = model->map, *other = create_map(64, 0, 0);
    uint64_t count = 0;
    assert_int_equal(snug_map_put_range(set, 0, UINT64_MAX), SNUG_ERANGE);
    assert_int_equal(snug_map_put_range(set, 2, 1), SNUG_EINVAL);
    assert_ok(snug_map_put_range(set, 0, 4) || snug_map_put_range(set, 6, UINT64_MAX));
    assert_true(snug_map_count(set) == UINT64_MAX && snug_map_bytes(set) < 4096);
    assert_ok(snug_map_put_range(other, 5, 9));
    assert_int_equal(snug_map_put(set, 5, 0), SNUG_ERANGE);
    assert_int_equal(snug_map_put_range(set, 3, 7), SNUG_ERANGE);
    assert_int_equal(snug_map_merge(set, other, SNUG_KEEP), SNUG_ERANGE);
    assert_int_equal(snug_map_erase(set, UINT64_C(1) << 63, NULL), 1);
    assert_ok(snug_map_merge(set, other, SNUG_KEEP) ||
              snug_map_count_range(set, 1, UINT64_MAX, &count));
    assert_true(count == UINT64_MAX - 1 && snug_map_check(set) == 0);
    assert_ok(snug_map_erase_range(set, 1, UINT64_MAX - 1));
    assert_int_equal(snug_map_count(set), 2);
    snug_map_destroy(other);

    other = create_map(8, 0, 0);
    assert_int_equal(snug_map_put_range(other, 200, 256), SNUG_ERANGE);
    assert_int_equal(snug_map_merge(other, set, SNUG_KEEP), SNUG_ERANGE);
    assert_ok(snug_map_put_range(other, 200, 255) || snug_map_erase_range(other, 250, 9999));
    assert_int_equal(snug_map_count(other), 50);
    snug_map_destroy(other);
    other = create_map(8, 1, 0);
    assert_int_equal(snug_map_put_range(other, 1, 2), SNUG_EINVAL);
    snug_map_destroy(other);
    assert_int_equal(
        snug_filter_create(&(snug_filter *){NULL}, 0.01, &(snug_options){.engine = SNUG_SORTED}),
        SNUG_EINVAL);
    close_model(model);
}

TEST(a_tag_orders_signed_numbers_and_floats)
{
    static const struct {
        uint64_t tag, keys[5];
    } orders[] = {{SNUG_TAG_SIGNED, {0xffff, 3, 1, 0, 0xfffe}}, /* -32768, -2, -1, 0, 32767 */
                  {SNUG_TAG_REAL, {0xfc00, 0xbc00, 0, 0x3c00, 0x7c00}}}; /* -inf, -1, 0, 1, inf */
    for (size_t i = 0; keeps_keys_sorted() && i < LENGTH(orders); i++) {
        const uint64_t *keys = orders[i].keys;
        snug_options options = subject_options(0);
        options.tag = orders[i].tag;
        snug_map *map = create_with(16, 0, &options);
        for (size_t k = 0; k < 5; k++)
            assert_int_equal(snug_map_put(map, keys[k * 2 % 5], 0), 1);
        uint64_t given[5], count, position = snug_map_position(map, keys[1]);
        assert_int_equal(snug_map_scan(map, &position, given, NULL, 5), 4);
        assert_memory_equal(given, keys + 1, 4 * sizeof *keys);
        assert_ok(snug_map_count_range(map, keys[0], keys[3], &count));
        assert_true(count == 4 && snug_map_erase_range(map, keys[3], keys[0]) == SNUG_EINVAL);
        snug_map_destroy(map);
    }
}

/* The loose limits tell one code from another. */
TEST(leaves_find_their_own_code)
{
    static const unsigned most_tenths[SHAPES] = {2, 2, 40, 150, 70, 110, 600};
    for (size_t round = 0; round < 2 * SHAPES; round++) {
        struct model *model = open_model(round % SHAPES, 0, subject_options(0));
        const size_t empty = snug_map_bytes(model->map);
        for (size_t i = 0; i < KEYS; i++)
            assert_ok(put_number(model, round < SHAPES ? i : i * 7919 % KEYS));
        assert_at_most(80 * (snug_map_bytes(model->map) - empty) / KEYS, most_tenths[model->shape]);
        close_model(model);
    }
}

int run_sorted_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_stay_in_order_whatever_order_they_come_in),
        cmocka_unit_test(a_rising_batch_acts_as_its_single_calls),
        cmocka_unit_test(maps_combine_all_or_nothing),
        cmocka_unit_test(a_sorted_update_that_finds_no_memory_changes_nothing),
        cmocka_unit_test(a_sorted_file_is_served_in_order_and_loads_into_any_engine),
        cmocka_unit_test(ranges_reach_every_key_but_cannot_hold_them_all),
        cmocka_unit_test(a_tag_orders_signed_numbers_and_floats),
        cmocka_unit_test(leaves_find_their_own_code),
    };
    return cmocka_run_group_tests_name("sorted", tests, NULL, NULL);
}
