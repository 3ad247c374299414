/* Any bytes, with their size and checksums put right, are opened, loaded, read and used. */
#include "file/format.h"
#include "fuzz.h"
#include "hash/bytes.h"
#include "support/tape.h"

/* A sorted file of a few bytes may have any number of keys. */
enum { PROBES = 20, MOST_KEYS = 1 << 15 };

static void use_map(snug_map *map, bool loaded)
{
    const bool valid = snug_map_check(map) == 0;
    require(valid || !loaded);
    uint64_t count = 0;
    snug_cursor cursor = {0};
    for (uint64_t key, value, found; count < MOST_KEYS && snug_map_next(map, &cursor, &key, &value);
         count++)
        require((snug_map_get_many(map, &key, 1, &found, NULL) == 1 && found == value) || !valid);
    require(count == min_u64(MOST_KEYS, snug_map_count(map)) || !valid);
    uint64_t in_range;
    const uint64_t before = snug_map_count(map);
    if (snug_map_count_range(map, 4, 2000, &in_range) == 0 &&
        snug_map_erase_range(map, 4, 2000) == 0)
        require(snug_map_count(map) == before - in_range && snug_map_check(map) == 0);
    for (uint64_t key = 0; key < PROBES; key++)
        if (!snug_map_get(map, key, NULL) || snug_map_erase(map, key, NULL) < 0)
            snug_map_put(map, key, 0);
    snug_map_destroy(map);
}

static void use_wide(snug_wide *table, bool loaded)
{
    const bool valid = snug_wide_check(table) == 0;
    require(valid || !loaded);
    uint8_t key[64] = {0};
    uint8_t value[4096];
    for (snug_cursor cursor = {0}; snug_wide_next(table, &cursor, key, value);)
        require(snug_wide_get_many(table, key, 1, value, NULL) == 1 || !valid);
    snug_wide_erase(table, key, value);
    snug_wide_put(table, key, NULL);
    snug_wide_destroy(table);
}

static void use_dict(snug_dict *dict, bool loaded)
{
    const bool valid = snug_dict_check(dict) == 0;
    require(valid || !loaded);
    uint8_t key[4096] = {0};
    size_t size = 0;
    for (snug_cursor cursor = {0};
         snug_dict_next(dict, &cursor, key, sizeof key, &size, NULL) == 1;)
        require(snug_dict_get(dict, key, size, NULL) || !valid);
    for (size = 0; size < 3 * PROBES; size += 3)
        if (snug_dict_erase(dict, key, size, NULL) != 1)
            snug_dict_put(dict, key, size, 0);
    snug_dict_destroy(dict);
}

static void use_filter(snug_filter *filter)
{
    snug_filter_check(filter);
    snug_filter_merge(filter, filter);
    for (uint64_t item = 0; item < PROBES; item++) {
        snug_filter_remove_u64(filter, item);
        const bool added = snug_filter_add_u64(filter, item) == 0;
        require(snug_filter_contains_many(filter, &item, 1, NULL) == 1 || !added);
    }
    snug_filter_destroy(filter);
}

/* What is read must be what is loaded. */
static void read_each_kind(struct tape tape, const snug_options *options)
{
    snug_map *map, *loaded;
    snug_wide *wide;
    snug_filter *filter;
    snug_map_load(&loaded, scratch_path(), options);
    require((snug_map_read(&map, read_from_tape, &tape, options) == 0) == (loaded != NULL));
    if (map) {
        require(tape.position == tape.size && snug_map_count(map) == snug_map_count(loaded));
        require(snug_map_subtract(loaded, map) == 0 && snug_map_count(loaded) == 0);
        use_map(map, true);
    }
    snug_map_destroy(loaded);
    tape.position = 0;
    if (snug_wide_read(&wide, read_from_tape, &tape, options) == 0)
        use_wide(wide, true);
    tape.position = 0;
    snug_dict *dict;
    if (snug_dict_read(&dict, read_from_tape, &tape, options) == 0)
        use_dict(dict, true);
    tape.position = 0;
    if (snug_filter_read(&filter, read_from_tape, &tape, options) == 0)
        use_filter(filter);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *bytes = memcpy(allocate(size, 1), data, size);
    if (size >= sizeof(struct file_header) + 8) {
        const size_t checksum = offsetof(struct file_header, checksum);
        store_word(bytes + offsetof(struct file_header, size), size);
        store_word(bytes + checksum, XXH3_64bits(bytes, checksum));
        store_word(bytes + size - 8, XXH3_64bits(bytes, size - 8));
    }
    const char *path = scratch_path();
    write_file(path, bytes, size);
    const bool is_sorted = size > 8 && bytes[8] == SORTED_VERSION;
    const bool is_huge = size >= sizeof(struct file_header) &&
                         load_word(bytes + offsetof(struct file_header, count)) > MOST_KEYS;
    const snug_options options = {.engine = is_sorted && (is_huge || size % 16 >= 8) ? SNUG_SORTED
                                            : size % 16 < 8                          ? SNUG_PACKED
                                                                                     : SNUG_KICK};
    for (int loading = 0; loading < 2; loading++) {
        snug_map *map;
        snug_wide *wide;
        snug_filter *filter;
        if ((loading ? snug_map_load(&map, path, &options) : snug_map_open(&map, path)) == 0)
            use_map(map, loading);
        if ((loading ? snug_wide_load(&wide, path, &options) : snug_wide_open(&wide, path)) == 0)
            use_wide(wide, loading);
        snug_dict *dict;
        if ((loading ? snug_dict_load(&dict, path, &options) : snug_dict_open(&dict, path)) == 0)
            use_dict(dict, loading);
        if ((loading ? snug_filter_load(&filter, path, &options)
                     : snug_filter_open(&filter, path)) == 0)
            use_filter(filter);
    }
    read_each_kind((struct tape){bytes, .size = size}, &options);
    free(bytes);
    return 0;
}
