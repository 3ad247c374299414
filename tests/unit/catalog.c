/* The table of engines against abilities in docs/engines.md is true of the public calls. */
#include <stdio.h>

#include "catalog/abilities.h"
#include "support/testing.h"

static snug_options options_for(snug_engine engine, uint64_t capacity)
{
    snug_options options = snug_options_default();
    options.engine = engine;
    options.capacity = capacity;
    return options;
}

static bool grows(snug_engine engine)
{
    const snug_options options = options_for(engine, 0);
    snug_map *map;
    const int error = snug_map_create(&map, 64, 64, &options);
    snug_map_destroy(map);
    assert_int_equal(error != 0, sn_engine_can(engine, NEEDS_CAPACITY));
    return !error;
}

static bool serves_filters(snug_engine engine)
{
    const snug_options options = options_for(engine, 100);
    snug_filter *filter;
    const int error = snug_filter_create(&filter, 0.01, &options);
    snug_filter_destroy(filter);
    return !error;
}

static bool serves_long_keys(snug_engine engine)
{
    const snug_options options = options_for(engine, 100);
    snug_wide *wide;
    snug_dict *dict;
    const int error = snug_wide_create(&wide, 20, 100, &options);
    assert_int_equal(snug_dict_create(&dict, 64, &options), error);
    assert_true(error || snug_wide_put(wide, "twenty bytes of a key", NULL) == 1);
    snug_wide_destroy(wide);
    snug_dict_destroy(dict);
    return !error;
}

static bool scans(snug_engine engine)
{
    const snug_options options = options_for(engine, 100);
    snug_map *map;
    assert_ok(snug_map_create(&map, 64, 64, &options));
    const int result = snug_map_scan(map, &(uint64_t){0}, NULL, NULL, 1);
    snug_map_destroy(map);
    return result >= 0;
}

/* Shards take more memory than the locks of one that stays whole. */
static bool splits_among_threads(snug_engine engine)
{
    size_t bytes[2];
    for (size_t i = 0; i < LENGTH(bytes); i++) {
        snug_options options = options_for(engine, 5000);
        options.seed = 1;
        options.threads = i ? 64 : 2;
        snug_map *map;
        assert_ok(snug_map_create(&map, 64, 0, &options));
        for (uint64_t key = 0; key < 5000; key++)
            assert_int_equal(snug_map_put(map, nth_key(64, key), 0), 1);
        bytes[i] = snug_map_bytes(map);
        snug_map_destroy(map);
    }
    return bytes[1] > bytes[0];
}

static bool buffers_writers(snug_engine engine)
{
    const snug_options options = options_for(engine, 100);
    snug_map *map;
    snug_writer *writer;
    assert_ok(snug_map_create(&map, 64, 0, &options));
    assert_ok(snug_map_writer(&writer, map, SNUG_KEEP));
    assert_ok(snug_writer_push(writer, &(uint64_t){7}, 1, NULL, NULL));
    const bool waits = snug_map_count(map) == 0;
    snug_writer_destroy(writer);
    snug_map_destroy(map);
    return waits;
}

TEST(the_manual_says_what_each_engine_can_do)
{
    bool (*const columns[])(snug_engine) = {grows, serves_filters,       serves_long_keys,
                                            scans, splits_among_threads, buffers_writers};
    size_t size;
    char *manual = (char *)read_file(DOCS_FOLDER "/engines.md", &size);
    for (snug_engine engine = SNUG_AUTO + 1; snug_engine_name(engine); engine++) {
        char row[200];
        int length = sprintf(row, "\n| `%s` |", snug_engine_name(engine));
        for (size_t i = 0; i < LENGTH(columns); i++)
            length += sprintf(row + length, " %s |", columns[i](engine) ? "yes" : "no");
        if (!strstr(manual, row))
            fail_msg("the manual lacks the row%s", row);
    }
    free(manual);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_manual_says_what_each_engine_can_do)};
    return cmocka_run_group_tests_name("catalog", tests, NULL, NULL);
}
