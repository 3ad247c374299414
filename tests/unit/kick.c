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

static snug_stats churned(unsigned moves)
{
    enum { COUNT = 30000 };
    snug_options options = snug_options_default();
    options.engine = SNUG_KICK;
    options.moves = moves;
    options.seed = 1;
    snug_map *map;
    assert_ok(snug_map_create(&map, 64, 8, &options));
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
    const snug_stats flat = churned(1);
    assert_at_most(8 * churned(3).bytes, 8 * flat.bytes - 2 * flat.count);
}

TEST(a_sweep_copies_a_few_entries_with_each_update)
{
    snug_map *map;
    assert_ok(snug_map_create(&map, 64, 8, &(snug_options){.engine = SNUG_KICK, .seed = 1}));
    const struct kick *kick = (const struct kick *)map->table.engine;
    uint64_t sweeps = 0;
    for (uint64_t count = 0, updates = 0, planned = 0; count < 30000; count++) {
        assert_int_equal(snug_map_put(map, count, 0), 1);
        updates += kick->incoming != NULL;
        if (kick->current->grow_above != planned) {
            assert_at_most(count, 48 * (updates + 1));
            planned = kick->current->grow_above;
            updates = 0;
            sweeps++;
        }
    }
    assert_true(sweeps > 10);
    snug_map_destroy(map);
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
        cmocka_unit_test(the_table_keeps_the_bound_on_moves),
        cmocka_unit_test(deeper_trees_have_shorter_codes_and_so_take_less_memory),
        cmocka_unit_test(a_sweep_copies_a_few_entries_with_each_update),
        cmocka_unit_test(wide_tables_choose_by_entry_size_and_refuse_the_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
