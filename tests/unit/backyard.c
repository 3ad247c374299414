/* What the backyard engines promise beyond conformance. */
#include "support/filters.h"

/* Cuts blocks from a buffer of exactly the footprint, and counts them. */
struct buffer {
    snug_allocator allocator;
    uint8_t *bytes;
    size_t size, used, blocks;
};

static void *cut(void *context, size_t size, size_t alignment)
{
    struct buffer *buffer = context;
    const size_t start = buffer->used + -buffer->used % alignment;
    buffer->used = start + size;
    buffer->blocks++;
    assert_at_most(buffer->used, buffer->size);
    return buffer->bytes + start;
}

static void keep(void *context, void *block, size_t size)
{
    assert_true(context && block && size);
}

static void open_buffer(struct buffer *buffer, size_t size, snug_options *options)
{
    *buffer =
        (struct buffer){{cut, keep, buffer}, memset(allocate(size, 1), 0xa5, size), .size = size};
    options->allocator = &buffer->allocator;
}

static void churn_when_full(snug_options options)
{
    const uint64_t count = options.capacity;
    struct buffer buffer;
    open_buffer(&buffer, snug_map_footprint(50, 20, &options), &options);
    snug_map *map;
    assert_ok(snug_map_create(&map, 50, 20, &options));
    const size_t blocks = buffer.blocks;
    for (uint64_t i = 0; i < 11 * count; i++) {
        if (i >= count) {
            assert_int_equal(snug_map_put(map, i, 0), SNUG_EFULL);
            assert_int_equal(snug_map_erase(map, i - count, NULL), 1);
        }
        assert_int_equal(snug_map_put(map, i, 1), 1);
    }
    assert_ok(snug_map_merge(map, map, SNUG_ADD));
    assert_ok(snug_map_check(map));
    snug_stats stats;
    snug_map_stats(map, &stats, sizeof stats);
    assert_in_range(stats.most_moves, 1, options.moves);
    assert_true(stats.overflow > 0 || count < 1000);
    assert_int_equal(buffer.blocks, blocks);
    snug_map_destroy(map);
    free(buffer.bytes);
}

TEST(a_full_table_takes_endless_replacement_within_its_buffer_and_its_moves)
{
    static const double slacks[] = {0, 0.01, 0.1, 0.5};
    for (size_t i = 0; i < LENGTH(slacks); i++) {
        for (uint64_t capacity = 1; capacity < 10000; capacity = capacity * 9 + 2) {
            churn_when_full(
                (snug_options){0, SNUG_BACKYARD, 10, capacity, i + 1, .slack = slacks[i]});
            churn_when_full(
                (snug_options){0, SNUG_BACKYARD_INDEXED, 48, capacity, i + 1, .slack = slacks[i]});
        }
    }
}

TEST(a_full_queue_refuses_and_loses_nothing)
{
    enum { COUNT = 20000 };
    const struct mixer known = make_mixer(64, 1);
    snug_map *map;
    assert_ok(
        snug_map_create(&map, 64, 64, &(snug_options){0, SNUG_BACKYARD, 0, COUNT, .seed = 1}));
    static bool accepted[COUNT];
    for (uint64_t i = 0; i < COUNT; i++) {
        const int result = snug_map_put(map, unmix(&known, i), i);
        accepted[i] = result == 1;
        assert_true(accepted[i] || result == SNUG_EFULL);
    }
    assert_in_range(snug_map_count(map), 500, COUNT / 2);
    assert_ok(snug_map_check(map));
    for (uint64_t i = 0, value = 0; i < COUNT; i++) {
        assert_int_equal(snug_map_erase(map, unmix(&known, i), &value), accepted[i]);
        assert_true(!accepted[i] || value == i);
    }
    snug_map_destroy(map);
}

TEST(a_filter_never_allocates_however_its_items_repeat)
{
    enum { COUNT = 9000 };
    static const uint64_t repeats[] = {1, 2, 9, 41, COUNT};
    for (size_t i = 0; i < 2 * LENGTH(repeats); i++) {
        snug_options options = {0, i % 2 ? SNUG_BACKYARD : SNUG_BACKYARD_INDEXED, 0, COUNT,
                                .seed = 1};
        struct buffer buffer;
        open_buffer(&buffer, snug_filter_footprint(0.001, &options), &options);
        snug_filter *filter;
        assert_ok(snug_filter_create(&filter, 0.001, &options));
        const size_t blocks = buffer.blocks;
        for (uint64_t item = 0; item < COUNT; item++)
            assert_ok(snug_filter_add_u64(filter, item / repeats[i / 2]));
        for (uint64_t item = 0; item < COUNT; item++)
            assert_int_equal(snug_filter_remove_u64(filter, item / repeats[i / 2]), 1);
        assert_int_equal(buffer.blocks, blocks);
        snug_filter_destroy(filter);
        free(buffer.bytes);
    }
}

TEST(what_cannot_fit_is_refused)
{
    snug_map *map;
    snug_map *other;
    snug_filter *filter;
    snug_options options = {.engine = SNUG_BACKYARD};
    assert_int_equal(snug_map_create(&map, 64, 0, &options), SNUG_EINVAL);
    assert_int_equal(snug_filter_create(&filter, 0.1, &options), SNUG_EINVAL);
    assert_int_equal(snug_map_footprint(64, 0, NULL), 0);
    options.capacity = UINT64_MAX;
    assert_int_equal(snug_map_create(&map, 64, 0, &options), SNUG_ENOMEM);
    options.capacity = 10;
    assert_ok(snug_map_create(&map, 64, 0, &options));
    assert_ok(snug_map_create(&other, 64, 0, NULL));
    for (uint64_t key = 0; key < 11; key++)
        snug_map_put(key == 0 ? map : other, key, 0);
    assert_int_equal(snug_map_merge(map, other, SNUG_KEEP), SNUG_EFULL);
    assert_int_equal(snug_map_count(map), 1);
    snug_map_destroy(map);
    snug_map_destroy(other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_table_takes_endless_replacement_within_its_buffer_and_its_moves),
        cmocka_unit_test(a_full_queue_refuses_and_loses_nothing),
        cmocka_unit_test(a_filter_never_allocates_however_its_items_repeat),
        cmocka_unit_test(what_cannot_fit_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
