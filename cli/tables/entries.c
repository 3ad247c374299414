#include "cli/tables/entries.h"

#include <stdlib.h>

enum { PIECE = 512, BYTES_IN_A_BATCH = 64 << 10 };

static size_t batch_size_of(const struct table *table)
{
    return lesser(BATCH, BYTES_IN_A_BATCH / (table->key_size + table->value_size));
}

struct entries entries_for(const struct table *table)
{
    struct entries entries = {0};
    reset_entries(&entries, &table->format, table->value_size, batch_size_of(table));
    return entries;
}

void free_entries(struct entries *entries)
{
    free(entries->keys);
    free(entries->values);
    free(entries->found);
    free(entries->text);
}

void reset_entries(struct entries *entries, const struct key_format *format, size_t value_size,
                   size_t capacity)
{
    entries->format = *format;
    entries->n = 0;
    if (key_size_of(format) == entries->key_size && value_size == entries->value_size &&
        capacity <= entries->capacity)
        return;
    entries->key_size = key_size_of(format);
    entries->value_size = value_size;
    entries->capacity = capacity;
    entries->keys = resized(entries->keys, capacity * entries->key_size);
    entries->values = resized(entries->values, capacity * value_size);
    entries->found = resized(entries->found, capacity);
}

bool convert_entries(struct entries *entries, const struct key_format *format)
{
    const struct entries old = *entries;
    entries->format = *format;
    memset(entries->found, true, entries->n);
    if (are_held_alike(&old.format, format))
        return true;
    entries->key_size = key_size_of(format);
    entries->keys = resized(NULL, entries->capacity * entries->key_size);
    bool all = true;
    for (entries->n = 0; entries->n < old.n;) {
        union key key = {.bytes = {0}};
        memcpy(&key, key_at(&old, entries->n), old.key_size);
        all &= entries->found[entries->n] = convert_key(&old.format, format, &key);
        append_key(entries, &key);
    }
    free(old.keys);
    return all;
}

void keep_entries(struct entries *entries, bool found)
{
    size_t kept = 0;
    for (size_t i = 0; i < entries->n; i++) {
        if (entries->found[i] != found)
            continue;
        memmove(key_at(entries, kept), key_at(entries, i), entries->key_size);
        memmove(entries->values + kept++ * entries->value_size,
                entries->values + i * entries->value_size, entries->value_size);
    }
    entries->n = kept;
}

/* ---- The values of wide tables --------------------------------------------------------------- */

static uint64_t load_number(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
    for (size_t i = size; i-- > 0;)
        number = number << 8 | bytes[i];
    return number;
}

uint64_t wide_value(const struct table *table, const void *key, const void *bytes)
{
    const unsigned bits = table->stats.value_bits;
    const uint64_t value = load_number(bytes, bits / 8);
    uint8_t excess[sizeof value];
    return table->excess && (value + 1) >> bits && snug_wide_get(table->excess, key, excess)
               ? value + load_number(excess, sizeof excess)
               : value;
}

/* In place, from the last, since numbers are no shorter. */
static void make_numbers(const struct table *table, struct entries *entries)
{
    for (size_t i = entries->n; !table->has_raw_values && i-- > 0;)
        numbers_of(entries)[i] = wide_value(table, key_at(entries, i),
                                            entries->values + i * (table->stats.value_bits / 8));
}

/* ---- Strings --------------------------------------------------------------------------------- */

/* A piece of a batch, in the form that dicts and filters take. */
struct strings {
    size_t n;
    const void *items[PIECE];
    size_t sizes[PIECE];
    char printed[PIECE * LONGEST_KEY_TEXT / 4];
};

/* Takes as many of the keys as fit. */
static void spell_keys(const struct table *table, const uint8_t *keys, size_t n,
                       struct strings *strings)
{
    const struct key_format *format = &table->format;
    char *to = strings->printed;
    for (strings->n = 0; strings->n < lesser(n, PIECE) &&
                         to + LONGEST_KEY_TEXT <= strings->printed + sizeof strings->printed;
         strings->n++) {
        union key key;
        if (format->kind->print) {
            memcpy(&key, keys + strings->n * table->key_size, table->key_size);
            const size_t size = format->kind->print(format, &key, to);
            key.text = (struct chunk){(const uint8_t *)to, size};
            to += size;
        } else {
            memcpy(&key, keys + strings->n * sizeof key.text, sizeof key.text);
        }
        strings->items[strings->n] = key.text.bytes;
        strings->sizes[strings->n] = key.text.size;
    }
}

void add_to_filter(const struct table *table, const void *keys, size_t n)
{
    struct strings strings;
    for (size_t at = 0; at < n; at += strings.n) {
        spell_keys(table, (const uint8_t *)keys + at * table->key_size, n - at, &strings);
        checked(
            snug_filter_add_strings(table->filter, strings.items, strings.sizes, strings.n, NULL),
            NULL);
    }
}

/* ---- Reading --------------------------------------------------------------------------------- */

static void next_texts(const snug_dict *dict, snug_cursor *cursor, struct entries *entries)
{
    entries->n = 0;
    for (size_t used = 0, size = 0; entries->n < entries->capacity;) {
        const int result = entries->text ? snug_dict_next(dict, cursor, entries->text + used,
                                                          entries->text_room - used, &size,
                                                          numbers_of(entries) + entries->n)
                                         : SNUG_ERANGE;
        if (result == SNUG_ERANGE && entries->n == 0) {
            entries->text_room = size + BYTES_IN_A_BATCH;
            entries->text = resized(entries->text, entries->text_room);
        } else if (result == SNUG_ERANGE || checked(result, NULL) == 0) {
            return;
        } else {
            append_key(entries, &(union key){.text = {entries->text + used, size}});
            used += size;
        }
    }
}

bool next_entries(const struct table *table, snug_cursor *cursor, struct entries *entries)
{
    reset_entries(entries, &table->format, table->value_size, batch_size_of(table));
    void *keys = entries->keys;
    void *values = entries->values;
    if (table->map) {
        entries->n = snug_map_next_many(table->map, cursor, keys, values, entries->capacity);
    } else if (table->wide) {
        entries->n = snug_wide_next_many(table->wide, cursor, keys, values, entries->capacity);
        make_numbers(table, entries);
    } else {
        next_texts(table->dict, cursor, entries);
    }
    return entries->n > 0;
}

void find_entries(const struct table *table, struct entries *entries, bool values)
{
    const void *keys = entries->keys;
    void *into = values ? memset(entries->values, 0, entries->n * entries->value_size) : NULL;
    if (table->map)
        snug_map_get_many(table->map, keys, entries->n, into, entries->found);
    if (table->wide)
        snug_wide_get_many(table->wide, keys, entries->n, into, entries->found);
    if (table->wide && values)
        make_numbers(table, entries);
    struct strings strings;
    for (size_t at = 0; (table->dict || table->filter) && at < entries->n; at += strings.n) {
        spell_keys(table, key_at(entries, at), entries->n - at, &strings);
        if (table->dict)
            snug_dict_get_many(table->dict, strings.items, strings.sizes, strings.n,
                               values ? numbers_of(entries) + at : NULL, entries->found + at);
        else
            snug_filter_contains_strings(table->filter, strings.items, strings.sizes, strings.n,
                                         entries->found + at);
    }
}

/* ---- Storing --------------------------------------------------------------------------------- */

static int store_in_dict(const struct table *table, snug_merge how, const void *keys, size_t n,
                         const uint64_t *values, bool *added, size_t *done)
{
    struct strings piece;
    spell_keys(table, keys, n, &piece);
    if (how == SNUG_KEEP)
        return snug_dict_insert_many(table->dict, piece.items, piece.sizes, piece.n, values, added,
                                     done);
    return how == SNUG_ADD
               ? snug_dict_add_many(table->dict, piece.items, piece.sizes, piece.n, values, NULL,
                                    done)
               : snug_dict_put_many(table->dict, piece.items, piece.sizes, piece.n, values, done);
}

static int store_in_wide(const struct table *table, snug_merge how, const void *keys, size_t n,
                         const void *values, bool *added, size_t *done)
{
    if (how == SNUG_ADD)
        return snug_wide_add_many(table->wide, keys, n, values, NULL, done);
    uint8_t bytes[PIECE * sizeof(uint64_t)];
    if (values && !table->has_raw_values) {
        const size_t size = table->stats.value_bits / 8;
        n = lesser(n, PIECE);
        for (size_t i = 0; i < n * size; i++)
            bytes[i] = (uint8_t)(((const uint64_t *)values)[i / size] >> 8 * (i % size));
        values = bytes;
    }
    return how == SNUG_KEEP ? snug_wide_insert_many(table->wide, keys, n, values, added, done)
                            : snug_wide_put_many(table->wide, keys, n, values, done);
}

int store_keys(const struct table *table, snug_merge how, const void *keys, size_t n,
               const void *values, bool *added, size_t *done)
{
    int error = 0;
    for (*done = 0; *done < n && !error;) {
        const void *some_keys = (const uint8_t *)keys + *done * table->key_size;
        const void *some_values =
            values ? (const uint8_t *)values + *done * table->value_size : NULL;
        bool *some_added = added ? added + *done : NULL;
        size_t stored = 0;
        error =
            table->dict
                ? store_in_dict(table, how, some_keys, n - *done, some_values, some_added, &stored)
                : store_in_wide(table, how, some_keys, n - *done, some_values, some_added, &stored);
        *done += stored;
    }
    return error;
}
