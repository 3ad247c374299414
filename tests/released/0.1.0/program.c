/* Uses every call of release 0.1.0, as a program of that time would. Takes a path to save to. */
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

static size_t held;

static void *take(void *context, size_t size, size_t alignment)
{
    CHECK(context == &held && alignment <= _Alignof(max_align_t));
    held += size;
    return malloc(size);
}

static void release(void *context, void *block, size_t size)
{
    *(size_t *)context -= size;
    free(block);
}

/* A later library must neither read nor write past the structs that this program knows. */
static struct {
    snug_options options;
    uint64_t after_options[4];
    snug_stats stats;
    uint64_t after_stats;
} old = {.after_options = {UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX}, .after_stats = 77};

static bool is_three(void *context, uint64_t key, uint64_t value)
{
    return !context && key == 3 && value == 30;
}

static bool starts_with_b(void *context, const void *key, const void *value)
{
    return !context && value && *(const char *)key == 'b';
}

static void use_maps(const char *path)
{
    const uint64_t keys[] = {1, 2, 3};
    uint64_t values[] = {10, 20, 30}, key, value;
    bool flags[3];
    size_t done;
    snug_map *map, *opened;
    CHECK(snug_map_create(&map, 20, 8, &old.options) == 0 && held == snug_map_bytes(map));
    CHECK(snug_map_put(map, 1, 5) == 1 && snug_map_put(map, 1, 256) == SNUG_ERANGE);
    CHECK(snug_map_insert(map, 1, 6, &value) == 0 && value == 5);
    CHECK(snug_map_add(map, 1, 2, &value) == 0 && value == 7);
    CHECK(snug_map_insert_many(map, keys, 2, values, flags, &done) == 0 && !flags[0] && flags[1]);
    CHECK(snug_map_put_many(map, keys, 3, values, &done) == 0 && done == 3);
    CHECK(snug_map_add_many(map, keys, 2, NULL, values, NULL) == 0 && values[1] == 21);
    CHECK(snug_map_get_many(map, keys, 3, values, flags) == 3 && values[0] == 11);
    CHECK(snug_map_erase_if(map, is_three, NULL) == 0 && snug_map_count(map) == 2);
    CHECK(snug_map_save(map, path) == 0 && snug_map_open(&opened, path) == 0);
    CHECK(snug_map_put(opened, 1, 1) == SNUG_EREADONLY && snug_map_check(opened) == 0);
    CHECK(snug_map_merge(map, opened, SNUG_ADD) == 0);
    CHECK(snug_map_erase(map, 2, &value) == 1 && value == 42);
    snug_cursor cursor = {{0}};
    CHECK(snug_map_next(map, &cursor, &key, &value) && key == 1 && value == 22);
    CHECK(snug_map_erase_many(map, keys, 3, flags) == 0 && flags[0] && !flags[1]);
    snug_map_destroy(map);
    snug_map_destroy(opened);
    CHECK(snug_map_load(&map, path, &old.options) == 0 && snug_map_get(map, 2, &value) &&
          value == 21);
    snug_map_stats(map, &old.stats, sizeof old.stats);
    CHECK(old.stats.engine == old.options.engine && old.stats.key_bits == 20 &&
          old.stats.value_bits == 8 && old.stats.seed == 5 && old.stats.tag == 9 &&
          old.stats.count == 2);
    snug_map_destroy(map);
}

static void use_wide_tables(const char *path)
{
    char key[9], values[2];
    bool flags[2];
    snug_wide *table;
    CHECK(snug_wide_create(&table, 9, 1, &old.options) == 0 && held == snug_wide_bytes(table));
    CHECK(snug_wide_put(table, "aardvarks", "x") == 1);
    CHECK(snug_wide_insert(table, "aardvarks", "y", values) == 0 && values[0] == 'x');
    CHECK(snug_wide_put_many(table, "bumblebeecrocodile", 2, "bc", NULL) == 0);
    CHECK(snug_wide_insert_many(table, "crocodiledragonfly", 2, "?d", flags, NULL) == 0 &&
          !flags[0] && flags[1]);
    CHECK(snug_wide_get_many(table, "crocodileearthworm", 2, values, flags) == 1 &&
          values[0] == 'c');
    CHECK(snug_wide_erase_if(table, starts_with_b, NULL) == 0 &&
          snug_wide_erase(table, "crocodile", NULL) == 1);
    CHECK(snug_wide_save(table, path) == 0);
    snug_wide_destroy(table);
    CHECK(snug_wide_open(&table, path) == 0 && snug_wide_count(table) == 2 &&
          snug_wide_check(table) == 0);
    snug_wide_destroy(table);
    snug_cursor cursor = {{0}};
    CHECK(snug_wide_load(&table, path, &old.options) == 0 &&
          snug_wide_next(table, &cursor, key, values));
    CHECK(snug_wide_get(table, key, values + 1) && values[0] == values[1]);
    snug_wide_stats(table, &old.stats, sizeof old.stats);
    CHECK(old.stats.key_bits == 72 && old.stats.count == 2);
    snug_wide_destroy(table);
}

static void use_filters(const char *path)
{
    const uint64_t words[] = {1, 2};
    const void *const strings[] = {"one", "three"};
    const size_t sizes[] = {3, 5};
    snug_filter *filter, *opened;
    CHECK(snug_filter_create(&filter, 1e-6, &old.options) == 0 &&
          held == snug_filter_bytes(filter));
    CHECK(snug_filter_add(filter, "a", 1) == 0 && snug_filter_add_u64(filter, 7) == 0);
    CHECK(snug_filter_add_many(filter, words, 2, NULL) == 0 &&
          snug_filter_add_strings(filter, strings, sizes, 2, NULL) == 0);
    CHECK(snug_filter_remove(filter, "a", 1) == 1 && snug_filter_remove_u64(filter, 8) == 0);
    CHECK(snug_filter_save(filter, path) == 0 && snug_filter_open(&opened, path) == 0);
    CHECK(snug_filter_merge(filter, opened) == 0 && snug_filter_count(filter) == 10);
    snug_filter_destroy(filter);
    snug_filter_destroy(opened);
    CHECK(snug_filter_load(&filter, path, &old.options) == 0 && snug_filter_check(filter) == 0);
    CHECK(!snug_filter_contains(filter, "a", 1) && snug_filter_contains_u64(filter, 7));
    CHECK(snug_filter_contains_many(filter, words, 2, NULL) == 2 &&
          snug_filter_contains_strings(filter, strings, sizes, 2, NULL) == 2);
    snug_filter_stats(filter, &old.stats, sizeof old.stats);
    CHECK(old.stats.rate == 1e-6 && old.stats.capacity == 100);
    snug_filter_destroy(filter);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2 && *snug_version() && *snug_kernel() && *snug_strerror(SNUG_EFULL));
    CHECK(strcmp(snug_engine_name(SNUG_TRIE_SUCCINCT), "trie-succinct") == 0);
    CHECK(snug_bound_bits(8, 2, 1) > 9.99 && snug_bound_bits(8, 2, 1) < 10.01);
    const snug_allocator allocator = {take, release, &held};
    old.options = snug_options_default();
    old.options.capacity = 100;
    old.options.seed = 5;
    old.options.tag = 9;
    old.options.allocator = &allocator;
    for (int engine = SNUG_PACKED; engine <= SNUG_TRIE_SUCCINCT; engine++) {
        old.options.engine = (snug_engine)engine;
        const bool fixed = engine == SNUG_BACKYARD || engine == SNUG_BACKYARD_INDEXED;
        CHECK((snug_map_footprint(20, 8, &old.options) > 0) == fixed);
        CHECK((snug_filter_footprint(0.01, &old.options) > 0) == fixed);
        use_maps(argv[1]);
        use_filters(argv[1]);
        if (engine <= SNUG_KICK)
            use_wide_tables(argv[1]);
    }
    CHECK(held == 0 && old.after_stats == 77);
    return 0;
}
