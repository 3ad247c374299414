/* Scanning, intersecting, subtracting and cloning. */
#include "conformance/suite.h"
#include "map/map.h"
#include "support/filters.h"

enum { COUNT = 9000 };

static uint64_t key_of(uint64_t number, bool aimed)
{
    return aimed && number % 2 ? key_with_hash(number) : nth_key(64, number);
}

/* Goes on in a loaded copy, or for a call in the opened file. Only entries below COUNT stay
 * throughout. */
static void scan_while_changing(bool aimed)
{
    const snug_options options = subject_options(0);
    snug_map *map = create_with(64, 32, &options);
    for (uint64_t i = 0; i < COUNT; i++)
        snug_map_put(map, key_of(i, aimed), i);
    uint8_t *visits = allocate(COUNT, 1);
    uint64_t position = 0;
    for (unsigned call = 0; call == 0 || position != 0; call++) {
        snug_map *opened = NULL;
        if (call % 8 == 1)
            put_range(map, COUNT, 4 * COUNT);
        if (call % 8 == 5)
            erase_range(map, COUNT, 4 * COUNT);
        if (call % 5 == 2) {
            assert_ok(snug_map_save(map, scratch_path()) || snug_map_open(&opened, scratch_path()));
            snug_map_destroy(map);
            assert_ok(snug_map_load(&map, scratch_path(), &options));
        }
        uint64_t keys[1500], values[1500];
        const int n = snug_map_scan(opened ? opened : map, &position, call % 7 ? keys : NULL,
                                    values, LENGTH(keys));
        assert_in_range(n, position != 0, LENGTH(keys));
        for (int i = 0; i < n; i++)
            if (values[i] < COUNT)
                visits[values[i]] +=
                    (uint8_t)(call % 7 == 0 || keys[i] == key_of(values[i], aimed));
        snug_map_destroy(opened);
    }
    for (size_t i = 0; i < COUNT; i++)
        assert_int_equal(visits[i], 1);
    free(visits);
    snug_map_destroy(map);
}

TEST(a_scan_gives_each_lasting_entry_once)
{
    const bool scans = is_ordered() || keeps_keys_sorted();
    snug_map *map = create_map(3, 0, 8);
    put_range(map, 0, 8);
    uint64_t position = 0;
    assert_int_equal(snug_map_scan(map, &position, NULL, NULL, 0), SNUG_EINVAL);
    assert_int_equal(snug_map_scan(map, &position, NULL, NULL, 8), scans ? 8 : SNUG_EINVAL);
    assert_int_equal(position, 0);
    snug_map_destroy(map);
    for (int aimed = 0; aimed < 2 && scans; aimed++)
        scan_while_changing(aimed);
}

/* Counts what a scan reads, in place of its time. */
static size_t entries_read;
static size_t (*real_read)(const struct engine *, uint64_t, uint64_t, uint64_t *, uint64_t *,
                           size_t);

static size_t counting_read(const struct engine *engine, uint64_t first, uint64_t last,
                            uint64_t *hashes, uint64_t *values, size_t n)
{
    n = real_read(engine, first, last, hashes, values, n);
    entries_read += n;
    return n;
}

TEST(a_scan_of_a_map_that_was_filled_in_order_reads_little)
{
    enum { MANY = 60000 };
    if (!is_ordered() || subject->threads)
        skip();
    snug_map *map = create_map(64, 0, 0);
    for (uint64_t i = 0; i < MANY; i++)
        assert_int_equal(snug_map_put(map, key_with_hash(UINT64_MAX / MANY * i), 0), 1);
    struct engine *spill = map->table.engine->spill;
    assert_true(spill->count > MANY / 4);
    const struct engine_calls *own = spill->calls;
    struct ordered_calls ordered = {.read = counting_read};
    real_read = own->ordered->read;
    spill->calls = &(struct engine_calls){.ordered = &ordered}; /* and so it cannot be walked */
    uint64_t position = 0, keys[10];
    entries_read = 0;
    for (uint64_t i = 0; i < MANY; i += LENGTH(keys)) {
        assert_int_equal(snug_map_scan(map, &position, keys, NULL, LENGTH(keys)), LENGTH(keys));
        assert_int_equal(keys[0], key_with_hash(UINT64_MAX / MANY * i));
    }
    assert_at_most(entries_read, 2 * MANY);
    spill->calls = own;

    /* Its file keeps the order too. */
    assert_ok(snug_map_save(map, scratch_path()));
    snug_map_destroy(map);
    assert_ok(snug_map_open(&map, scratch_path()));
    assert_true(same_mixer(map->table.engine->mixer, make_mixer(64, subject_options(0).seed)));
    assert_true(snug_map_count(map) == MANY && snug_map_check(map) == 0);
    snug_map_destroy(map);
}

/* `into` has the numbers below COUNT, and the other every `step`th from 100 to twice that. */
static void try_selecting(bool intersect, uint64_t seed, uint64_t step, bool aimed)
{
    struct spy spy;
    const snug_options options = spied_options(&spy, COUNT);
    snug_map *into = create_with(64, 16, &options);
    snug_map *other = create_with(64, 0, &(snug_options){.seed = seed});
    for (uint64_t i = 0; i < COUNT; i++)
        assert_int_equal(snug_map_put(into, key_of(i, aimed), i), 1);
    for (uint64_t i = 100; i < 2 * COUNT; i += step)
        snug_map_put(other, key_of(i, aimed), 0);
    spy_refuse(&spy, 0, step % 2 * UINT32_MAX);
    assert_ok((intersect ? snug_map_intersect : snug_map_subtract)(into, other));
    assert_ok(snug_map_check(into) || snug_map_intersect(into, into));
    uint64_t left = 0;
    for (uint64_t i = 0, value = 0; i < COUNT; value = ++i) {
        const bool stays = (i >= 100 && (i - 100) % step == 0) == intersect;
        assert_true(snug_map_get(into, key_of(i, aimed), &value) == stays && value == i);
        left += stays;
    }
    assert_int_equal(snug_map_count(into), left);
    assert_ok(snug_map_subtract(into, into) || snug_map_count(into));
    snug_map_destroy(into);
    snug_map_destroy(other);
    assert_int_equal(spy.held, 0);
}

TEST(intersect_and_subtract_match_the_model_and_need_no_memory)
{
    static const uint64_t steps[] = {1, 2, 3, 50};
    for (unsigned way = 0; way < (is_ordered() ? 32U : 16U); way++)
        try_selecting(way & 1, subject_options(0).seed + (way >> 1 & 1), steps[way >> 2 & 3],
                      way >> 4);
}

TEST(keys_too_wide_for_the_other_map_are_not_shared)
{
    snug_map *wide = create_map(40, 0, 10);
    snug_map *narrow = create_map(8, 0, 10);
    assert_true(snug_map_put(wide, 5, 0) && snug_map_put(wide, 256 + 6, 0));
    assert_true(snug_map_put(narrow, 5, 0) && snug_map_put(narrow, 6, 0));
    assert_ok(snug_map_intersect(wide, narrow) || snug_map_subtract(narrow, wide));
    assert_true(snug_map_count(wide) == 1 && snug_map_get(wide, 5, NULL));
    assert_true(snug_map_count(narrow) == 1 && snug_map_get(narrow, 6, NULL));
    snug_map_destroy(wide);
    snug_map_destroy(narrow);
}

TEST(a_clone_has_the_same_options_and_each_of_its_allocations_may_fail)
{
    for (int widen = 0; widen < 2; widen++) {
        struct spy spy;
        snug_options options = spied_options(&spy, COUNT);
        options.tag = 7;
        options.widen = widen;
        snug_map *map = create_with(64, 14, &options);
        put_range(map, 0, COUNT);
        snug_map *copy = NULL;
        for (uint64_t allowed = 0; !copy; allowed += 1 + allowed / 2) {
            spy_refuse(&spy, allowed, UINT32_MAX);
            const int error = snug_map_clone(&copy, map);
            assert_int_equal(error, copy ? 0 : SNUG_ENOMEM);
            assert_int_equal(spy.held, snug_map_bytes(map) + (copy ? snug_map_bytes(copy) : 0));
        }
        spy_refuse(&spy, 0, 0);
        const snug_stats own = stats_of(map), cloned = stats_of(copy);
        assert_true(own.engine == cloned.engine && own.seed == cloned.seed && cloned.tag == 7 &&
                    own.capacity == cloned.capacity && cloned.value_bits == 14);
        assert_true(!subject->moves || cloned.most_moves <= subject->moves);
        snug_map_destroy(map);
        assert_holds_range(copy, 0, COUNT);
        assert_int_equal(snug_map_put(copy, nth_key(64, 0), UINT64_MAX), widen ? 0 : SNUG_ERANGE);
        snug_map_destroy(copy);
    }
}

TEST(clearing_needs_no_memory_and_gives_it_back)
{
    for (int widen = 0; widen < 2; widen++) {
        struct spy spy;
        snug_options options = spied_options(&spy, 2 * COUNT);
        options.widen = widen;
        snug_map *map = create_with(64, 14, &options);
        put_range(map, 0, COUNT);
        for (uint64_t hash = 0; is_ordered() && hash < 2000; hash++)
            assert_int_equal(snug_map_put(map, key_with_hash(hash), widen ? UINT64_MAX : 1), 1);
        const size_t full = snug_map_bytes(map);
        spy_refuse(&spy, 0, UINT32_MAX);
        assert_ok(snug_map_clear(map));
        spy_refuse(&spy, 0, 0);
        assert_holds_range(map, 0, 0);
        assert_true(subject->fixed || snug_map_bytes(map) < full / 4);
        put_range(map, 100, 300);
        assert_holds_range(map, 100, 300);
        snug_map_destroy(map);
        assert_int_equal(spy.held, 0);
    }
}

TEST(a_filter_inserts_counts_and_is_cloned)
{
    if (keeps_keys_sorted())
        skip();
    for (int growing = 0; growing < (subject->fixed ? 1 : 2); growing++) {
        snug_options options = subject_options(0);
        options.capacity = growing ? 0 : 2 * COUNT;
        snug_filter *filter, *copy;
        assert_ok(snug_filter_create(&filter, 1e-9, &options));
        assert_int_equal(snug_filter_insert(filter, "early", 5), 1);
        add_range(filter, 0, COUNT);
        assert_int_equal(snug_filter_insert(filter, "early", 5), 0);
        for (int i = 0; i < 300; i++)
            assert_ok(snug_filter_add(filter, "early", 5));
        assert_int_equal(snug_filter_remove(filter, "early", 5), 1);
        assert_ok(snug_filter_clone(&copy, filter));
        snug_filter_destroy(filter);
        assert_int_equal(snug_filter_copies(copy, "early", 5), 300);
        assert_int_equal(snug_filter_copies(copy, "never", 5), 0);
        assert_int_equal(snug_filter_count(copy), COUNT + 300);
        assert_contains_range(copy, 0, COUNT);
        snug_filter_destroy(copy);
    }
}

int run_whole_table_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scan_gives_each_lasting_entry_once),
        cmocka_unit_test(a_scan_of_a_map_that_was_filled_in_order_reads_little),
        cmocka_unit_test(intersect_and_subtract_match_the_model_and_need_no_memory),
        cmocka_unit_test(keys_too_wide_for_the_other_map_are_not_shared),
        cmocka_unit_test(a_clone_has_the_same_options_and_each_of_its_allocations_may_fail),
        cmocka_unit_test(clearing_needs_no_memory_and_gives_it_back),
        cmocka_unit_test(a_filter_inserts_counts_and_is_cloned),
    };
    return cmocka_run_group_tests_name("whole_table", tests, NULL, NULL);
}
