#include "base/slabs.h"
#include "support/testing.h"

enum { BLOCKS = 3000, TYPICAL = 300 };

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

TEST(blocks_keep_their_bytes_and_memory_follows_them)
{
    static struct owners owners;
    const snug_options options = snug_options_default();
    struct memory memory = sn_memory_open(&options);
    struct slabs slabs;
    assert_ok(sn_slabs_open(&slabs, &memory,
                            &(struct slab_demand){BLOCKS, TYPICAL, 8, moved, .context = &owners}));
    assert_non_null(slabs.pages);
    for (uint64_t random = 1, round = 0; round < 20 * BLOCKS; round++) {
        const size_t owner = round < BLOCKS ? round : random_below(&random, BLOCKS);
        release(&slabs, &owners, owner);
        owners.sizes[owner] = TYPICAL - 50 + random_below(&random, 100);
        owners.blocks[owner] = sn_slabs_take(&slabs, owners.sizes[owner], owner);
        memset(block_at(&slabs, owners.blocks[owner]), (uint8_t)owner, owners.sizes[owner]);
    }
    assert_true(sn_slabs_valid(&slabs, BLOCKS));
    assert_false(sn_slabs_valid(&slabs, BLOCKS - 1));
    assert_at_most(memory.used, BLOCKS * TYPICAL * 5 / 4);
    for (size_t owner = BLOCKS / 10; owner < BLOCKS; owner++)
        release(&slabs, &owners, owner);
    assert_true(sn_slabs_valid(&slabs, BLOCKS / 10));
    assert_at_most(memory.used, BLOCKS * TYPICAL / 4);
    sn_slabs_close(&slabs);
    assert_int_equal(memory.used, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_keep_their_bytes_and_memory_follows_them)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
