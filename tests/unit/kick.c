/* The k-kick tree against the paper's definition, and what the kick engine promises beyond
 * conformance. */
#include "kick/state.h"
#include "map/map.h"
#include "support/testing.h"

enum { SLOTS = 1024 };

struct ball {
    bool present;
    uint32_t home;
    unsigned depth;
};

static bool saturated_by_definition(const struct ball *balls, unsigned k, unsigned depth,
                                    uint32_t home)
{
    const uint32_t start = tree_bin_start(k, depth, home);
    for (uint32_t slot = start; slot < start + (1U << tree_bin_bits(k, depth)); slot++)
        if (!balls[slot].present || balls[slot].depth < depth)
            return false;
    return true;
}

/* Returns the number of moves. */
static unsigned insert_ball(struct kick_tree *tree, struct ball *balls, uint64_t *random)
{
    struct ball ball = {true, (uint32_t)random_below(random, SLOTS), 0};
    unsigned deepest = 0;
    while (deepest < tree->k && !saturated_by_definition(balls, tree->k, deepest + 1, ball.home))
        deepest++;
    assert_int_equal(sn_tree_choose_depth(tree, ball.home, UINT64_MAX), deepest);
    assert_int_equal(sn_tree_choose_depth(tree, ball.home, 0), 0);
    ball.depth = sn_tree_choose_depth(tree, ball.home, next_random(random));
    const struct kick_path path = sn_tree_insert(tree, ball.home, ball.depth);
    assert_in_range(path.moves, 1, tree->k + 1);
    for (unsigned i = 0; i < path.moves; i++) {
        const uint32_t slot = path.slots[i];
        const struct ball evicted = balls[slot];
        assert_int_equal(tree_bin_start(tree->k, ball.depth, slot),
                         tree_bin_start(tree->k, ball.depth, ball.home));
        assert_int_equal(sn_tree_rank(tree, slot), 1 + ball.depth);
        assert_int_equal(evicted.present, i + 1 < path.moves);
        assert_true(!evicted.present || evicted.depth < ball.depth);
        balls[slot] = ball;
        ball = evicted;
    }
    return path.moves;
}

TEST(a_full_tree_makes_at_most_k_plus_one_moves)
{
    for (unsigned k = 0; k <= MOST_K; k++) {
        uint64_t planes[3 * SLOTS / 64] = {0};
        struct ball balls[SLOTS] = {0};
        struct kick_tree tree = make_tree(k, SLOTS, planes);
        uint64_t most = 0;
        for (uint64_t random = k, step = 0; step < 30 * SLOTS; step++) {
            if (step >= SLOTS) {
                assert_int_equal(tree.free, 0);
                const uint32_t slot = (uint32_t)random_below(&random, SLOTS);
                sn_tree_remove(&tree, slot);
                balls[slot].present = false;
            }
            most = max_u64(most, insert_ball(&tree, balls, &random));
        }
        assert_int_equal(most, k + 1);
        assert_true(sn_tree_valid(&tree));
    }
}

TEST(a_tree_that_is_filled_in_one_go_leaves_no_ball_above_a_bin_with_room)
{
    enum { BALLS = SLOTS + 40 };
    for (unsigned k = 0; k <= MOST_K; k++) {
        uint64_t planes[3 * SLOTS / 64] = {0};
        struct ball placed[SLOTS] = {0};
        struct kick_ball balls[BALLS];
        struct kick_tree tree = make_tree(k, SLOTS, planes);
        uint64_t random = k;
        for (size_t i = 0, home = 0; i < BALLS; i++) {
            balls[i].home = (uint16_t)min_u64(home, SLOTS - 1);
            home += random_below(&random, 3);
        }
        sn_tree_fill(&tree, balls, BALLS, &random);
        size_t left_over = 0;
        for (const struct kick_ball *ball = balls; ball < balls + BALLS; ball++) {
            left_over += ball->rank == 0;
            if (ball->rank == 0)
                continue;
            const unsigned depth = ball->rank - 1U;
            assert_false(placed[ball->slot].present);
            assert_int_equal(sn_tree_rank(&tree, ball->slot), ball->rank);
            assert_int_equal(tree_bin_start(k, depth, ball->slot),
                             tree_bin_start(k, depth, ball->home));
            placed[ball->slot] = (struct ball){true, ball->home, depth};
        }
        assert_int_equal(left_over, BALLS - SLOTS);
        assert_true(sn_tree_valid(&tree));
        for (const struct kick_ball *ball = balls; ball < balls + BALLS; ball++)
            for (unsigned depth = (unsigned)max_u64(ball->rank, 1); depth <= min_u64(k, ball->cap);
                 depth++)
                assert_true(saturated_by_definition(placed, k, depth, ball->home));
    }
}

static snug_map *create(unsigned moves)
{
    snug_map *map;
    const snug_options options = {0, SNUG_KICK, moves, .seed = 1};
    assert_ok(snug_map_create(&map, 64, 8, &options));
    return map;
}

static struct kick *kick_of(const snug_map *map)
{
    return (struct kick *)map->table.engine;
}

static snug_stats churned(unsigned moves)
{
    enum { COUNT = 120000 };
    snug_map *map = create(moves);
    for (uint64_t i = 0; i < 2 * COUNT; i++) {
        assert_int_equal(snug_map_put(map, i, 0), 1);
        assert_int_equal(snug_map_erase(map, i - COUNT, NULL), i >= COUNT);
    }
    snug_stats stats;
    snug_map_stats(map, &stats, sizeof stats);
    snug_map_destroy(map);
    return stats;
}

TEST(the_table_keeps_the_bound_on_moves)
{
    for (unsigned moves = 1; moves <= MOST_K + 1; moves++)
        assert_int_equal(churned(moves).most_moves, moves);
}

TEST(deeper_trees_have_shorter_codes_and_so_take_less_memory)
{
    const snug_stats stats[] = {churned(1), churned(2), churned(3)};
    assert_at_most(8 * stats[1].bytes, 8 * stats[0].bytes - 4 * stats[0].count);
    assert_at_most(8 * stats[2].bytes, 8 * stats[1].bytes - stats[0].count / 2);
}

/* The entries in one cubby of every facility. */
static uint64_t in_cubby(const struct kick_generation *gen, unsigned cubby)
{
    uint64_t slots = 0;
    for (uint32_t number = gen->first_facility; number < gen->end_facility; number++)
        slots += gen->facilities[number]->trees[cubby].slots;
    return slots;
}

TEST(facilities_merge_and_split_k_tiers_of_cubbies_by_themselves)
{
    enum { FEW = 160000, MANY = 280000 };
    for (unsigned k = 1; k <= MOST_K; k++) {
        snug_map *map = create(k + 1);
        const struct kick *kick = kick_of(map);
        for (uint64_t key = 0; key < FEW; key++)
            assert_int_equal(snug_map_put(map, key, 0), 1);
        const struct kick_generation *gen = kick->current;
        uint64_t most_in_cubby[2][MOST_K] = {{0}};
        uint64_t last_busy = 0;
        for (uint64_t step = 0; step < 2 * (MANY - FEW); step++) {
            const bool shrinks = step >= MANY - FEW;
            const uint64_t moved = kick->moved;
            assert_int_equal(shrinks ? snug_map_erase(map, step - (MANY - FEW), NULL)
                                     : snug_map_put(map, FEW + step, 0),
                             1);
            assert_true(kick->current == gen && !kick->incoming);
            if (kick->moved == moved)
                continue;
            const uint64_t count = snug_map_count(map);
            assert_at_most(kick->moved - moved, count / gen->facility_count * 11 / 10);
            assert_true(last_busy == 0 || step - last_busy > 40);
            assert_true(in_cubby(gen, 0) > count * 2 / 3 && gen->holes < count / 200);
            last_busy = step;
            for (unsigned cubby = 0; cubby < k; cubby++)
                most_in_cubby[shrinks][cubby] =
                    max_u64(most_in_cubby[shrinks][cubby], in_cubby(gen, cubby));
        }
        for (unsigned cubby = 0; cubby < k; cubby++)
            assert_true(most_in_cubby[0][cubby] > 0 && most_in_cubby[1][cubby] > 0);
        assert_at_most(kick->moved, 13 * (2 * MANY - FEW));
        assert_ok(snug_map_check(map));
        snug_map_destroy(map);
    }
}

TEST(a_copy_lays_each_entry_out_once)
{
    snug_map *map = create(0);
    for (uint64_t key = 0; key < 200000; key++)
        assert_int_equal(snug_map_put(map, key, 0), 1);
    snug_map *copy;
    assert_ok(snug_map_clone(&copy, map));
    assert_in_range(kick_of(copy)->moved, snug_map_count(map) * 9 / 10, snug_map_count(map));
    assert_at_most(snug_map_bytes(copy), snug_map_bytes(map) * 105 / 100);
    assert_ok(snug_map_check(copy));
    snug_map_destroy(copy);
    snug_map_destroy(map);
}

static bool is_in_first_quarter(void *context, uint64_t key, uint64_t value)
{
    return mix(context, key) >> 62 == 0 && key % 4 > value;
}

TEST(holes_that_many_removals_leave_at_once_are_given_back)
{
    snug_map *map = create(0);
    for (uint64_t key = 0; key < 60000; key++)
        assert_int_equal(snug_map_put(map, key, 0), 1);
    snug_map_erase_if(map, is_in_first_quarter, &kick_of(map)->engine.mixer);
    assert_at_most(snug_map_count(map), 50000);
    assert_at_most(kick_of(map)->current->holes, 200);
    assert_ok(snug_map_check(map));
    snug_map_destroy(map);
}

TEST(two_crowded_bins_that_are_joined_spill_what_one_cannot_hold)
{
    enum { COUNT = 4000, AIMED = 800 };
    snug_map *map = create(0);
    const struct kick *kick = kick_of(map);
    for (uint64_t key = 0; key < COUNT - AIMED; key++)
        assert_int_equal(snug_map_put(map, key, 0), 1);
    const unsigned shift = kick->current->remainder_bits - 2;
    for (uint64_t i = 0; i < AIMED; i++)
        assert_int_equal(snug_map_put(map, unmix(&kick->engine.mixer, (i + 112) << shift | 1), 1),
                         1);
    const uint64_t spilled = stats_of(map).overflow;
    for (uint64_t key = 0; key < COUNT - AIMED; key++)
        assert_int_equal(snug_map_erase(map, key, NULL), 1);
    assert_true(spilled < 50 && stats_of(map).overflow >= AIMED - MOST_RECORDS);
    assert_int_equal(snug_map_count(map), AIMED);
    assert_ok(snug_map_check(map));
    snug_map_destroy(map);
}

TEST(merges_and_splits_that_find_no_memory_lose_nothing)
{
    enum { COUNT = 40000 };
    for (unsigned moves = 1; moves <= MOST_K + 1; moves++) {
        uint64_t random = moves;
        struct spy spy;
        spy_open(&spy);
        snug_map *map;
        const snug_options options = {0, SNUG_KICK, moves, .seed = 1, .allocator = &spy.allocator};
        assert_ok(snug_map_create(&map, 64, 64, &options));
        for (uint64_t key = 0; key < 2 * COUNT; key++) {
            if (spy.requests >= spy.refuse_until)
                spy_refuse(&spy, random_below(&random, 16), 1);
            int result;
            uint64_t value = ~key;
            do
                result = key < COUNT ? snug_map_put(map, key, value)
                                     : snug_map_erase(map, key - COUNT, &value);
            while (result == SNUG_ENOMEM);
            assert_true(result == 1 && value == ~(key % COUNT));
            if (key % 9000 == 0)
                assert_ok(snug_map_check(map));
        }
        snug_map_destroy(map);
        assert_int_equal(spy.held, 0);
    }
}

TEST(wide_tables_choose_by_entry_size_and_refuse_the_rest)
{
    snug_wide *table;
    snug_stats stats;
    for (size_t value_size = 0; value_size <= 256; value_size += 256) {
        assert_ok(snug_wide_create(&table, 16, value_size, NULL));
        snug_wide_stats(table, &stats, sizeof stats);
        assert_int_equal(stats.engine, value_size ? SNUG_KICK : SNUG_PACKED);
        snug_wide_destroy(table);
    }
    snug_options options = snug_options_default();
    options.engine = SNUG_PERFECT;
    assert_int_equal(snug_wide_create(&table, 8, 8, &options), SNUG_EINVAL);
    options.engine = SNUG_KICK;
    options.moves = MOST_K + 2;
    assert_int_equal(snug_wide_create(&table, 8, 8, &options), SNUG_EINVAL);
    assert_int_equal(snug_wide_create(&table, 0, 8, NULL), SNUG_EINVAL);
    assert_int_equal(snug_wide_create(&table, 65, 8, NULL), SNUG_EINVAL);
    assert_int_equal(snug_wide_create(&table, 8, 4097, NULL), SNUG_EINVAL);
    assert_null(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_tree_makes_at_most_k_plus_one_moves),
        cmocka_unit_test(a_tree_that_is_filled_in_one_go_leaves_no_ball_above_a_bin_with_room),
        cmocka_unit_test(the_table_keeps_the_bound_on_moves),
        cmocka_unit_test(deeper_trees_have_shorter_codes_and_so_take_less_memory),
        cmocka_unit_test(facilities_merge_and_split_k_tiers_of_cubbies_by_themselves),
        cmocka_unit_test(a_copy_lays_each_entry_out_once),
        cmocka_unit_test(holes_that_many_removals_leave_at_once_are_given_back),
        cmocka_unit_test(two_crowded_bins_that_are_joined_spill_what_one_cannot_hold),
        cmocka_unit_test(merges_and_splits_that_find_no_memory_lose_nothing),
        cmocka_unit_test(wide_tables_choose_by_entry_size_and_refuse_the_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
