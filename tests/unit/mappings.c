#include "base/mappings.h"
#include "support/testing.h"

#include <sys/mman.h>
#include <unistd.h>

enum { BLOCKS = 1500, SMALL_PAGE = 4 << 10 };

struct block {
    uint8_t *bytes;
    size_t size;
};

static size_t real_page_size(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

/* -1 if the address is not mapped. */
static int residence(uint8_t *byte)
{
    unsigned char resident = 0;
    return mincore(byte - (uintptr_t)byte % real_page_size(), 1, &resident) < 0 ? -1 : resident & 1;
}

static struct block take_filled(struct mappings *mappings, size_t size, size_t filling)
{
    const struct block block = {sn_mappings_take(mappings, size), size};
    assert_non_null(block.bytes);
    memset(block.bytes, (int)(filling % 255 + 1), size);
    return block;
}

static void release_checked(struct mappings *mappings, struct block block, size_t filling)
{
    for (size_t at = 0; at < block.size; at += SMALL_PAGE)
        assert_int_equal(block.bytes[at], filling % 255 + 1);
    assert_int_equal(block.bytes[block.size - 1], filling % 255 + 1);
    sn_mappings_release(mappings, block.bytes, block.size);
}

static int by_address(const void *a, const void *b)
{
    const uintptr_t left = (uintptr_t)((const struct block *)a)->bytes;
    const uintptr_t right = (uintptr_t)((const struct block *)b)->bytes;
    return (left > right) - (left < right);
}

/* What a system with such pages would keep resident. Sorts the blocks. */
static size_t bytes_of_pages_under(struct block *blocks, size_t page_size)
{
    qsort(blocks, BLOCKS, sizeof *blocks, by_address);
    size_t pages = 0;
    uintptr_t counted = 0;
    for (size_t i = 0; i < BLOCKS; i++) {
        const uintptr_t start = (uintptr_t)blocks[i].bytes;
        const uintptr_t last = (start + blocks[i].size - 1) / page_size;
        pages += last - start / page_size + (start / page_size != counted);
        counted = last;
    }
    return pages * page_size;
}

TEST(large_pages_are_shared_and_dropped_once_free)
{
    enum { SIZE = 20 << 10 };
    static struct block blocks[BLOCKS];
    for (size_t page_size = real_page_size(); page_size <= 64 << 10; page_size *= 4) {
        struct mappings mappings = {PTHREAD_MUTEX_INITIALIZER, page_size, .unmap = munmap};
        for (size_t i = 0; i < BLOCKS; i++)
            blocks[i] = take_filled(&mappings, SIZE, 0);
        assert_at_most(bytes_of_pages_under(blocks, page_size), BLOCKS * SIZE / 100 * 102);

        /* Of each 16 neighbours, the first stays. The odd ones go first, to leave shared pages. */
        for (size_t i = 1; i < BLOCKS; i += 2)
            release_checked(&mappings, blocks[i], 0);
        for (size_t i = 0; i < BLOCKS; i += 2)
            if (i % 16 != 0)
                release_checked(&mappings, blocks[i], 0);
        size_t resident = 0;
        for (size_t i = 8; i < BLOCKS; i += 16)
            resident += residence(blocks[i].bytes) > 0;
        assert_at_most(resident, 4); /* beside the headers of the regions */

        for (size_t i = 0; i < BLOCKS; i += 16)
            release_checked(&mappings, blocks[i], 0);
        assert_null(mappings.first);
        assert_int_equal(residence(blocks[0].bytes), -1);
    }
}

static size_t unmappings;

static int counting_unmap(void *start, size_t size)
{
    unmappings++;
    return munmap(start, size);
}

/* Only unmapping can split a mapping in two. */
TEST(churn_keeps_contents_and_makes_few_mappings)
{
    static struct block blocks[BLOCKS];
    struct mappings mappings = {PTHREAD_MUTEX_INITIALIZER, 64 << 10, .unmap = counting_unmap};
    uint64_t random = 1;
    for (size_t step = 0; step < (size_t)4 * BLOCKS; step++) {
        const size_t i = step < BLOCKS ? step : random_below(&random, BLOCKS);
        if (blocks[i].bytes)
            release_checked(&mappings, blocks[i], i);
        blocks[i] = take_filled(&mappings, (16 << 10) + random_below(&random, 48 << 10), i);
    }
    for (size_t i = 0; i < BLOCKS; i++)
        release_checked(&mappings, blocks[i], i);
    assert_null(mappings.first);
    assert_in_range(unmappings, 1, 50);
}

static int refusing_unmap(void *start, size_t size)
{
    (void)start;
    (void)size;
    return -1;
}

TEST(a_refused_unmapping_frees_the_memory_and_is_tried_again)
{
    struct mappings mappings = {PTHREAD_MUTEX_INITIALIZER, real_page_size(),
                                .unmap = refusing_unmap};
    const struct block first = take_filled(&mappings, 4 << 20, 1);
    const struct block second = take_filled(&mappings, 4 << 20, 2);
    release_checked(&mappings, first, 1);
    assert_int_equal(residence(first.bytes + first.size - 1), 0);

    mappings.unmap = munmap;
    release_checked(&mappings, second, 2);
    assert_int_equal(residence(first.bytes), -1);
    assert_null(mappings.leftovers);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(large_pages_are_shared_and_dropped_once_free),
        cmocka_unit_test(churn_keeps_contents_and_makes_few_mappings),
        cmocka_unit_test(a_refused_unmapping_frees_the_memory_and_is_tried_again)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
