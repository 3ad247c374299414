/* Bad luck, forced on the tries and on dynamic perfect hashing: it may cost time, never
 * an entry. */
#include "map/map.h"
#include "perfect/state.h"
#include "support/testing.h"
#include "trie/descent.h"
#include "trie/state.h"
#include "trie/succinct.h"

enum { COUNT = 3000 };

static snug_map *create(snug_engine engine)
{
    snug_map *map;
    assert_ok(snug_map_create(&map, 64, 64, &(snug_options){.engine = engine, .seed = 1}));
    return map;
}

static snug_map *create_limited(snug_engine engine, size_t max_bytes, struct spy *spy)
{
    spy_open(spy);
    snug_map *map;
    assert_ok(snug_map_create(
        &map, 64, 64,
        &(snug_options){
            .engine = engine, .seed = 1, .max_bytes = max_bytes, .allocator = &spy->allocator}));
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
        struct trie *table = (struct trie *)map->table.engine;
        table->randomness.mask = 0;
        /* Keys that differ only in their first and last bits go down many nodes by child 0. */
        for (uint64_t i = 0; i < COUNT; i++)
            assert_int_equal(snug_map_put(map, i * stride, i), 1);
        assert_true(stats_of(map).overflow > 0 && stats_of(map).fullest_bin > BIN_BALLS);
        assert_int_equal(table->current->q_nodes.count > 0, engine == SNUG_TRIE_AMPLIFIED);
        empty_and_destroy(map, COUNT, stride);
    }
}

TEST(keys_that_the_primes_make_equal_are_all_kept)
{
    snug_map *map = create(SNUG_TRIE_BUDGET);
    snug_map_put(map, 0, 0);
    const uint64_t modulus =
        sn_reduction_modulus(((struct trie *)map->table.engine)->randomness.seeds, COUNT);
    const uint64_t drawn = stats_of(map).random_bits;
    for (uint64_t i = 1; i < COUNT; i++)
        assert_int_equal(snug_map_put(map, i * modulus, i), 1);
    assert_int_equal(modulus % ((struct trie *)map->table.engine)->current->modulus, 0);
    assert_in_range(stats_of(map).random_bits, drawn, min_u64(drawn, 4096));
    empty_and_destroy(map, COUNT, modulus);
}

TEST(a_small_set_refuses_a_short_hash_that_collides)
{
    const snug_options options = snug_options_default();
    struct memory memory = sn_memory_open(&options);
    struct set_store store = {.memory = &memory};
    struct small_set *set = sn_set_create(&store, 64, 8, 100, 1);
    const struct mixer fixed = {.mask = UINT64_MAX, .half = 32};
    const uint64_t first = unmix(&fixed, 1);
    const uint64_t second = unmix(&fixed, 2);
    assert_true(sn_set_add(set, (struct set_entry){first, 1}));
    assert_false(sn_set_add(set, (struct set_entry){second, 2}));
    assert_true(sn_set_find(set, first) && !sn_set_find(set, second));
    sn_set_destroy(&store, set);
}

/* The most overflow balls that a lookup may have to pass. */
static uint64_t longest_chain(const struct trie_generation *gen)
{
    uint64_t longest = 0;
    for (uint32_t first = 1; first <= gen->overflow.count; first++) {
        uint64_t length = 0;
        for (uint32_t link = first; link; length++)
            link = ((const struct overflow_ball *)pool_item(&gen->overflow, link - 1))->next;
        longest = max_u64(longest, length);
    }
    return longest;
}

/* The worst luck twice over: no set has a place for these keys, and then the backyard's rotations
 * are all zero. Returns the most steps that a lookup there takes past a full bin. */
static uint64_t steps_when_the_sets_fail(snug_engine engine, uint64_t count)
{
    const struct mixer fixed = {.mask = UINT64_MAX, .half = 32};
    snug_map *map = create(engine);
    struct succinct *succinct = (struct succinct *)map->table.engine;
    succinct->multiplier_mask = 0;
    for (uint64_t i = 0; i < count; i++) {
        assert_int_equal(snug_map_put(map, unmix(&fixed, i), i), 1);
        if (succinct->engine.spill)
            ((struct trie *)succinct->engine.spill)->randomness.mask = 0;
    }
    assert_int_equal(stats_of(map).overflow, count - 1);
    const struct trie_generation *gen = ((struct trie *)succinct->engine.spill)->current;
    assert_true(gen->overflow.count > count / 10);
    const uint64_t through_q = gen->q_root ? divide_up(32 + gen->digit_bits, gen->q_digit_bits) : 0;
    const uint64_t steps = through_q + longest_chain(gen);
    assert_ok(snug_map_check(map));
    for (uint64_t i = 0, value; i < count; i++)
        assert_true(snug_map_erase(map, unmix(&fixed, i), &value) == 1 && value == i);
    snug_map_destroy(map);
    return steps;
}

TEST(when_the_sets_fail_only_the_amplified_backyard_keeps_lookups_short)
{
    for (uint64_t count = COUNT; count <= 8 * COUNT; count *= 8) {
        assert_at_most(steps_when_the_sets_fail(SNUG_TRIE_SUCCINCT_AMPLIFIED, count), 24);
        assert_true(steps_when_the_sets_fail(SNUG_TRIE_SUCCINCT, count) > count / 100);
    }
}

/* The most sets that one bad multiplier would fail together. */
static uint64_t most_sets_with_one_multiplier(snug_engine engine)
{
    snug_map *map = create(engine);
    const struct set_directory *directory = &((struct succinct *)map->table.engine)->directory;
    snug_map *counts = create(SNUG_PACKED);
    for (uint64_t i = 0; i < 10 * COUNT; i++)
        assert_int_equal(snug_map_put(map, nth_key(64, i), 0), 1);
    uint64_t most = 0;
    for (const struct small_set *set = sn_directory_first(directory, 0); set;
         set = set_after(directory, last_key_in(set))) {
        uint64_t sets;
        assert_true(snug_map_add(counts, set->multiplier, 1, &sets) >= 0);
        most = max_u64(most, sets);
    }
    snug_map_destroy(counts);
    snug_map_destroy(map);
    return most;
}

TEST(only_the_amplified_succinct_trie_gives_each_set_a_multiplier_of_its_own)
{
    assert_int_equal(most_sets_with_one_multiplier(SNUG_TRIE_SUCCINCT_AMPLIFIED), 1);
    assert_true(most_sets_with_one_multiplier(SNUG_TRIE_SUCCINCT) > 10);
}

/* Whether the key's leaf would hang from a new ball in that bin. */
static bool lands_in(const struct trie_generation *gen, uint64_t key, uint64_t bin)
{
    struct descent at = start_descent(gen, key);
    for (struct ball ball; (ball = next_ball(gen, &at)).pointer; descend(gen, &at, ball))
        if (*ball.pointer < NODE_FLAG || shortcut_of(gen, ball) ||
            (proxy_of(gen, ball) && proxy_of(gen, ball)->count < PROXY_KEYS))
            return false;
    return bin_for(gen, at.node, first_digit(gen, at.path)) == bin;
}

TEST(keys_aimed_with_knowledge_of_the_rotations_overflow_a_bin_and_are_kept)
{
    for (snug_engine engine = SNUG_TRIE; engine <= SNUG_TRIE_AMPLIFIED; engine++) {
        snug_map *map = create(engine);
        const struct trie *table = (const struct trie *)map->table.engine;
        uint64_t count = 0;
        while (count < 20 * COUNT || !table->retiring)
            snug_map_put(map, nth_key(64, count++), 0);
        for (uint64_t i = count; i < count + 1000000; i++)
            if (lands_in(table->current, nth_key(64, i), 7))
                assert_int_equal(snug_map_put(map, nth_key(64, i), 0), 1);
        assert_true(stats_of(map).fullest_bin > BIN_BALLS);
        assert_ok(snug_map_check(map));
        snug_map_destroy(map);
    }
}

TEST(keys_aimed_at_one_block_of_a_perfect_table_only_bring_rebuilds_sooner)
{
    snug_map *map = create(SNUG_PERFECT);
    snug_map_put(map, 0, 0);
    for (uint64_t i = 1; i < COUNT; i++)
        assert_true(
            snug_map_put(map, i * ((struct perfect *)map->table.engine)->phase->inverse, i) >= 0);
    assert_ok(snug_map_check(map));
    assert_true(stats_of(map).fullest_bin > 12);
    assert_at_most(snug_map_bytes(map), 1000 * COUNT);
    snug_map_destroy(map);
}

TEST(a_rebuild_copies_a_few_leaves_with_each_update)
{
    for (snug_engine engine = SNUG_TRIE; engine <= SNUG_TRIE_BUDGET; engine++) {
        snug_map *map = create(engine);
        const struct trie *table = (const struct trie *)map->table.engine;
        uint64_t rebuilds = 0;
        snug_map_put(map, nth_key(64, 0), 0);
        for (uint64_t i = 1; i < 2 * COUNT - 1; i++) {
            const uint64_t copied = table->copied;
            const uint64_t planned = table->current->most_leaves;
            const uint64_t leaves = table->current->leaves.count;
            assert_int_equal(i < COUNT ? snug_map_put(map, nth_key(64, i), 0)
                                       : snug_map_erase(map, nth_key(64, i - COUNT), NULL),
                             1);
            const bool replaced =
                table->current->leaves.count < leaves || table->current->most_leaves != planned;
            assert_at_most(replaced ? leaves : table->copied, copied + 16);
            rebuilds += replaced;
        }
        assert_true(rebuilds > 10);
        snug_map_destroy(map);
    }
}

static uint64_t in_runs_of(uint64_t length, uint64_t i)
{
    return nth_key(64, i / length) + i % length;
}

TEST(runs_of_keys_take_about_as_much_as_random_ones)
{
    static const snug_engine engines[] = {SNUG_TRIE, SNUG_TRIE_AMPLIFIED, SNUG_TRIE_BUDGET,
                                          SNUG_TRIE_SUCCINCT, SNUG_TRIE_SUCCINCT_AMPLIFIED};
    static const uint64_t lengths[] = {1, 2, 3, 9, 300};
    for (size_t e = 0; e < LENGTH(engines); e++) {
        const bool is_succinct = engines[e] >= SNUG_TRIE_SUCCINCT;
        double random = 0;
        for (size_t i = 0; i < LENGTH(lengths); i++) {
            struct spy spy;
            snug_map *map = create_limited(engines[e], 0, &spy);
            double worst = 0;
            for (uint64_t n = 0; n < 40 * COUNT; n++) {
                assert_int_equal(snug_map_put(map, in_runs_of(lengths[i], n), 0), 1);
                if (n > 20 * COUNT && (double)spy.peak > worst * (double)n)
                    worst = (double)spy.peak / (double)n;
            }
            assert_ok(snug_map_check(map));
            random = i == 0 ? worst : random;
            assert_at_most(worst, (is_succinct ? 1.3 : 2) * random);
            snug_map_destroy(map);
        }
    }
}

/* The most branches on the way to a set. Checks that each is as wide as its children need. */
static unsigned depth_below(void *child)
{
    struct branch *branch = as_branch(child);
    if (!branch)
        return 0;
    assert_in_range(UINT32_C(1) << branch->fan_bits, branch->count, 4 * branch->count);
    for (size_t cell = 0; cell >> branch->fan_bits == 0; cell++)
        assert_at_most(cells_of(branch)[cell + 1] - cells_of(branch)[cell], 256);
    unsigned depth = 0;
    for (size_t rank = 0; rank < branch->count; rank++)
        depth = (unsigned)max_u64(depth, depth_below(branch->children[rank]));
    return 1 + depth;
}

enum key_shape { RANDOM, SERIAL, FALLING, RUNS, MIXED_MAGNITUDES, FEW_ONES, KEY_SHAPES };

static uint64_t key_of_shape(enum key_shape shape, uint64_t i)
{
    const uint64_t random = nth_key(64, i);
    const uint64_t keys[] = {random,
                             i,
                             ~i,
                             in_runs_of(300, i),
                             random >> i % 64,
                             random & nth_key(64, ~i) & nth_key(64, i << 32) & random >> 7};
    return keys[shape];
}

TEST(a_succinct_trie_is_at_most_four_branches_deep_on_any_keys)
{
    enum { KEYS = 50 * COUNT };
    for (enum key_shape shape = RANDOM; shape < KEY_SHAPES; shape++) {
        snug_map *map = create(SNUG_TRIE_SUCCINCT);
        const struct set_directory *directory = &((struct succinct *)map->table.engine)->directory;
        unsigned deepest = 0;
        for (uint64_t i = 0; i < 2 * KEYS; i++) {
            const uint64_t key = key_of_shape(shape, i % KEYS);
            assert_true((i < KEYS ? snug_map_put(map, key, i) : snug_map_erase(map, key, NULL)) >=
                        0);
            if (i % COUNT == 0)
                deepest = (unsigned)max_u64(deepest, depth_below(directory->root));
            if (i % (KEYS / 2) == 0)
                assert_ok(snug_map_check(map));
        }
        assert_in_range(deepest, shape == MIXED_MAGNITUDES ? 4 : 1, shape == RANDOM ? 1 : 4);
        assert_null(directory->root);
        snug_map_destroy(map);
    }
}

static uint64_t paired_id(uint64_t i)
{
    return i / 2 << 32 | i % 2;
}

static uint64_t fill_from(snug_map *map, uint64_t first)
{
    int result;
    while ((result = snug_map_put(map, paired_id(first), 0)) == 1)
        first++;
    assert_int_equal(result, SNUG_ELIMIT);
    return first;
}

TEST(at_the_memory_limit_refusals_are_quick_and_erasing_always_makes_room)
{
    enum { LIMIT = 2 << 20 };
    for (snug_engine engine = SNUG_PERFECT; engine <= SNUG_TRIE_BUDGET; engine++) {
        struct spy spy;
        snug_map *map = create_limited(engine, LIMIT, &spy);
        const uint64_t held = fill_from(map, 0);
        assert_true(engine == SNUG_PERFECT ? held > LIMIT / 128
                                           : snug_map_bytes(map) > LIMIT * 2 / 5);
        spy.peak = spy.held;
        assert_true(fill_from(map, held) == held && spy.peak == spy.held);
        uint64_t first = 0;
        for (uint64_t end = held; end < 4 * held; end++) {
            while (end - first >= held * 9 / 10)
                assert_int_equal(snug_map_erase(map, paired_id(first++), NULL), 1);
            assert_int_equal(snug_map_put(map, paired_id(end), 0), 1);
        }
        while (snug_map_count(map) > 100)
            assert_int_equal(snug_map_erase(map, paired_id(first++), NULL), 1);
        assert_true(fill_from(map, 4 * held) > 4 * held + held * 3 / 4);
        assert_ok(snug_map_check(map));
        snug_map_destroy(map);
    }
}

TEST(a_trie_refuses_more_entries_than_its_pointers_can_name)
{
    snug_map *map = create(SNUG_TRIE);
    snug_map_put(map, 0, 0);
    map->table.engine->count = MOST_IN_TRIE;
    assert_int_equal(snug_map_put(map, 1, 0), SNUG_EFULL);
    snug_map_destroy(map);
}

/* Under multiply-shift alone, these pairs collide with chances of 3.25 and 2.5 over the range. */
TEST(both_levels_of_a_perfect_table_meet_inequality_2_1_on_their_own_ranges)
{
    enum { DRAWS = 20000, BLOCKS = 13, KEYS = 5 };
    const snug_options options = snug_options_default();
    struct memory memory = sn_memory_open(&options);
    int in_one_block = 0;
    int in_one_cell = 0;
    for (uint64_t seed = 0; seed < DRAWS; seed++) {
        struct phase *phase = sn_phase_create(&memory, 6, seed);
        assert_in_range(phase->chop.parts, BLOCKS, BLOCKS + 1);
        in_one_block +=
            top_level(phase, UINT64_C(5) << 60).part == top_level(phase, UINT64_C(6) << 60).part;
        for (uint64_t rest = 0; rest < KEYS; rest++)
            sn_phase_announce(phase, key_at(phase, 0, rest));
        assert_ok(sn_phase_allocate(phase));
        const struct subtable subtable = subtable_of(phase->headers);
        in_one_cell += cell_in(phase, subtable, UINT64_C(2) << 58) ==
                       cell_in(phase, subtable, UINT64_C(3) << 58);
        sn_phase_destroy(phase);
    }
    assert_at_most(in_one_block, DRAWS * 2 / BLOCKS);
    assert_at_most(in_one_cell, DRAWS * 2 / cells_for(KEYS));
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
        cmocka_unit_test(when_the_sets_fail_only_the_amplified_backyard_keeps_lookups_short),
        cmocka_unit_test(only_the_amplified_succinct_trie_gives_each_set_a_multiplier_of_its_own),
        cmocka_unit_test(a_succinct_trie_is_at_most_four_branches_deep_on_any_keys),
        cmocka_unit_test(keys_aimed_with_knowledge_of_the_rotations_overflow_a_bin_and_are_kept),
        cmocka_unit_test(keys_aimed_at_one_block_of_a_perfect_table_only_bring_rebuilds_sooner),
        cmocka_unit_test(a_rebuild_copies_a_few_leaves_with_each_update),
        cmocka_unit_test(runs_of_keys_take_about_as_much_as_random_ones),
        cmocka_unit_test(at_the_memory_limit_refusals_are_quick_and_erasing_always_makes_room),
        cmocka_unit_test(a_trie_refuses_more_entries_than_its_pointers_can_name),
        cmocka_unit_test(both_levels_of_a_perfect_table_meet_inequality_2_1_on_their_own_ranges),
        cmocka_unit_test(a_top_level_function_that_breaks_condition_2_3_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
