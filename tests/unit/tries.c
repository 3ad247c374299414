/* Bad luck, forced on the tries and on dynamic perfect hashing: it may cost time, never
 * an entry. */
#include "api/handle.h"
#include "perfect/phase.h"
#include "support/testing.h"
#include "trie/set.h"
#include "trie/state.h"

enum { COUNT = 3000 };

static snug_map *create(snug_engine engine)
{
    snug_map *map;
    assert_ok(snug_map_create(&map, 64, 64, &(snug_options){.engine = engine, .seed = 1}));
    return map;
}

static void empty_and_destroy(snug_map *map, uint64_t count, uint64_t stride)
{
    assert_ok(snug_map_check(map));
    for (uint64_t i = 0, value; i < count; i++)
        assert_true(snug_map_erase(map, i * stride, &value) == 1 && value == i);
    assert_int_equal(snug_map_count(map), 0);
    snug_map_destroy(map);
}

TEST(with_every_rotation_zero_the_overflow_holds_the_entries)
{
    const uint64_t stride = (UINT64_C(1) << 54) + 1;
    for (snug_engine engine = SNUG_TRIE; engine <= SNUG_TRIE_BUDGET; engine++) {
        snug_map *map = create(engine);
        struct trie *table = (struct trie *)map->engine;
        table->randomness.mask = 0;
        /* Keys that differ only in their first and last bits go down many nodes by child 0. */
        for (uint64_t i = 0; i < COUNT; i++)
            assert_int_equal(snug_map_put(map, i * stride, i), 1);
        assert_true(stats_of(map).overflow > 0);
        assert_int_equal(table->current->q_nodes.count > 0, engine == SNUG_TRIE_AMPLIFIED);
        empty_and_destroy(map, COUNT, stride);
    }
}

TEST(keys_that_the_primes_make_equal_are_all_kept)
{
    snug_map *map = create(SNUG_TRIE_BUDGET);
    snug_map_put(map, 0, 0);
    const uint64_t modulus =
        sn_reduction_modulus(((struct trie *)map->engine)->randomness.seeds, COUNT);
    const uint64_t drawn = stats_of(map).random_bits;
    for (uint64_t i = 1; i < COUNT; i++)
        assert_int_equal(snug_map_put(map, i * modulus, i), 1);
    assert_int_equal(modulus % ((struct trie *)map->engine)->current->modulus, 0);
    assert_in_range(stats_of(map).random_bits, drawn, min_u64(drawn, 4096));
    empty_and_destroy(map, COUNT, modulus);
}

TEST(a_small_set_refuses_a_short_hash_that_collides)
{
    const snug_options options = snug_options_default();
    struct memory memory = sn_memory_open(&options);
    struct set_store store = {.memory = &memory};
    const struct set_group identity = {.multiplier = 1, .inverse = 1};
    struct small_set *set = sn_set_create(&store, 64, 8, 100, 0);
    const struct mixer fixed = {.mask = UINT64_MAX, .half = 32};
    const uint64_t first = unmix(&fixed, 1);
    const uint64_t second = unmix(&fixed, 2);
    assert_true(sn_set_add(set, &identity, (struct set_entry){first, 1}));
    assert_false(sn_set_add(set, &identity, (struct set_entry){second, 2}));
    assert_true(sn_set_find(set, &identity, first) && !sn_set_find(set, &identity, second));
    sn_set_destroy(&store, set);
}

TEST(the_succinct_trie_uses_its_backyard)
{
    const uint64_t stride = UINT64_C(0xd1342543de82ef95);
    snug_map *map = create(SNUG_TRIE_SUCCINCT);
    uint64_t count = 0;
    for (; count < 100 * COUNT; count++)
        assert_int_equal(snug_map_put(map, count * stride, count), 1);
    assert_in_range(stats_of(map).overflow, 1, count / 100);
    empty_and_destroy(map, count, stride);
}

TEST(a_top_level_function_that_breaks_condition_2_3_is_refused)
{
    const snug_options options = snug_options_default();
    struct memory memory = sn_memory_open(&options);
    struct phase *phase = sn_phase_create(&memory, COUNT, 1);
    uint64_t count = 0;
    while (sn_phase_insert(phase, count * phase->inverse, count) == 0)
        count++;
    /* 128 keys in one block take 32512 cells, and 256 would take more than 25 M. */
    assert_int_equal(count, 128);
    for (uint64_t i = 0; i < count; i++)
        assert_int_equal(probe(phase, top_level(phase, i * phase->inverse))->value, i);
    sn_phase_destroy(phase);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_every_rotation_zero_the_overflow_holds_the_entries),
        cmocka_unit_test(keys_that_the_primes_make_equal_are_all_kept),
        cmocka_unit_test(a_small_set_refuses_a_short_hash_that_collides),
        cmocka_unit_test(the_succinct_trie_uses_its_backyard),
        cmocka_unit_test(a_top_level_function_that_breaks_condition_2_3_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
