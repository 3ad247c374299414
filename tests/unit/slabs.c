#include "base/slabs.h"
#include "support/testing.h"

enum { BLOCKS = 3000 };

struct owners {
    block_ref blocks[BLOCKS];
    size_t sizes[BLOCKS];
    unsigned moves;
};

static void moved(void *context, uint32_t owner, block_ref block)
{
    struct owners *owners = context;
    owners->blocks[owner] = block;
    owners->moves++;
}

static void release(struct slabs *slabs, struct owners *owners, size_t owner)
{
    const block_ref block = owners->blocks[owner];
    for (size_t i = 0; block && i < owners->sizes[owner]; i++)
        assert_int_equal(block_at(slabs, block)[i], (uint8_t)owner);
    owners->blocks[owner] = 0;
    owners->moves = 0;
    sn_slabs_release(slabs, block);
    assert_at_most(owners->moves, 100);
}

static void churn_and_drain(size_t typical, enum slab_layout layout)
{
    static struct owners owners;
    memset(&owners, 0, sizeof owners);
    const snug_options options = snug_options_default();
    struct memory memory = sn_memory_open(&options);
    struct slabs slabs;
    assert_ok(sn_slabs_open(&slabs, &memory,
                            &(struct slab_demand){BLOCKS, typical, 8, moved, .context = &owners}));
    assert_int_equal(slabs.layout, layout);
    for (uint64_t random = 1, round = 0; round < 10 * BLOCKS; round++) {
        const size_t owner = round < BLOCKS ? round : random_below(&random, BLOCKS);
        release(&slabs, &owners, owner);
        owners.sizes[owner] = typical * 5 / 6 + random_below(&random, typical / 3);
        owners.blocks[owner] = sn_slabs_take(&slabs, owners.sizes[owner], owner);
        memset(block_at(&slabs, owners.blocks[owner]), (uint8_t)owner, owners.sizes[owner]);
    }
    assert_true(sn_slabs_valid(&slabs, BLOCKS));
    assert_false(sn_slabs_valid(&slabs, BLOCKS - 1));
    assert_at_most(memory.used, BLOCKS * typical * 5 / 4);
    for (size_t owner = BLOCKS / 10; owner < BLOCKS; owner++)
        release(&slabs, &owners, owner);
    assert_true(sn_slabs_valid(&slabs, BLOCKS / 10));
    assert_at_most(memory.used, BLOCKS * typical / 4);
    sn_slabs_close(&slabs);
    assert_int_equal(memory.used, 0);
}

TEST(sliding_blocks_keep_their_bytes_and_memory_follows_them)
{
    churn_and_drain(300, SLIDING);
}

TEST(classed_blocks_keep_their_bytes_and_memory_follows_them)
{
    churn_and_drain(6000, CLASSED);
}

/* At every size, the moments of a resize included. */
static void assert_near_the_bound(unsigned value_bits)
{
    snug_options options = snug_options_default();
    options.seed = 1;
    snug_map *map;
    assert_ok(snug_map_create(&map, 64, value_bits, &options));
    for (uint64_t count = 1; count <= 420000; count++) {
        assert_int_equal(snug_map_put(map, nth_key(64, count), 0), 1);
        if (count >= 20000 && count % 64 == 0)
            assert_at_most(8 * snug_map_bytes(map),
                           snug_bound_bits(64, value_bits, count) * (count < 300000 ? 1.2 : 1.1));
    }
    snug_map_destroy(map);
}

TEST(tables_of_middling_size_stay_near_the_bound)
{
    assert_near_the_bound(0);
    assert_near_the_bound(64);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sliding_blocks_keep_their_bytes_and_memory_follows_them),
        cmocka_unit_test(classed_blocks_keep_their_bytes_and_memory_follows_them),
        cmocka_unit_test(tables_of_middling_size_stay_near_the_bound)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
