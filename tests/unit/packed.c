/* What the packed engine promises beyond conformance. */
#include "packed/state.h"
#include "support/testing.h"

static struct engine *create(struct memory *memory, unsigned key_bits, unsigned value_bits)
{
    const snug_options options = snug_options_default();
    *memory = sn_memory_open(&options);
    const struct engine_config config = {memory, key_bits, value_bits, .seed = 1};
    struct engine *engine;
    assert_ok(sn_packed_create(&engine, &config));
    return engine;
}

static void add(struct engine *engine, uint64_t key)
{
    const uint64_t value = key & low_mask(engine->value_bits);
    assert_int_equal(engine_update(engine, key, &value, SNUG_KEEP, NULL), 1);
}

/* Whether single lookups, batches and iteration all find the key, and agree on its value. */
static bool shows(const struct engine *engine, uint64_t key, uint64_t expected)
{
    uint64_t single = ~expected;
    uint64_t batched = ~expected;
    uint64_t walked = ~expected;
    const bool found = engine_get(engine, key, &single);
    assert_int_equal(sn_engine_get_many(engine, &key, 1, &batched, NULL), found);
    uint64_t count = 0;
    snug_cursor cursor = {0};
    for (uint64_t other, value; engine_next(engine, &cursor, &other, &value); count++)
        walked = other == key ? value : walked;
    assert_int_equal(count, engine->count);
    assert_true(engine_valid(engine) && single == batched && single == walked);
    assert_int_equal(single, found ? expected : ~expected);
    return found;
}

TEST(a_delayed_edit_is_seen_by_every_reader)
{
    enum { COUNT = 400 };
    struct memory memory;
    struct engine *engine = create(&memory, 32, 16);
    const struct packed *packed = (const struct packed *)engine;
    int delayed[2] = {0};
    for (uint64_t key = 0; key < COUNT; key++) {
        add(engine, key);
        delayed[0] += packed->delayed_change > 0;
        assert_true(shows(engine, key, key));
    }
    for (uint64_t key = 0; key < COUNT; key++) {
        assert_true(engine_erase(engine, key, NULL));
        delayed[1] += packed->delayed_change < 0;
        assert_false(shows(engine, key, key));
    }
    assert_true(delayed[0] > COUNT / 2 && delayed[1] > COUNT / 2);
    engine_destroy(engine);
}

TEST(a_delayed_insert_that_finds_no_memory_is_kept)
{
    struct memory memory;
    struct engine *engine = create(&memory, 32, 16);
    while (engine->count < 50)
        add(engine, engine->count);
    memory.limit = memory.used;
    uint64_t value = 0;
    while (engine_update(engine, engine->count, &value, SNUG_KEEP, NULL) == 1)
        continue;
    const struct packed *packed = (const struct packed *)engine;
    assert_int_equal(packed->delayed_change, 1);
    const uint64_t key = unmix(&engine->mixer, packed->delayed.at.hash);
    value = 7;
    assert_ok(engine_update(engine, key, &value, SNUG_REPLACE, NULL));
    assert_ok(engine_update(engine, key, &value, SNUG_ADD, NULL));
    assert_true(shows(engine, key, 14));
    assert_true(engine_erase(engine, key, &value));
    assert_int_equal(value, 14);
    assert_false(shows(engine, key, 14));
    engine_destroy(engine);
}

/* Plans must notice that earlier keys of their block have changed their bin, or resized it. */
TEST(a_block_of_edits_to_one_bin_acts_in_order)
{
    enum { COUNT = 3000, CROWD = 7 };
    struct memory memory;
    struct engine *engine = create(&memory, 64, 16);
    static uint64_t keys[2 * COUNT];
    static bool changed[2 * COUNT];
    for (uint64_t i = 0; i < COUNT; i++)
        keys[2 * i] = keys[2 * i + 1] = unmix(&engine->mixer, nth_key(64, i / CROWD) - i % CROWD);
    const struct update_batch batch = {keys, 2 * COUNT, SNUG_ADD, .same_value = 1,
                                       .added = changed};
    assert_ok(sn_engine_update_many(engine, &batch, NULL));
    assert_true(engine_valid(engine));
    for (uint64_t i = 0, value; i < 2 * COUNT; i++)
        assert_true(changed[i] == (i % 2 == 0) && engine_get(engine, keys[i], &value) &&
                    value == 2);
    sn_engine_erase_many(engine, keys, 2 * COUNT, changed);
    for (uint64_t i = 0; i < 2 * COUNT; i++)
        assert_int_equal(changed[i], i % 2 == 0);
    assert_int_equal(engine->count, 0);
    engine_destroy(engine);
}

TEST(an_update_rebuilds_only_a_few_bins)
{
    enum { COUNT = 100000 };
    struct memory memory;
    struct engine *engine = create(&memory, 40, 8);
    const struct packed *packed = (const struct packed *)engine;
    uint64_t steps = 0;
    for (uint64_t i = 0; i < 2 * COUNT - 1; i++) {
        const uint64_t before = packed->resizing.frontier;
        if (i < COUNT)
            add(engine, i);
        else
            assert_true(engine_erase(engine, i - COUNT, NULL));
        if (packed->resizing.frontier > before) {
            assert_at_most((packed->resizing.frontier - before) >> packed->incoming->bin_shift, 4);
            steps++;
        }
    }
    assert_true(steps > 100);
    engine_destroy(engine);
}

TEST(hovering_at_a_threshold_resizes_once)
{
    struct memory memory;
    struct engine *engine = create(&memory, 64, 0);
    const struct packed *packed = (const struct packed *)engine;
    while (engine->count < 5000 || !packed->incoming)
        add(engine, engine->count);
    const struct generation *larger = packed->incoming;
    for (int round = 0; round < 10000; round++) {
        assert_true(engine_erase(engine, 0, NULL) && engine_erase(engine, 1, NULL));
        add(engine, 0);
        add(engine, 1);
        assert_true(packed->incoming == larger || (packed->current == larger && !packed->incoming));
    }
    engine_destroy(engine);
}

/* Full neighbouring bins cannot simply merge when the rest of the table goes. */
TEST(crowded_bins_survive_shrinking)
{
    enum { RANDOM = 50000, AIMED = 4000 };
    struct memory memory;
    struct engine *engine = create(&memory, 64, 64);
    const struct packed *packed = (const struct packed *)engine;
    for (uint64_t i = 0; i < RANDOM; i++)
        add(engine, i);
    for (uint64_t i = 0; i < AIMED; i++)
        add(engine, unmix(&packed->engine.mixer, i << 45));
    for (uint64_t i = 0; i < RANDOM; i++)
        assert_true(engine_erase(engine, i, NULL));
    assert_true(engine->calls->valid(engine));
    assert_at_most(memory.used, 2 * 16 * AIMED);
    snug_cursor cursor = {0};
    uint64_t yielded = 0;
    for (uint64_t key, value; engine_next(engine, &cursor, &key, &value); yielded++)
        assert_int_equal(key, value);
    assert_int_equal(yielded, AIMED);
    engine_destroy(engine);
    assert_int_equal(memory.used, 0);
}

/* Entries in a bucket of a test's bin. Bins are by turns empty, ordinary, of long runs, and so
 * crowded at the start that the rest of the code is past a window. */
static uint64_t run_length(const struct generation *gen, uint64_t bucket)
{
    const uint64_t in_group = bucket % GROUP_BUCKETS;
    const uint64_t lengths[] = {0, bucket * 7 % 4, bucket % 5 ? 0 : bucket % 13,
                                in_group < 20 ? 12 : in_group % 8 == 7};
    return lengths[bucket / (gen->bucket_mask + 1U) % LENGTH(lengths)];
}

static void check_guided_lookups(unsigned key_bits, unsigned value_bits)
{
    enum { RESERVED = 300000, BINS = 8, STEPS = 32 };
    struct memory memory;
    struct engine *engine = create(&memory, key_bits, value_bits);
    assert_ok(engine->calls->ordered->reserve(engine, RESERVED));
    const struct generation *gen = ((const struct packed *)engine)->current;
    assert_true(gen->heads.overrun >= WINDOW_BYTES && gen->bodies.overrun >= WINDOW_BYTES);
    assert_false(engine_get(engine, 1, NULL)); /* while there is no body to look into */
    const uint64_t buckets = BINS * (gen->bucket_mask + UINT64_C(1));
    const unsigned step_shift = gen->remainder_bits - bit_length(STEPS - 1);
    for (uint64_t bucket = 0; bucket < buckets; bucket++)
        for (uint64_t i = 0; i < run_length(gen, bucket); i++)
            add(engine, unmix(&engine->mixer, (bucket * STEPS + 2 * i + 1) << step_shift));
    assert_true(gen == ((const struct packed *)engine)->current && gen->guided && !engine->spill);
    for (uint64_t step = 0; step < buckets * STEPS; step++) {
        const uint64_t key = unmix(&engine->mixer, step << step_shift);
        const bool present = step % 2 && step % STEPS / 2 < run_length(gen, step / STEPS);
        uint64_t value = ~key;
        assert_int_equal(engine_get(engine, key, NULL), present);
        assert_int_equal(engine_get(engine, key, &value), present);
        assert_int_equal(value, present ? key & low_mask(value_bits) : ~key);
    }
    engine_destroy(engine);
    assert_int_equal(memory.used, 0);
}

TEST(guided_lookups_see_past_their_windows)
{
    const unsigned value_bits[] = {0, 1, 13, 31, 57, 63, 64};
    for (unsigned key_bits = 24; key_bits <= 64; key_bits += 5)
        for (size_t i = 0; i < LENGTH(value_bits); i++)
            check_guided_lookups(key_bits, value_bits[i]);
}

TEST(the_validator_notices_any_flipped_bit_of_a_head)
{
    struct memory memory;
    struct engine *engine = create(&memory, 64, 0);
    const struct generation *gen = NULL;
    for (uint64_t i = 0; i < 1000; i++)
        add(engine, i);
    gen = ((const struct packed *)engine)->current;
    uint8_t *counts = head_of(gen, 1) + counts_offset(gen);
    for (size_t bit = 0; bit < 8 * gen->groups + code_bits(gen, 0); bit++) {
        counts[bit / 8] ^= (uint8_t)(1 << bit % 8);
        assert_false(engine->calls->valid(engine));
        counts[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
    assert_true(engine->calls->valid(engine));
    engine_destroy(engine);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_delayed_edit_is_seen_by_every_reader),
        cmocka_unit_test(a_delayed_insert_that_finds_no_memory_is_kept),
        cmocka_unit_test(a_block_of_edits_to_one_bin_acts_in_order),
        cmocka_unit_test(an_update_rebuilds_only_a_few_bins),
        cmocka_unit_test(hovering_at_a_threshold_resizes_once),
        cmocka_unit_test(crowded_bins_survive_shrinking),
        cmocka_unit_test(guided_lookups_see_past_their_windows),
        cmocka_unit_test(the_validator_notices_any_flipped_bit_of_a_head),
    };
    return kernel_is_missing() ? KERNEL_MISSING : cmocka_run_group_tests(tests, NULL, NULL);
}
