/* Uses every call that release 0.2.0 added. Takes a path to save to. */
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

static struct {
    char bytes[1 << 16];
    size_t written, read;
} tape;

static int to_tape(void *context, const void *bytes, size_t size)
{
    CHECK(!context && size <= sizeof tape.bytes - tape.written);
    memcpy(tape.bytes + tape.written, bytes, size);
    tape.written += size;
    return 0;
}

static int from_tape(void *context, void *bytes, size_t size)
{
    CHECK(!context && size <= tape.written - tape.read);
    memcpy(bytes, tape.bytes + tape.read, size);
    tape.read += size;
    return 0;
}

static void use_maps(snug_options options)
{
    uint64_t keys[4] = {1, 2, 1};
    uint64_t values[4] = {1000, 20, 1};
    snug_map *map;
    snug_map *copy;
    snug_writer *writer;
    size_t done;
    options.widen = true;
    CHECK(snug_map_create(&map, 20, 2, &options) == 0);
    CHECK(snug_map_writer(&writer, map, SNUG_ADD) == 0);
    CHECK(snug_writer_push(writer, keys, 3, values, &done) == 0 && done == 3);
    CHECK(snug_writer_flush(writer) == 0);
    snug_writer_destroy(writer);
    snug_cursor cursor = {{0}};
    CHECK(snug_map_next_many(map, &cursor, keys, values, 4) == 2 && values[0] + values[1] == 1021);
    uint64_t position = 0;
    CHECK(snug_map_scan(map, &position, keys, values, 4) == 2 && position == 0);
    CHECK(snug_map_clone(&copy, map) == 0 && snug_map_write(map, to_tape, NULL) == 0);
    CHECK(snug_map_subtract(map, copy) == 0 && snug_map_count(map) == 0);
    snug_map_destroy(copy);
    CHECK(snug_map_read(&copy, from_tape, NULL, &options) == 0 && snug_map_count(copy) == 2);
    CHECK(snug_map_intersect(copy, map) == 0 && snug_map_count(copy) == 0);
    snug_map_destroy(copy);
    snug_map_destroy(map);
}

static void use_wide_tables(const snug_options *options)
{
    char keys[27];
    uint8_t values[3];
    uint64_t sums[2];
    bool erased[2];
    snug_wide *table;
    snug_wide *copy;
    CHECK(snug_wide_create(&table, 9, 1, options) == 0);
    CHECK(snug_wide_add(table, "aardvarks", 5, sums) == 1 && sums[0] == 5);
    CHECK(snug_wide_add_many(table, "aardvarksbumblebee", 2, NULL, sums, NULL) == 0 &&
          sums[0] == 6);
    CHECK(snug_wide_clone(&copy, table) == 0 && snug_wide_merge(table, copy, SNUG_ADD) == 0);
    snug_cursor cursor = {{0}};
    CHECK(snug_wide_next_many(table, &cursor, keys, values, 3) == 2 && values[0] + values[1] == 14);
    CHECK(snug_wide_erase_many(copy, "bumblebeecrocodile", 2, erased) == 0 && erased[0] &&
          !erased[1]);
    CHECK(snug_wide_intersect(table, copy) == 0 && snug_wide_write(table, to_tape, NULL) == 0);
    snug_wide_destroy(table);
    CHECK(snug_wide_read(&table, from_tape, NULL, options) == 0 && snug_wide_count(table) == 1);
    CHECK(snug_wide_subtract(table, copy) == 0 && snug_wide_count(table) == 0);
    snug_wide_destroy(copy);
    snug_wide_destroy(table);
}

static bool is_empty(void *context, const void *key, size_t size, uint64_t value)
{
    return !context && key && size == 0 && value == 30;
}

static void use_dicts(const snug_options *options, const char *path)
{
    const void *const keys[] = {"one", "three", ""};
    const size_t sizes[] = {3, 5, 0};
    uint64_t values[] = {10, 20, 30};
    uint64_t value;
    bool flags[3];
    snug_dict *dict;
    snug_dict *copy;
    CHECK(snug_dict_create(&dict, 8, options) == 0 && snug_dict_bytes(dict) > 0);
    CHECK(snug_dict_put(dict, "one", 3, 5) == 1);
    CHECK(snug_dict_insert(dict, "one", 3, 6, &value) == 0 && value == 5);
    CHECK(snug_dict_add(dict, "one", 3, 2, &value) == 0 && value == 7);
    CHECK(snug_dict_insert_many(dict, keys, sizes, 2, values, flags, NULL) == 0 && flags[1]);
    CHECK(snug_dict_put_many(dict, keys, sizes, 3, values, NULL) == 0);
    CHECK(snug_dict_add_many(dict, keys, sizes, 2, NULL, values, NULL) == 0 && values[1] == 21);
    CHECK(snug_dict_get_many(dict, keys, sizes, 3, values, flags) == 3 && values[0] == 11);
    CHECK(snug_dict_erase_if(dict, is_empty, NULL) == 0 && snug_dict_count(dict) == 2);
    CHECK(snug_dict_erase(dict, "one", 3, &value) == 1 && value == 11);
    CHECK(snug_dict_save(dict, path) == 0 && snug_dict_open(&copy, path) == 0);
    CHECK(snug_dict_merge(dict, copy, SNUG_ADD) == 0 && snug_dict_write(dict, to_tape, NULL) == 0);
    snug_dict_destroy(dict);
    CHECK(snug_dict_clone(&dict, copy) == 0 && snug_dict_check(dict) == 0);
    snug_dict_destroy(copy);
    char key[5];
    size_t size;
    snug_cursor cursor = {{0}};
    CHECK(snug_dict_next(dict, &cursor, key, 4, &size, &value) == SNUG_ERANGE && size == 5);
    CHECK(snug_dict_next(dict, &cursor, key, 5, &size, &value) == 1 && value == 21);
    snug_dict_destroy(dict);
    CHECK(snug_dict_read(&dict, from_tape, NULL, options) == 0);
    CHECK(snug_dict_get(dict, "three", 5, &value) && value == 42);
    snug_dict_destroy(dict);
    snug_stats stats;
    CHECK(snug_dict_load(&dict, path, options) == 0);
    snug_dict_stats(dict, &stats, sizeof stats);
    CHECK(stats.count == 1 && stats.value_bits == 8);
    snug_dict_destroy(dict);
}

static void use_filters(const snug_options *options)
{
    snug_filter *filter;
    snug_filter *copy;
    CHECK(snug_filter_create(&filter, 1e-6, options) == 0 && snug_filter_clone(&copy, filter) == 0);
    CHECK(snug_filter_insert(filter, "a", 1) == 1);
    CHECK(snug_filter_insert(filter, "a", 1) == 0);
    uint64_t position = 0;
    do {
        tape.read = tape.written = 0;
        CHECK(snug_filter_write_piece(filter, &position, to_tape, NULL) == 0);
        CHECK(snug_filter_add_piece(copy, tape.bytes, tape.written) == 0);
    } while (position != 0);
    tape.written = 0;
    CHECK(snug_filter_write(copy, to_tape, NULL) == 0);
    snug_filter_destroy(copy);
    CHECK(snug_filter_read(&copy, from_tape, NULL, options) == 0);
    CHECK(snug_filter_copies(copy, "a", 1) == 1);
    snug_filter_destroy(copy);
    snug_filter_destroy(filter);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    /* A later library must not read past the options that this program knows. */
    struct {
        snug_options options;
        uint64_t after[4];
    } old = {snug_options_default(), {UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX}};
    old.options.seed = 5;
    for (old.options.threads = 0; old.options.threads <= 2; old.options.threads += 2) {
        use_maps(old.options);
        use_wide_tables(&old.options);
        use_dicts(&old.options, argv[1]);
        use_filters(&old.options);
    }
    old.options.engine = SNUG_TIGHT;
    use_maps(old.options);
    return 0;
}
