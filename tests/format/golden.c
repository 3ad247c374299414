/* Files that every release must open. `test_golden FOLDER` writes them, which is only for adding
 * one: those that are committed never change. */
#include <stdio.h>

#include "hash/bytes.h"
#include "snug/tag.h"
#include "support/testing.h"

static const char *writing_to;

static const snug_options options = {.seed = 2026, .tag = 77};

static const char *path_of(const char *name)
{
    static char path[4096];
    (void)snprintf(path, sizeof path, "%s/%s.snug", writing_to ? writing_to : GOLDEN_FOLDER, name);
    return path;
}

/* Today's writer must give the same bytes, on any CPU. */
static void assert_same_bytes(const char *saved, const char *golden)
{
    size_t sizes[2];
    uint8_t *bytes[2] = {read_file(saved, &sizes[0]), read_file(golden, &sizes[1])};
    assert_int_equal(sizes[0], sizes[1]);
    assert_memory_equal(bytes[0], bytes[1], sizes[0]);
    free(bytes[0]);
    free(bytes[1]);
}

static void check_map(const char *name, unsigned key_bits, unsigned value_bits, uint64_t count)
{
    snug_map *maps[3];
    assert_ok(snug_map_create(&maps[0], key_bits, value_bits, &options));
    for (uint64_t i = 0; i < count; i++)
        snug_map_put(maps[0], i * 1000003 & low_mask(key_bits),
                     i * 0x9e3779b97f4a7c15 & low_mask(value_bits));
    assert_ok(snug_map_save(maps[0], writing_to ? path_of(name) : scratch_path()));
    assert_ok(snug_map_open(&maps[1], path_of(name)));
    assert_ok(snug_map_load(&maps[2], path_of(name), NULL));
    for (size_t i = 1; i < 3; i++) {
        assert_int_equal(snug_map_count(maps[i]), count);
        snug_cursor cursor = {0};
        for (uint64_t key, value, found; snug_map_next(maps[0], &cursor, &key, &value);)
            assert_true(snug_map_get(maps[i], key, &found) && found == value);
        snug_map_destroy(maps[i]);
    }
    snug_map_destroy(maps[0]);
    if (!writing_to)
        assert_same_bytes(scratch_path(), path_of(name));
}

TEST(maps_open)
{
    check_map("empty", 64, 64, 0);
    check_map("map", 64, 64, 300);
    check_map("odd-widths", 37, 11, 1000);
    check_map("dense", 10, 0, 900);
}

/* Keys share heads in pairs. */
static void make_entry(uint64_t i, uint8_t *key, uint8_t *value)
{
    store_word(key + 8, i);
    store_word(key, i / 2 ^ XXH3_64bits_withSeed(key + 8, 4, options.seed));
    memset(value, (int)i, 9);
}

TEST(wide_tables_open)
{
    snug_wide *table;
    uint8_t key[16], value[9], found[9];
    assert_ok(snug_wide_create(&table, 12, 9, &options));
    for (uint64_t i = 0; i < 200 && writing_to; i++) {
        make_entry(i, key, value);
        snug_wide_put(table, key, value);
    }
    assert_ok(writing_to ? snug_wide_save(table, path_of("wide")) : 0);
    for (int loading = 0; loading < 2; loading++) {
        snug_wide_destroy(table);
        assert_ok(loading ? snug_wide_load(&table, path_of("wide"), NULL)
                          : snug_wide_open(&table, path_of("wide")));
        assert_ok(snug_wide_check(table));
        assert_int_equal(snug_wide_count(table), 200);
        for (uint64_t i = 0; i < 200; i++) {
            make_entry(i, key, value);
            assert_true(snug_wide_get(table, key, found));
            assert_memory_equal(found, value, sizeof value);
        }
    }
    snug_wide_destroy(table);
}

static void check_filter(const char *name, double rate, uint64_t capacity, uint64_t count)
{
    snug_options own = options;
    own.capacity = capacity;
    snug_filter *filter;
    assert_ok(snug_filter_create(&filter, rate, &own));
    for (uint64_t i = 0; i < count; i++)
        for (int times = i % 100 == 99 ? 9 : 1; times > 0; times--)
            assert_ok(snug_filter_add_u64(filter, i));
    assert_ok(snug_filter_save(filter, writing_to ? path_of(name) : scratch_path()));
    snug_filter_destroy(filter);
    if (!writing_to)
        assert_same_bytes(scratch_path(), path_of(name));
    snug_filter *opened;
    assert_ok(snug_filter_open(&opened, path_of(name)));
    assert_ok(snug_filter_check(opened));
    assert_ok(snug_filter_load(&filter, path_of(name), NULL));
    for (uint64_t i = 0; i < count; i++) {
        assert_true(snug_filter_contains_u64(opened, i));
        int times = 0;
        while (snug_filter_remove_u64(filter, i) == 1)
            times++;
        assert_int_equal(times, i % 100 == 99 ? 9 : 1);
    }
    assert_int_equal(snug_filter_count(filter), 0);
    snug_filter_destroy(filter);
    snug_filter_destroy(opened);
}

TEST(filters_open)
{
    check_filter("filter", 1e-7, 777, 500);
    check_filter("growing-filter", 2e-13, 0, 4200);
}

/* Key i is i bytes, each of which is i mod 256, and its value is 3 i. With `colliding`, each key of
 * over 8 bytes has a twin, with the last byte flipped and the same head, whose value is 1. */
static void check_dict(const char *name, size_t count, bool colliding)
{
    snug_dict *dicts[3];
    assert_ok(snug_dict_create(&dicts[0], 11, &options));
    uint8_t key[300];
    for (size_t i = 0; i < count; i++) {
        memset(key, (int)i, i);
        snug_dict_put(dicts[0], key, i, 3 * i);
        if (!colliding || i <= 8)
            continue;
        const uint64_t head = load_word(key) ^ XXH3_64bits_withSeed(key + 8, i - 8, options.seed);
        key[i - 1] ^= 0xff;
        store_word(key, head ^ XXH3_64bits_withSeed(key + 8, i - 8, options.seed));
        snug_dict_put(dicts[0], key, i, 1);
    }
    assert_ok(snug_dict_save(dicts[0], writing_to ? path_of(name) : scratch_path()));
    assert_ok(snug_dict_open(&dicts[1], path_of(name)));
    assert_ok(snug_dict_load(&dicts[2], path_of(name), NULL));
    for (size_t i = 1, size; i < 3; i++) {
        assert_int_equal(snug_dict_count(dicts[i]), snug_dict_count(dicts[0]));
        snug_cursor cursor = {0};
        for (uint64_t value, found; snug_dict_next(dicts[0], &cursor, key, 300, &size, &value);)
            assert_true(snug_dict_get(dicts[i], key, size, &found) && found == value);
        snug_dict_destroy(dicts[i]);
    }
    snug_dict_destroy(dicts[0]);
    if (!writing_to && !colliding)
        assert_same_bytes(scratch_path(), path_of(name));
}

TEST(dicts_open)
{
    check_dict("empty-dict", 0, false);
    check_dict("dict", 260, false);
    check_dict("colliding-dict", 40, true);
}

/* Keys of every code and frame. tests/format/test_format.py lists the same. */
static void put_shapes(snug_map *map, bool with_values)
{
    for (uint64_t i = 0; i < 3000; i++) {
        const uint64_t keys[] = {i * i + i / 3, (UINT64_C(1) << 30) + 2 * i + i * i % 3 % 2,
                                 (UINT64_C(1) << 36) + i * 1000003,
                                 (UINT64_C(1) << 44) + (i << 20) + i % 4,
                                 (UINT64_C(1) << 50) + i / 100 * 7919 + i % 100};
        for (size_t k = 0; k < LENGTH(keys); k++)
            assert_int_equal(snug_map_put(map, keys[k], with_values ? i % 1000 : 0), 1);
    }
}

/* A sorted file's bytes depend on how its leaves were cut, which a later release may do better. */
static void check_sorted(const char *name, uint64_t tag, bool widen)
{
    snug_map *maps[3];
    const snug_options own = {.engine = SNUG_SORTED, .seed = 2026, .tag = tag, .widen = widen};
    assert_ok(snug_map_create(&maps[0], 52, 0, &own));
    put_shapes(maps[0], widen);
    assert_ok(writing_to ? snug_map_save(maps[0], path_of(name)) : 0);
    assert_ok(snug_map_open(&maps[1], path_of(name)));
    assert_ok(snug_map_load(&maps[2], path_of(name), NULL));
    for (size_t i = 1; i < 3; i++) {
        snug_cursor cursors[2] = {0};
        uint64_t entries[2][2];
        while (snug_map_next(maps[0], &cursors[0], &entries[0][0], &entries[0][1])) {
            assert_true(snug_map_next(maps[i], &cursors[1], &entries[1][0], &entries[1][1]));
            assert_memory_equal(entries[0], entries[1], sizeof *entries);
        }
        assert_int_equal(snug_map_count(maps[i]), snug_map_count(maps[0]));
        snug_map_destroy(maps[i]);
    }
    snug_map_destroy(maps[0]);
}

TEST(sorted_maps_open)
{
    check_sorted("sorted-set", 77, false);
    check_sorted("sorted-signed-map", SNUG_TAG_SIGNED, true);
}

int main(int argc, char **argv)
{
    writing_to = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(maps_open),        cmocka_unit_test(wide_tables_open),
        cmocka_unit_test(filters_open),     cmocka_unit_test(dicts_open),
        cmocka_unit_test(sorted_maps_open),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
