/* Damaged files, failed saves, and tables served from a file. */
#include <errno.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/filters.h"

static snug_map *map_of(uint64_t count)
{
    snug_map *map;
    assert_ok(snug_map_create(&map, 40, 20, &(snug_options){.seed = 1, .tag = 5}));
    for (uint64_t i = 0; i < count; i++)
        snug_map_put(map, i, i);
    return map;
}

static void save_map_of(uint64_t count)
{
    snug_map *map = map_of(count);
    assert_ok(snug_map_save(map, scratch_path()));
    snug_map_destroy(map);
}

static uint64_t count_in_file(void)
{
    snug_map *map;
    assert_ok(snug_map_open(&map, scratch_path()));
    const uint64_t count = snug_map_count(map);
    snug_map_destroy(map);
    return count;
}

static void assert_corrupt(const uint8_t *bytes, size_t size)
{
    snug_map *map;
    write_file(scratch_path(), bytes, size);
    assert_int_equal(snug_map_open(&map, scratch_path()), SNUG_ECORRUPT);
    assert_int_equal(snug_map_load(&map, scratch_path(), NULL), SNUG_ECORRUPT);
    assert_null(map);
}

TEST(every_truncation_and_flipped_byte_is_noticed)
{
    save_map_of(20);
    size_t size;
    uint8_t *bytes = read_file(scratch_path(), &size);
    for (size_t i = 0; i < size; i++) {
        assert_corrupt(bytes, i);
        bytes[i] ^= (uint8_t)(1 + i % 255);
        assert_corrupt(bytes, size);
        bytes[i] ^= (uint8_t)(1 + i % 255);
    }
    assert_corrupt(bytes, size + 1);
    free(bytes);
}

/* A limit on file size stands for a full disk or, if its signal is not ignored, for
 * being killed. */
TEST(a_save_that_fails_or_dies_leaves_the_old_file)
{
    save_map_of(10);
    snug_map *map = map_of(50000);
    for (int dying = 0; dying < 2; dying++) {
        if (fork() == 0) {
            (void)signal(SIGXFSZ, dying ? SIG_DFL : SIG_IGN);
            setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
            setrlimit(RLIMIT_FSIZE, &(struct rlimit){100000, 100000});
            _exit(snug_map_save(map, scratch_path()) == SNUG_EIO && errno == EFBIG ? 0 : 1);
        }
        int status;
        assert_true(wait(&status) > 0);
        assert_true(dying ? WIFSIGNALED(status) : status == 0);
        assert_int_equal(count_in_file(), 10);
        assert_int_equal(files_in_scratch_folder(), 1 + dying);
    }
    snug_map_destroy(map);
}

TEST(saving_keeps_permissions_and_open_tables)
{
    save_map_of(10);
    snug_map *map;
    assert_ok(snug_map_open(&map, scratch_path()));
    assert_ok(chmod(scratch_path(), 0640));
    save_map_of(99);
    assert_int_equal(count_in_file(), 99);
    assert_ok(snug_map_save(map, scratch_path()));
    assert_int_equal(count_in_file(), 10);
    struct stat status;
    assert_ok(stat(scratch_path(), &status));
    assert_int_equal(status.st_mode & 0777, 0640);
    snug_map_destroy(map);
}

TEST(errors_name_their_cause)
{
    snug_map *map = map_of(1);
    assert_true(snug_map_save(map, "/nonexistent/table") == SNUG_EIO && errno == ENOENT);
    assert_ok(unlink(scratch_path()));
    assert_ok(mkfifo(scratch_path(), 0600));
    assert_int_equal(snug_map_save(map, scratch_path()), SNUG_EIO);
    snug_map_destroy(map);
    assert_int_equal(snug_map_open(&map, scratch_path()), SNUG_EIO);
    assert_ok(unlink(scratch_path()));
    assert_true(snug_map_open(&map, scratch_path()) == SNUG_EIO && errno == ENOENT);
    assert_true(snug_map_load(&map, "/", NULL) == SNUG_EIO && errno == EISDIR);
    save_map_of(1);
    snug_filter *filter;
    snug_wide *wide;
    assert_int_equal(snug_filter_open(&filter, scratch_path()), SNUG_EINVAL);
    assert_int_equal(snug_wide_load(&wide, scratch_path(), NULL), SNUG_EINVAL);
}

static bool always(void *context, uint64_t key, uint64_t value)
{
    (void)context;
    return key == value;
}

TEST(an_opened_table_reads_in_every_way_and_refuses_changes)
{
    save_map_of(3000);
    snug_map *map;
    assert_ok(snug_map_open(&map, scratch_path()));
    const uint64_t keys[] = {7, 3000, UINT64_MAX};
    uint64_t values[3];
    size_t done = 9;
    assert_true(snug_map_get_many(map, keys, 3, values, NULL) == 1 && values[0] == 7);
    assert_int_equal(snug_map_put(map, 1, 1), SNUG_EREADONLY);
    assert_int_equal(snug_map_erase(map, 1, NULL), SNUG_EREADONLY);
    assert_int_equal(snug_map_erase_if(map, always, NULL), SNUG_EREADONLY);
    assert_int_equal(snug_map_erase_many(map, keys, 3, NULL), SNUG_EREADONLY);
    assert_true(snug_map_add_many(map, keys, 3, NULL, NULL, &done) == SNUG_EREADONLY && done == 0);
    assert_int_equal(snug_map_merge(map, map, SNUG_KEEP), SNUG_EREADONLY);
    snug_stats stats;
    snug_map_stats(map, &stats, sizeof stats);
    assert_int_equal(stats.tag, 5);
    snug_map *copy = map_of(0);
    assert_ok(snug_map_merge(copy, map, SNUG_KEEP));
    assert_int_equal(snug_map_count(copy), 3000);
    snug_map_destroy(copy);
    snug_map_destroy(map);
}

TEST(aimed_keys_are_saved_and_loaded)
{
    enum { COUNT = 20000 };
    const struct mixer mixer = make_mixer(40, 1);
    snug_map *map = map_of(0);
    for (uint64_t i = 0; i < COUNT; i++)
        snug_map_put(map, unmix(&mixer, i), i);
    for (int round = 0; round < 3; round++) {
        assert_ok(snug_map_save(map, scratch_path()));
        snug_map_destroy(map);
        assert_ok(round == 0 ? snug_map_open(&map, scratch_path())
                             : snug_map_load(&map, scratch_path(), NULL));
        assert_ok(snug_map_check(map));
        for (uint64_t i = 0, value; i < COUNT; i++)
            assert_true(snug_map_get(map, unmix(&mixer, i), &value) && value == i);
    }
    snug_map_destroy(map);
}

TEST(filters_load_into_any_engine_and_back)
{
    snug_filter *filter = create_filter(0.2, 6000, SNUG_AUTO);
    add_range(filter, 0, 5000);
    for (snug_engine engine = SNUG_AUTO; engine < SNUG_SORTED; engine++) {
        assert_ok(snug_filter_save(filter, scratch_path()));
        snug_filter_destroy(filter);
        assert_ok(snug_filter_open(&filter, scratch_path()));
        assert_contains_range(filter, 0, 5000);
        assert_int_equal(snug_filter_add_u64(filter, 1), SNUG_EREADONLY);
        assert_int_equal(snug_filter_remove(filter, "", 0), SNUG_EREADONLY);
        snug_filter_destroy(filter);
        assert_ok(snug_filter_load(&filter, scratch_path(), &(snug_options){.engine = engine}));
        assert_int_equal(snug_filter_count(filter), 5000);
        assert_ok(snug_filter_check(filter));
    }
    add_range(filter, 5000, 6000);
    assert_int_equal(snug_filter_add_u64(filter, 1), SNUG_EFULL);
    snug_filter_destroy(filter);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_truncation_and_flipped_byte_is_noticed),
        cmocka_unit_test(a_save_that_fails_or_dies_leaves_the_old_file),
        cmocka_unit_test(saving_keeps_permissions_and_open_tables),
        cmocka_unit_test(errors_name_their_cause),
        cmocka_unit_test(an_opened_table_reads_in_every_way_and_refuses_changes),
        cmocka_unit_test(aimed_keys_are_saved_and_loaded),
        cmocka_unit_test(filters_load_into_any_engine_and_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
