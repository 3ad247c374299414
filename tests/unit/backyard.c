/* What the backyard engines promise beyond conformance. */
#include "backyard/places.h"
#include "map/map.h"
#include "support/filters.h"
#include "support/tape.h"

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

static void churn_when_full(unsigned key_bits, unsigned value_bits, snug_options options)
{
    const uint64_t count = options.capacity;
    struct buffer buffer;
    open_buffer(&buffer, snug_map_footprint(key_bits, value_bits, &options), &options);
    snug_map *map;
    assert_ok(snug_map_create(&map, key_bits, value_bits, &options));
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
    assert_int_equal(buffer.blocks, blocks);
    snug_map_destroy(map);
    free(buffer.bytes);
}

TEST(a_full_table_takes_endless_replacement_within_its_buffer_and_its_moves)
{
    static const double slacks[] = {0, 0.01, 0.1, 0.5};
    for (size_t i = 0; i < LENGTH(slacks); i++) {
        for (uint64_t capacity = 1; capacity < 10000; capacity = capacity * 9 + 2) {
            const snug_options options = {0,        SNUG_BACKYARD, 10,
                                          capacity, i + 1,         .slack = slacks[i]};
            churn_when_full(64, 64, options);
            churn_when_full(20, 2, options);
            snug_options proven = options;
            proven.engine = SNUG_BACKYARD_INDEXED;
            proven.moves = 48;
            churn_when_full(64, 64, proven);
            churn_when_full(50, 20, proven);
            churn_when_full(20, 2, proven);
        }
    }
}

static snug_map *create(snug_options options)
{
    snug_map *map;
    assert_ok(snug_map_create(&map, 64, 64, &options));
    return map;
}

static struct backyard *yard_of(const snug_map *map)
{
    return (struct backyard *)map->table.engine;
}

/* As a user's keys are, and not as the seed orders them. */
TEST(a_table_can_be_refilled_again_and_again)
{
    enum { COUNT = 120000 };
    for (snug_engine engine = SNUG_BACKYARD; engine <= SNUG_BACKYARD_INDEXED; engine++) {
        snug_map *map = create((snug_options){0, engine, 0, COUNT, 1, .slack = 0.04});
        for (uint64_t first = 0, end = 0; end < 2 * COUNT;) {
            while (end - first < COUNT)
                assert_int_equal(snug_map_put(map, nth_key(64, end++), 0), 1);
            while (end - first > COUNT / 4 * 3)
                assert_int_equal(snug_map_erase(map, nth_key(64, first++), NULL), 1);
        }
        assert_at_most(stats_of(map).longest_queue, 100);
        snug_map_destroy(map);
    }
}

/* The entries in the cuckoo tables that no eviction would send home. */
static uint64_t stranded_in(const struct backyard *yard)
{
    uint64_t stranded = 0;
    struct queued entry;
    for (uint64_t cell = 0; cell < 2 * yard->cell_chop.parts; cell++) {
        if (read_cell(yard, cell % 2, cell / 2, &entry)) {
            const struct home left = home_of(yard, entry.hash);
            stranded +=
                !has_room(yard, emptier_of(yard, left, right_home(yard, left)), entry.value);
        }
    }
    return stranded;
}

/* The queue hides a few too many in a small table, but not the same share of a large one. */
TEST(replacement_strands_fewer_entries_than_one_cuckoo_table_holds)
{
    enum { COUNT = 400000 };
    static const double slacks[] = {0.01, 0.04, 0, 0.1, 0.2};
    for (size_t i = 0; i < 2 * LENGTH(slacks); i++) {
        const unsigned bits = i % 2 ? 32 : 64;
        const snug_options options = {0, SNUG_BACKYARD, 0, COUNT, 1, .slack = slacks[i / 2]};
        snug_map *map;
        assert_ok(snug_map_create(&map, bits, 2 * bits - 64, &options));
        for (uint64_t key = 0; key < COUNT / 2 * 3; key++) {
            if (key >= COUNT)
                assert_int_equal(snug_map_erase(map, key - COUNT, NULL), 1);
            assert_int_equal(snug_map_put(map, key, 0), 1);
        }
        assert_at_most(stranded_in(yard_of(map)), yard_of(map)->cell_chop.parts * 4 / 5);
        snug_map_destroy(map);
    }
}

TEST(a_full_table_is_near_the_bound)
{
    const snug_options million = {.engine = SNUG_BACKYARD, .capacity = 1000000};
    assert_at_most(8 * snug_filter_footprint(1.0 / 256, &million), 13 * million.capacity);
    for (snug_options options = million; options.capacity < 100000000;
         options.capacity += options.capacity / 7) {
        assert_at_most(8 * snug_map_footprint(64, 64, &options),
                       1.1 * snug_bound_bits(64, 64, options.capacity));
        assert_at_most(8 * snug_map_footprint(32, 0, &options),
                       1.3 * snug_bound_bits(32, 0, options.capacity));
    }
}

TEST(proven_permutations_go_with_coded_bins_where_those_save_room)
{
    snug_options options = {0, SNUG_BACKYARD_INDEXED, 0, 10000000, .seed = 1};
    assert_at_most(8 * snug_map_footprint(32, 0, &options),
                   1.3 * snug_bound_bits(32, 0, options.capacity));
    options.capacity = 200000;
    for (unsigned bits = 32; bits <= 64; bits += 32) {
        snug_map *map;
        assert_ok(snug_map_create(&map, bits, 2 * bits - 64, &options));
        assert_non_null(yard_of(map)->proven);
        assert_int_equal(yard_of(map)->layout, bits == 32 ? CODED : INDEXED);
        for (uint64_t key = 0; key < 3 * options.capacity; key++) {
            if (key >= options.capacity)
                assert_int_equal(snug_map_erase(map, key - options.capacity, NULL), 1);
            assert_int_equal(snug_map_put(map, key, 0), 1);
        }
        assert_at_most(stranded_in(yard_of(map)), yard_of(map)->cell_chop.parts);
        assert_ok(snug_map_check(map));
        snug_map_destroy(map);
    }
}

/* Keys whose left choice is the first bin. */
static uint64_t aimed_at(const snug_map *map, uint64_t i)
{
    const struct backyard *yard = (const struct backyard *)map->table.engine;
    return key_of_hash(yard, hash_at_home(yard, home_in(yard, 0, i)));
}

TEST(a_full_table_is_cloned_and_read_back_with_no_crowding)
{
    for (unsigned key_bits = 22; key_bits <= 64; key_bits += 14) {
        const snug_options options = {0, SNUG_BACKYARD, .capacity = 400000, .seed = 1};
        snug_map *maps[3];
        assert_ok(snug_map_create(&maps[0], key_bits, 0, &options));
        for (uint64_t i = 0; i < options.capacity; i++)
            assert_int_equal(snug_map_put(maps[0], nth_key(key_bits, i), 0), 1);
        assert_ok(snug_map_clone(&maps[1], maps[0]));
        struct tape tape = {malloc(4 << 20), .room = 4 << 20};
        assert_ok(snug_map_write(maps[0], write_to_tape, &tape));
        assert_ok(snug_map_read(&maps[2], read_from_tape, &tape, &options));
        free(tape.bytes);
        const uint64_t usual = stats_of(maps[0]).overflow;
        for (size_t i = 0; i < LENGTH(maps); i++) {
            assert_at_most(stats_of(maps[i]).overflow, 2 * usual + 50);
            snug_map_destroy(maps[i]);
        }
    }
}

TEST(a_merge_that_fills_the_queue_leaves_nothing_behind)
{
    for (uint64_t count = 9000; count < 100000; count *= 9) {
        snug_map *into = create((snug_options){0, SNUG_BACKYARD, 1, count + 9, .seed = 1});
        snug_map *from = create((snug_options){.seed = 2});
        for (uint64_t i = 0; i < count; i++)
            assert_int_equal(snug_map_put(from, aimed_at(into, i), 5), 1);
        for (uint64_t i = 0; i < 9; i++)
            assert_int_equal(snug_map_put(into, aimed_at(into, i), i), 1);
        /* Both of an aimed key's bins are full once all the right half is. */
        assert_int_equal(snug_map_merge(into, from, SNUG_ADD), SNUG_EFULL);
        assert_int_equal(snug_map_count(into), 9);
        for (uint64_t i = 0, value; i < 9; i++)
            assert_true(snug_map_get(into, aimed_at(into, i), &value) && value == i);
        snug_map_destroy(into);
        snug_map_destroy(from);
    }
}

static bool share_both_cells(const struct backyard *yard, uint64_t a, uint64_t b)
{
    return cell_for(yard, 0, a).number == cell_for(yard, 0, b).number &&
           cell_for(yard, 1, a).number == cell_for(yard, 1, b).number;
}

TEST(an_entry_that_closes_a_second_cycle_does_not_hold_up_the_queue)
{
    snug_map *map = create((snug_options){0, SNUG_BACKYARD_INDEXED, 0, 2000, .seed = 1});
    const struct backyard *yard = yard_of(map);
    uint64_t hash = 0;
    while (yard->in_cells == 0)
        snug_map_put(map, key_of_hash(yard, hash++), 0);
    const uint64_t first = hash - 1;
    for (; yard->queued == 0; hash++)
        if (share_both_cells(yard, first, hash))
            snug_map_put(map, key_of_hash(yard, hash), 0);
    for (uint64_t i = 0; i < 500; i++)
        assert_int_equal(snug_map_put(map, nth_key(64, i), 0), 1);
    assert_in_range(yard->queued, 1, 20);
    snug_map_destroy(map);
}

TEST(an_index_is_drawn_again_within_d_insertions_even_with_no_collision)
{
    snug_map *map = create((snug_options){0, SNUG_BACKYARD_INDEXED, 0, 2000, .seed = 1});
    const struct backyard *yard = yard_of(map);
    for (uint64_t hash = 0; hash < 10 * yard->slots;) {
        const uint64_t multiplier = load_word(yard->bins + INDEX_AT);
        for (const uint64_t end = hash + yard->slots + 1; hash < end; hash++) {
            assert_int_equal(snug_map_put(map, key_of_hash(yard, hash), 0), 1);
            assert_int_equal(snug_map_erase(map, key_of_hash(yard, hash), NULL), 1);
        }
        assert_int_not_equal(load_word(yard->bins + INDEX_AT), multiplier);
    }
    snug_map_destroy(map);
}

TEST(a_full_queue_refuses_and_loses_nothing)
{
    enum { COUNT = 20000 };
    snug_map *map = create((snug_options){0, SNUG_BACKYARD, 0, COUNT, .seed = 1});
    static bool accepted[COUNT];
    for (uint64_t i = 0; i < COUNT; i++) {
        const int result = snug_map_put(map, aimed_at(map, i), i);
        accepted[i] = result == 1;
        assert_true(accepted[i] || result == SNUG_EFULL);
    }
    assert_in_range(snug_map_count(map), 500, COUNT * 2 / 3);
    assert_ok(snug_map_check(map));
    for (uint64_t i = 0, value = 0; i < COUNT; i++) {
        assert_int_equal(snug_map_erase(map, aimed_at(map, i), &value), accepted[i]);
        assert_true(!accepted[i] || value == i);
    }
    snug_map_destroy(map);
}

TEST(a_filter_never_allocates_however_its_items_repeat)
{
    enum { COUNT = 9000 };
    static const uint64_t repeats[] = {1, 2, 9, 41, 128, 129, COUNT};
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

TEST(a_filter_takes_any_mix_of_counts_up_to_its_capacity)
{
    enum { COUNT = 200000 };
    for (uint64_t heavy = 2; heavy < 300; heavy = 2 * heavy + 1) {
        snug_filter *filter = create_filter(0.01, 2 * COUNT, SNUG_BACKYARD);
        add_range(filter, 0, COUNT / 4 * 3);
        for (uint64_t i = 0; i < COUNT / 4; i++)
            assert_ok(snug_filter_add_u64(filter, i % (COUNT / 4 / heavy)));
        const uint64_t copies = snug_filter_copies(filter, (uint8_t[8]){0}, 8);
        assert_ok(snug_filter_merge(filter, filter));
        assert_true(copies >= heavy &&
                    snug_filter_copies(filter, (uint8_t[8]){0}, 8) == 2 * copies);
        assert_ok(snug_filter_check(filter));
        snug_filter_destroy(filter);
        filter = create_filter(0.01, COUNT, SNUG_BACKYARD);
        add_range(filter, 0, COUNT - COUNT / 50);
        for (uint64_t i = 0; i < COUNT / 50; i++)
            assert_ok(snug_filter_add_u64(filter, i / heavy));
        assert_contains_range(filter, 0, COUNT - COUNT / 50);
        snug_filter_destroy(filter);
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
        cmocka_unit_test(a_table_can_be_refilled_again_and_again),
        cmocka_unit_test(replacement_strands_fewer_entries_than_one_cuckoo_table_holds),
        cmocka_unit_test(a_full_table_is_near_the_bound),
        cmocka_unit_test(proven_permutations_go_with_coded_bins_where_those_save_room),
        cmocka_unit_test(a_full_table_is_cloned_and_read_back_with_no_crowding),
        cmocka_unit_test(a_merge_that_fills_the_queue_leaves_nothing_behind),
        cmocka_unit_test(an_entry_that_closes_a_second_cycle_does_not_hold_up_the_queue),
        cmocka_unit_test(an_index_is_drawn_again_within_d_insertions_even_with_no_collision),
        cmocka_unit_test(a_filter_takes_any_mix_of_counts_up_to_its_capacity),
        cmocka_unit_test(a_full_queue_refuses_and_loses_nothing),
        cmocka_unit_test(a_filter_never_allocates_however_its_items_repeat),
        cmocka_unit_test(what_cannot_fit_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
