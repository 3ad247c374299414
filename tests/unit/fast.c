/* What the fast engine promises beyond conformance. */
#include "fast/state.h"
#include "support/testing.h"

static struct fast *create(struct memory *memory, unsigned key_bits, unsigned value_bits,
                           uint64_t seed)
{
    const snug_options options = snug_options_default();
    *memory = sn_memory_open(&options);
    const struct engine_config config = {memory, key_bits, value_bits, .seed = seed};
    struct engine *engine;
    assert_ok(sn_fast_create(&engine, &config));
    return (struct fast *)engine;
}

static void add(struct fast *fast, uint64_t key)
{
    const uint64_t value = key & low_mask(fast->engine.value_bits);
    assert_int_equal(engine_update(&fast->engine, key, &value, SNUG_KEEP, NULL), 1);
}

static void assert_holds(const struct fast *fast, uint64_t key, unsigned value_bits)
{
    uint64_t value;
    assert_true(engine_get(&fast->engine, key, &value));
    assert_int_equal(value, key & low_mask(value_bits));
}

static void destroy(struct fast *fast)
{
    const struct memory *memory = fast->engine.memory;
    assert_true(engine_valid(&fast->engine));
    engine_destroy(&fast->engine);
    assert_int_equal(memory->used, 0);
}

/* A spill would keep a table on its slower calls. Chance is at its worst in the smallest. */
TEST(ordinary_keys_are_not_spilled)
{
    for (uint64_t seed = 1; seed <= 3000; seed++) {
        struct memory memory;
        struct fast *fast = create(&memory, 64, 0, seed);
        const uint64_t count = seed % 100 ? 300 : 15000;
        for (uint64_t i = 0; i < 2 * count; i++) {
            if (i < count)
                add(fast, i);
            else
                assert_true(engine_erase(&fast->engine, i - count, NULL));
            assert_null(fast->engine.spill);
        }
        destroy(fast);
    }
}

TEST(a_pooled_table_grows_by_steps_and_gives_its_memory_back)
{
    enum { COUNT = 1000000, KEPT = COUNT / 100 };
    struct memory memory;
    struct fast *fast = create(&memory, 40, 8, 1);
    uint64_t steps = 0;
    size_t most = 0;
    for (uint64_t i = 0; i < 2 * COUNT - KEPT; i++) {
        const uint64_t before = fast->resizing.frontier;
        if (i == COUNT)
            assert_true(fast->current->pool.stacks && engine_valid(&fast->engine));
        if (i < COUNT)
            add(fast, i);
        else
            assert_true(engine_erase(&fast->engine, i - COUNT + KEPT, NULL));
        if (fast->resizing.frontier > before) {
            assert_at_most((fast->resizing.frontier - before) >> shelf_shift_of(fast->incoming), 2);
            steps++;
        }
        most = max_u64(most, memory.used);
    }
    assert_true(steps > 500);
    assert_at_most(memory.used, 0.03 * (double)most);
    for (uint64_t key = 0; key < KEPT; key++)
        assert_holds(fast, key, 8);
    destroy(fast);
}

/* Full neighbouring shelves cannot simply merge when the rest of the table goes. */
TEST(crowded_shelves_survive_shrinking)
{
    enum { RANDOM = 100000, AIMED = 8000 };
    struct memory memory;
    struct fast *fast = create(&memory, 64, 64, 1);
    for (uint64_t i = 0; i < RANDOM; i++)
        add(fast, i);
    for (uint64_t i = 0; i < AIMED; i++)
        add(fast, unmix(&fast->engine.mixer, i << 48 | i));
    assert_null(fast->engine.spill);
    for (uint64_t i = 0; i < RANDOM; i++)
        assert_true(engine_erase(&fast->engine, i, NULL));
    assert_non_null(fast->engine.spill);
    assert_at_most(memory.used, 3 * 16 * AIMED);
    for (uint64_t i = 0; i < AIMED; i++)
        assert_holds(fast, unmix(&fast->engine.mixer, i << 48 | i), 64);
    destroy(fast);
}

TEST(values_are_widened_in_place)
{
    enum { COUNT = 20000 };
    struct memory memory;
    struct fast *fast = create(&memory, 64, 3, 1);
    struct engine *engine = &fast->engine;
    for (uint64_t key = 0; key < COUNT; key++)
        add(fast, key);
    engine->calls->ordered->widen(engine, 20);
    for (uint64_t key = COUNT; engine->value_bits < 20; key++) {
        assert_at_most(key, 2 * COUNT);
        add(fast, key);
    }
    add(fast, UINT64_MAX);
    assert_holds(fast, UINT64_MAX, 20);
    for (uint64_t key = 0; key < COUNT; key++)
        assert_holds(fast, key, 3);
    destroy(fast);
}

TEST(the_validator_notices_an_entry_in_the_wrong_bin)
{
    struct memory memory;
    struct fast *fast = create(&memory, 64, 0, 1);
    for (uint64_t key = 0; key < 2000; key++)
        add(fast, key);
    uint8_t *bin = bin_of(shelves_of(fast->current), 1);
    const uint32_t tag = tag_in(bin, 0);
    set_tag(bin, 0, tag ^ (AT_HOME | AWAY));
    assert_false(engine_valid(&fast->engine));
    set_tag(bin, 0, tag);
    destroy(fast);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ordinary_keys_are_not_spilled),
        cmocka_unit_test(a_pooled_table_grows_by_steps_and_gives_its_memory_back),
        cmocka_unit_test(crowded_shelves_survive_shrinking),
        cmocka_unit_test(values_are_widened_in_place),
        cmocka_unit_test(the_validator_notices_an_entry_in_the_wrong_bin),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
