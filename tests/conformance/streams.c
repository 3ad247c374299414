/* Writing to a sink, and reading from a source. */
#include "conformance/suite.h"
#include "file/format.h"
#include "hash/bytes.h"
#include "support/filters.h"
#include "support/tape.h"

enum { ROOM = 1 << 20, COUNT = 20000 };

static struct tape blank_tape(void)
{
    return (struct tape){allocate(ROOM, 1), .room = ROOM};
}

static struct tape tape_of_map(unsigned key_bits, unsigned value_bits, uint64_t count)
{
    snug_map *map = create_map(key_bits, value_bits, count + 1);
    put_range(map, 0, count);
    struct tape tape = blank_tape();
    assert_ok(snug_map_write(map, write_to_tape, &tape) || snug_map_save(map, scratch_path()));
    size_t size;
    uint8_t *saved = read_file(scratch_path(), &size);
    assert_int_equal(size, tape.size);
    assert_memory_equal(saved, tape.bytes, size);
    struct tape short_tape = {saved, .room = size - 1};
    assert_int_equal(snug_map_write(map, write_to_tape, &short_tape), END_OF_TAPE);
    free(saved);
    snug_map_destroy(map);
    return tape;
}

TEST(read_takes_what_write_gave_and_no_more)
{
    static const unsigned shapes[][3] = {
        {64, 64, COUNT}, {15, 0, COUNT}, {16, 3, 50000}, {33, 0, 5}, {7, 7, 0}};
    for (size_t i = 0; i < LENGTH(shapes); i++) {
        struct tape tape = tape_of_map(shapes[i][0], shapes[i][1], shapes[i][2]);
        const size_t size = tape.size;
        tape.size += 100;
        const snug_options options = subject_options(0);
        snug_map *map;
        assert_ok(snug_map_read(&map, read_from_tape, &tape, &options));
        assert_int_equal(tape.position, size);
        assert_int_equal(stats_of(map).engine, subject->engine);
        assert_holds_range(map, 0, shapes[i][2]);
        snug_map_destroy(map);
        snug_filter *filter;
        tape.position = 0;
        assert_int_equal(snug_filter_read(&filter, read_from_tape, &tape, NULL), SNUG_EINVAL);
        free(tape.bytes);
    }
}

TEST(a_filter_that_was_read_goes_on_growing)
{
    if (keeps_keys_sorted())
        skip();
    snug_options options = subject_options(2 * COUNT);
    snug_filter *filter;
    assert_ok(snug_filter_create(&filter, 0.001, &options));
    add_range(filter, 0, COUNT);
    add_range(filter, 0, 100);
    struct tape tape = blank_tape();
    assert_ok(snug_filter_write(filter, write_to_tape, &tape));
    for (int same_engine = 0; same_engine < 2; same_engine++) {
        snug_filter_destroy(filter);
        tape.position = 0;
        assert_ok(snug_filter_read(&filter, read_from_tape, &tape, same_engine ? &options : NULL));
        add_range(filter, COUNT, 2 * COUNT - 100);
        assert_contains_range(filter, 0, 2 * COUNT - 100);
        assert_ok(snug_filter_check(filter));
    }
    snug_filter_destroy(filter);
    free(tape.bytes);
}

TEST(each_allocation_of_a_read_may_fail)
{
    struct tape tape = tape_of_map(64, 16, 3000);
    snug_map *map = NULL;
    struct spy spy;
    for (uint64_t allowed = 0; !map; allowed += 1 + allowed / 8) {
        const snug_options options = spied_options(&spy, 0);
        spy_refuse(&spy, allowed, UINT32_MAX);
        tape.position = 0;
        const int error = snug_map_read(&map, read_from_tape, &tape, &options);
        assert_true(map ? error == 0 : error == SNUG_ENOMEM && spy.held == 0);
    }
    assert_holds_range(map, 0, 3000);
    snug_map_destroy(map);
    free(tape.bytes);
}

static int read_error(struct tape tape, size_t *peak)
{
    struct spy spy;
    const snug_options options = spied_options(&spy, 0);
    snug_map *map;
    const int error = snug_map_read(&map, read_from_tape, &tape, &options);
    assert_true(map == NULL && spy.held == 0);
    *peak = spy.peak;
    return error;
}

TEST(damage_is_refused_and_claims_allocate_nothing)
{
    struct tape tape = tape_of_map(30, 8, 60);
    size_t peak;
    for (size_t at = 0; at < tape.size; at++) {
        assert_int_equal(read_error((struct tape){tape.bytes, .size = at}, &peak), END_OF_TAPE);
        tape.bytes[at] ^= (uint8_t)(1 << at % 8);
        assert_int_equal(read_error(tape, &peak), SNUG_ECORRUPT);
        tape.bytes[at] ^= (uint8_t)(1 << at % 8);
    }
    uint8_t *section = tape.bytes + sizeof(struct file_header);
    store_word(tape.bytes + offsetof(struct file_header, size), UINT64_C(1) << 40);
    store_word(tape.bytes + offsetof(struct file_header, checksum),
               XXH3_64bits(tape.bytes, offsetof(struct file_header, checksum)));
    if (!keeps_keys_sorted())
        store_word(section + offsetof(struct section, count), 1 << 29);
    tape.size = ROOM;
    assert_int_equal(read_error(tape, &peak), END_OF_TAPE);
    assert_at_most(peak, 1024);
    free(tape.bytes);
}

static snug_filter *filter_with(double rate, const snug_options *options)
{
    snug_filter *filter;
    assert_ok(snug_filter_create(&filter, rate, options));
    return filter;
}

TEST(a_filter_moves_in_small_pieces_each_whole_or_not_at_all)
{
    if (keeps_keys_sorted())
        skip();
    enum { ITEMS = 30000 };
    static const double rates[] = {0.01, 0.01, 0x1p-43};
    struct tape tape = {allocate(ROOM, 1), .room = ROOM};
    for (size_t kind = 0; kind < (is_ordered() ? LENGTH(rates) : 1); kind++) {
        struct spy spy;
        snug_options options = spied_options(&spy, 0);
        options.capacity = kind == 0 ? 2 * ITEMS : 0;
        snug_filter *from = filter_with(rates[kind], &options);
        snug_filter *into = filter_with(rates[kind], &options);
        for (uint64_t i = 0; i < ITEMS + 900; i++)
            assert_ok(snug_filter_add_u64(from, i < ITEMS ? i : i % 3));
        uint64_t position = 0;
        do {
            tape.size = 0;
            assert_int_equal(snug_filter_write_piece(from, &position, write_to_tape, &tape),
                             is_ordered() ? 0 : SNUG_EINVAL);
            const uint64_t before = snug_filter_count(into);
            for (uint64_t allowed = 0;; allowed = 2 * allowed + 1) {
                spy_refuse(&spy, allowed, 1000);
                if (snug_filter_add_piece(into, tape.bytes, tape.size) == 0)
                    break;
                assert_int_equal(snug_filter_count(into), before);
            }
            assert_at_most(snug_filter_count(into) - before, 10000);
            spy_refuse(&spy, 0, 0);
        } while (position != 0);
        assert_ok(snug_filter_check(into));
        assert_int_equal(snug_filter_count(into), is_ordered() ? ITEMS + 900 : 0);
        for (uint64_t i = 0; i < 2 * ITEMS && is_ordered(); i++)
            assert_int_equal(snug_filter_contains_u64(into, i), snug_filter_contains_u64(from, i));
        assert_int_equal(snug_filter_add_piece(into, "\0\5\200", 3), SNUG_ECORRUPT);
        assert_int_equal(snug_filter_add_piece(into, "\7\5", 2), SNUG_ECORRUPT);
        snug_filter_destroy(from);
        snug_filter_destroy(into);
    }
    free(tape.bytes);
}

int run_stream_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(read_takes_what_write_gave_and_no_more),
        cmocka_unit_test(a_filter_that_was_read_goes_on_growing),
        cmocka_unit_test(each_allocation_of_a_read_may_fail),
        cmocka_unit_test(a_filter_moves_in_small_pieces_each_whole_or_not_at_all),
        cmocka_unit_test(damage_is_refused_and_claims_allocate_nothing),
    };
    return cmocka_run_group_tests_name("stream", tests, NULL, NULL);
}
