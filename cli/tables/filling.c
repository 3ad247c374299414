#include "cli/tables/filling.h"

#include <stdlib.h>

static unsigned bytes_for(unsigned bits)
{
    return (bits + 7) / 8;
}

struct table create_table(struct shape shape, unsigned threads)
{
    const enum table_kind home = home_of(&shape.format);
    snug_options options =
        home == MAP_TABLE || shape.rate > 0 ? building_options() : wide_options();
    if (shape.rate > 0 && options.engine == SNUG_SORTED)
        fail(NOWHERE, "--engine sorted makes no filters");
    /* What a table with no tag is taken to hold. */
    const struct key_type *plain =
        home == MAP_TABLE && shape.rate == 0 ? &integer_type : &text_type;
    if (shape.format.type != plain || shape.has_counts)
        options.tag = tag_of(&shape.format, shape.has_counts);
    options.threads = threads;
    options.widen = shape.widen;
    if (shape.format.type == &lines_type && shape.format.seed)
        options.seed = shape.format.seed;
    struct table_shape own = {shape.rate > 0 ? FILTER_TABLE : home, shape.key_bits,
                              shape.value_bits, shape.rate};
    if (own.kind == WIDE_TABLE) {
        own.key_bits = 8 * (unsigned)key_size_of(&shape.format);
        own.value_bits = 8 * bytes_for(shape.value_bits);
    }
    struct table table = {0};
    const int error = sn_any_create(&table.handle, own, &options);
    if (error == SNUG_EINVAL && own.kind == FILTER_TABLE)
        fail(NOWHERE,
             "that rate is too small: it must be at least 2^-43, or with --capacity N, N / 2^64");
    checked(error, NULL);
    return described(table);
}

struct filling open_shared_filling(struct shape shape, snug_merge how)
{
    struct filling filling = {create_table(shape, thread_count()), shape, how,
                              resized(NULL, thread_count() * sizeof(snug_writer *))};
    snug_map *map = map_of(&filling.table);
    for (snug_writer **lane = filling.lanes; lane < filling.lanes + thread_count(); lane++)
        checked(map ? snug_map_writer(lane, map, how)
                    : snug_wide_writer(lane, (snug_wide *)filling.table.handle, how),
                NULL);
    return filling;
}

struct filling open_filling(struct shape shape, snug_merge how)
{
    if (home_of(&shape.format) == MAP_TABLE && shape.rate == 0)
        return open_shared_filling(shape, how);
    /* Sums may all be large, and a wide table is then smaller if it is rebuilt for them. */
    shape.widen &= home_of(&shape.format) != WIDE_TABLE;
    return (struct filling){create_table(shape, 1), shape, how, NULL};
}

static void check_sums(int error)
{
    if (error == SNUG_ERANGE)
        fail(NOWHERE, "a count has passed 2^64 - 1");
    checked(error, NULL);
}

void fill_lane(struct filling *filling, unsigned lane, const void *keys, size_t n,
               const void *values)
{
    const struct table *table = &filling->table;
    if (filling->lanes) {
        checked(map_of(table) ? snug_writer_push(filling->lanes[lane], keys, n, values, NULL)
                              : snug_writer_push_wide(filling->lanes[lane], keys, n, NULL, NULL),
                NULL);
        return;
    }
    size_t done;
    const int error = store_keys(table, filling->how, keys, n, values, NULL, &done);
    if (error != SNUG_ERANGE || table->kind != WIDE_TABLE ||
        sn_any_value_bits(table->handle) == 64) {
        check_sums(error);
        return;
    }
    struct shape shape = filling->shape;
    shape.value_bits = table->stats.value_bits + 8;
    reshape_filling(filling, shape);
    fill_lane(filling, lane, (const uint8_t *)keys + done * table->key_size, n - done,
              values ? (const uint64_t *)values + done : NULL);
}

void flush_lane(const struct filling *filling, unsigned lane)
{
    if (filling->lanes)
        check_sums(snug_writer_flush(filling->lanes[lane]));
}

void flush_filling(const struct filling *filling)
{
    for (unsigned lane = 0; lane < thread_count(); lane++)
        flush_lane(filling, lane);
}

struct table close_filling(struct filling *filling)
{
    flush_filling(filling);
    for (unsigned lane = 0; filling->lanes && lane < thread_count(); lane++)
        snug_writer_destroy(filling->lanes[lane]);
    free(filling->lanes);
    return filling->table;
}

/* ---- Rebuilding ------------------------------------------------------------------------------ */

_Noreturn static void refuse_to_convert(void)
{
    fail(NOWHERE, "some keys are negative, and others 2^63 or more; --keys text takes both");
}

struct draining {
    const struct table *old;
    struct filling into;
    struct entries entries;
};

static void pass_on(struct draining *draining)
{
    struct entries *entries = &draining->entries;
    if (!convert_entries(entries, &draining->into.shape.format))
        refuse_to_convert();
    fill_lane(&draining->into, 0, entries->keys, entries->n, entries->values);
    check_memory(bytes_in(&draining->into.table) + bytes_in(draining->old));
    reset_entries(entries, &draining->old->format, entries->value_size, entries->capacity);
}

/* A key of text is good only for the moment. */
static bool move_entry(void *context, const void *bytes, size_t size, const void *value)
{
    struct draining *draining = context;
    struct entries *entries = &draining->entries;
    union key key = {.text = {bytes, size}};
    if (draining->old->kind != DICT_TABLE)
        memcpy(&key, bytes, size);
    numbers_of(entries)[entries->n] = *(const uint64_t *)value;
    append_key(entries, &key);
    if (entries->n == entries->capacity || draining->old->kind == DICT_TABLE)
        pass_on(draining);
    return true;
}

struct filling refilled(struct table *old, struct shape shape, snug_merge how)
{
    struct draining draining = {old, open_filling(shape, how), entries_for(old)};
    checked(sn_any_erase_if(old->handle, move_entry, &draining), NULL);
    pass_on(&draining);
    flush_lane(&draining.into, 0);
    free_entries(&draining.entries);
    close_table(old);
    return draining.into;
}

bool has_shape(const struct filling *filling, const struct shape *shape)
{
    const struct shape *a = &filling->shape;
    const struct shape *b = shape;
    const enum table_kind home = home_of(&a->format);
    return tag_of(&a->format, a->has_counts) == tag_of(&b->format, b->has_counts) &&
           (home != MAP_TABLE || a->key_bits == b->key_bits) &&
           (home == WIDE_TABLE ? bytes_for(a->value_bits) == bytes_for(b->value_bits)
                               : a->value_bits == b->value_bits && a->widen == b->widen);
}

void reshape_filling(struct filling *filling, struct shape shape)
{
    if (has_shape(filling, &shape))
        return;
    struct table old = close_filling(filling);
    *filling = refilled(&old, shape, filling->how);
}

struct shape widened_for(struct shape shape, struct entries *entries)
{
    const struct key_format old = shape.format;
    join_formats(&old, &entries->format, &shape.format);
    if (!convert_entries(entries, &shape.format))
        refuse_to_convert();
    /* Folding takes a bit. */
    if (shape.format.type == &signed_type && old.type != &signed_type && shape.key_bits < 64)
        shape.key_bits++;
    uint64_t all_keys = 0;
    for (size_t i = 0; home_of(&shape.format) == MAP_TABLE && i < entries->n; i++)
        all_keys |= ((const uint64_t *)(const void *)entries->keys)[i];
    shape.key_bits = bits_in(all_keys) > shape.key_bits ? bits_in(all_keys) : shape.key_bits;
    return shape;
}

uint64_t largest_value_in(const struct table *table)
{
    uint64_t largest = 0;
    struct entries entries = entries_for(table);
    for (snug_cursor cursor = {0}; next_entries(table, &cursor, &entries);)
        for (size_t i = 0; i < entries.n; i++)
            largest = numbers_of(&entries)[i] > largest ? numbers_of(&entries)[i] : largest;
    free_entries(&entries);
    return largest;
}
