/* Uses every call that release 0.3.0 added. Takes a path to save to. */
#include <snug.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) check(condition, #condition)

static void check(bool condition, const char *text)
{
    if (!condition) {
        (void)fprintf(stderr, "failed: %s\n", text);
        exit(1);
    }
}

static void use_ranges(snug_options options, const char *path)
{
    const uint64_t last = UINT64_C(1) << 40;
    uint64_t count;
    uint64_t key;
    snug_map *set;
    options.engine = SNUG_SORTED;
    CHECK(snug_map_create(&set, 64, 0, &options) == 0);
    CHECK(snug_map_put_range(set, 1, last) == 0 && snug_map_erase_range(set, 10, 19) == 0);
    CHECK(snug_map_count(set) == last - 10 && snug_map_save(set, path) == 0);
    snug_map_destroy(set);
    CHECK(snug_map_open(&set, path) == 0);
    CHECK(snug_map_count_range(set, 0, 29, &count) == 0 && count == 19);
    uint64_t position = snug_map_position(set, 12);
    CHECK(snug_map_scan(set, &position, &key, NULL, 1) == 1 && key == 20);
    snug_map_destroy(set);
}

static void put_in_map(void *map)
{
    CHECK(snug_map_put(map, 1, 2) == 1);
}

static void use_fast_maps(snug_options options)
{
    uint64_t value;
    snug_map *map;
    options.engine = SNUG_FAST;
    CHECK(snug_map_create(&map, 64, 64, &options) == 0);
    snug_map_hold(map, put_in_map, map);
    CHECK(snug_map_get(map, 1, &value) && value == 2);
    CHECK(snug_map_clear(map) == 0 && snug_map_count(map) == 0);
    snug_map_destroy(map);
}

static void add_to_wide(void *table)
{
    uint64_t sum;
    CHECK(snug_wide_add(table, "aardvarks", 1000, &sum) == 0 && sum == 1002);
}

static void use_wide_tables(snug_options options)
{
    size_t done;
    snug_wide *table;
    snug_writer *writer;
    options.widen = true;
    CHECK(snug_wide_create(&table, 9, 1, &options) == 0);
    CHECK(snug_wide_writer(&writer, table, SNUG_ADD) == 0);
    CHECK(snug_writer_push_wide(writer, "aardvarksbumblebeeaardvarks", 3, NULL, &done) == 0);
    CHECK(done == 3 && snug_writer_flush(writer) == 0);
    snug_writer_destroy(writer);
    snug_wide_hold(table, add_to_wide, table);
    CHECK(snug_wide_count(table) == 2 && snug_wide_clear(table) == 0);
    CHECK(snug_wide_count(table) == 0);
    snug_wide_destroy(table);
}

static void put_in_dict(void *dict)
{
    CHECK(snug_dict_put(dict, "one", 3, 1) == 1);
}

static void use_dicts(const snug_options *options)
{
    snug_dict *dict;
    CHECK(snug_dict_create(&dict, 8, options) == 0);
    snug_dict_hold(dict, put_in_dict, dict);
    CHECK(snug_dict_count(dict) == 1 && snug_dict_clear(dict) == 0 && snug_dict_count(dict) == 0);
    snug_dict_destroy(dict);
}

static void add_to_filter(void *filter)
{
    CHECK(snug_filter_add_u64(filter, 7) == 0);
}

static void use_filters(const snug_options *options)
{
    snug_filter *filter;
    CHECK(snug_filter_create(&filter, 1e-6, options) == 0);
    snug_filter_hold(filter, add_to_filter, filter);
    CHECK(snug_filter_contains_u64(filter, 7));
    snug_filter_destroy(filter);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    /* A later library must not read past the options that this program knows. */
    struct {
        snug_options options;
        uint64_t after[4];
    } old = {{.seed = 5}, {UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX}};
    for (old.options.threads = 0; old.options.threads <= 2; old.options.threads += 2) {
        use_ranges(old.options, argv[1]);
        use_fast_maps(old.options);
        use_wide_tables(old.options);
        use_dicts(&old.options);
        use_filters(&old.options);
    }
    return 0;
}
