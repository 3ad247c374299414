/* Dicts: files and streams. */
#include "conformance/strings.h"
#include "support/tape.h"

static struct tape tape_of(const snug_dict *dict)
{
    struct tape tape = {allocate(1 << 22, 1), .room = 1 << 22};
    assert_ok(snug_dict_write(dict, write_to_tape, &tape));
    return tape;
}

static void assert_written_as(const snug_dict *dict, struct tape wanted)
{
    const struct tape tape = tape_of(dict);
    assert_int_equal(tape.size, wanted.size);
    assert_memory_equal(tape.bytes, wanted.bytes, tape.size);
    free(tape.bytes);
}

TEST(a_dict_comes_back_the_same_by_every_way)
{
    for (uint64_t count = 0; count < 20000; count = 11 * count + 1) {
        snug_options options = subject_options(0);
        options.widen = count % 2;
        options.tag = 5;
        snug_dict *dict = create_dict(count % 2 ? 3 : 17, &options);
        put_strings(dict, EVERY_LENGTH, 0, count, UINT64_MAX);
        assert_ok(snug_dict_save(dict, scratch_path()));
        struct tape tape = tape_of(dict);
        snug_dict *copies[7];
        assert_ok(snug_dict_open(&copies[0], scratch_path()));
        assert_ok(snug_dict_clone(&copies[1], copies[0]));
        assert_ok(snug_dict_clone(&copies[2], dict));
        for (size_t i = 0; i < 2; i++) {
            assert_ok(snug_dict_load(&copies[3 + i], scratch_path(), i ? &options : NULL));
            tape.position = 0;
            assert_ok(snug_dict_read(&copies[5 + i], read_from_tape, &tape, i ? &options : NULL));
            assert_int_equal(tape.position, tape.size);
        }
        for (size_t i = 0; i < LENGTH(copies); i++) {
            assert_same_dicts(copies[i], dict);
            assert_written_as(copies[i], tape);
            assert_int_equal(snug_dict_put(copies[i], "new", 3, 0), i ? 1 : SNUG_EREADONLY);
            snug_dict_destroy(copies[i]);
        }
        snug_map *map;
        assert_int_equal(snug_map_open(&map, scratch_path()), SNUG_EINVAL);
        snug_dict_destroy(dict);
        free(tape.bytes);
    }
}

TEST(a_key_longer_than_any_buffer_is_saved_and_read)
{
    enum { SIZE = 300000 };
    snug_dict *dict = create_dict(1, NULL);
    uint8_t *key = allocate(SIZE, 1);
    assert_int_equal(snug_dict_put(dict, key, SIZE, 1), 1);
    struct tape tape = tape_of(dict);
    snug_dict_destroy(dict);
    assert_ok(snug_dict_read(&dict, read_from_tape, &tape, NULL));
    assert_true(snug_dict_get(dict, key, SIZE, NULL) && !snug_dict_get(dict, key, SIZE - 1, NULL));
    snug_dict_destroy(dict);
    free(tape.bytes);
    free(key);
}

TEST(a_damaged_dict_is_refused)
{
    snug_dict *dict = create_dict(5, NULL);
    put_strings(dict, EVERY_LENGTH, 641, 660, 31);
    struct tape tape = tape_of(dict);
    for (size_t room = 0; room < tape.size; room += 97) {
        struct tape small = {allocate(tape.size, 1), .room = room};
        assert_int_equal(snug_dict_write(dict, write_to_tape, &small), END_OF_TAPE);
        free(small.bytes);
    }
    snug_dict_destroy(dict);
    for (size_t at = 0; at < tape.size; at += 3) {
        assert_int_equal(
            snug_dict_read(&dict, read_from_tape, &(struct tape){tape.bytes, .size = at}, NULL),
            END_OF_TAPE);
        tape.bytes[at] ^= 0x10;
        tape.position = 0;
        assert_true(snug_dict_read(&dict, read_from_tape, &tape, NULL) < 0 && !dict);
        write_file(scratch_path(), tape.bytes, tape.size);
        assert_int_equal(snug_dict_open(&dict, scratch_path()), SNUG_ECORRUPT);
        tape.bytes[at] ^= 0x10;
    }
    free(tape.bytes);
}

TEST(each_allocation_of_loading_a_dict_may_fail)
{
    snug_dict *dict = create_dict(16, NULL);
    put_strings(dict, EVERY_LENGTH, 620, 680, UINT64_MAX);
    assert_ok(snug_dict_save(dict, scratch_path()));
    struct tape tape = tape_of(dict);
    for (int reading = 0; reading < 2; reading++) {
        snug_dict *copy = NULL;
        for (uint64_t allowed = 0; !copy; allowed++) {
            struct spy spy;
            const snug_options options = spied_options(&spy, 0);
            spy_refuse(&spy, allowed, UINT32_MAX);
            tape.position = 0;
            const int error = reading ? snug_dict_read(&copy, read_from_tape, &tape, &options)
                                      : snug_dict_load(&copy, scratch_path(), &options);
            assert_int_equal(error, copy ? 0 : SNUG_ENOMEM);
            if (copy)
                assert_same_dicts(copy, dict);
            snug_dict_destroy(copy);
            assert_int_equal(spy.held, 0);
        }
    }
    snug_dict_destroy(dict);
    free(tape.bytes);
}

int run_dict_file_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dict_comes_back_the_same_by_every_way),
        cmocka_unit_test(a_key_longer_than_any_buffer_is_saved_and_read),
        cmocka_unit_test(a_damaged_dict_is_refused),
        cmocka_unit_test(each_allocation_of_loading_a_dict_may_fail),
    };
    return cmocka_run_group_tests_name("dict files", tests, NULL, NULL);
}
