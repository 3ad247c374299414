#include "cli/tables/entries.h"

#include <stdlib.h>

enum { STRINGS_AT_ONCE = 512, BYTES_IN_A_BATCH = 64 << 10 };

static size_t batch_size_of(const struct table *table)
{
    return lesser(BATCH, BYTES_IN_A_BATCH / (table->key_size + table->value_size));
}

/* As the value_size of a batch. */
static size_t raw_size_of(const struct table *table)
{
    return table->has_raw_values ? table->value_size : 0;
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

/* ---- Strings --------------------------------------------------------------------------------- */

/* Some of a batch's keys, in the form that dicts and filters take. */
struct strings {
    const void *items[STRINGS_AT_ONCE];
    size_t sizes[STRINGS_AT_ONCE];
    char printed[STRINGS_AT_ONCE * LONGEST_KEY_TEXT / 4];
};

/* The keys as the table takes them: all, or as many as `strings` has room for. A filter's items are
 * its keys as they are printed, so no spelling matters. */
static struct table_batch batch_of(const struct table *table, const uint8_t *keys, size_t n,
                                   struct strings *strings)
{
    if (table->kind == MAP_TABLE || table->kind == WIDE_TABLE)
        return (struct table_batch){keys, .n = n, .value_size = raw_size_of(table)};
    const struct key_format *format = &table->format;
    char *to = strings->printed;
    size_t i = 0;
    for (; i < lesser(n, STRINGS_AT_ONCE) &&
           to + LONGEST_KEY_TEXT <= strings->printed + sizeof strings->printed;
         i++) {
        union key key;
        if (format->type->print) {
            memcpy(&key, keys + i * table->key_size, table->key_size);
            const size_t size = format->type->print(format, &key, to);
            key.text = (struct chunk){(const uint8_t *)to, size};
            to += size;
        } else {
            memcpy(&key, keys + i * sizeof key.text, sizeof key.text);
        }
        strings->items[i] = key.text.bytes;
        strings->sizes[i] = key.text.size;
    }
    return (struct table_batch){strings->items, strings->sizes, .n = i};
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
    if (table->kind == DICT_TABLE)
        next_texts((const snug_dict *)table->handle, cursor, entries);
    else
        entries->n = sn_any_next_many(table->handle, cursor, entries->keys,
                                      table->value_size ? entries->values : NULL,
                                      raw_size_of(table), entries->capacity);
    return entries->n > 0;
}

void find_entries(const struct table *table, struct entries *entries, bool values)
{
    if (values)
        memset(entries->values, 0, entries->n * entries->value_size);
    struct strings strings;
    struct table_batch batch;
    for (size_t at = 0; at < entries->n; at += batch.n) {
        batch = batch_of(table, key_at(entries, at), entries->n - at, &strings);
        if (values && table->value_size > 0)
            batch.results = entries->values + at * entries->value_size;
        batch.flags = entries->found + at;
        sn_any_get_many(table->handle, &batch);
    }
}

/* ---- Storing --------------------------------------------------------------------------------- */

int store_keys(const struct table *table, snug_merge how, const void *keys, size_t n,
               const void *values, bool *added, size_t *done)
{
    int error = 0;
    struct strings strings;
    for (size_t stored = *done = 0; *done < n && !error; *done += stored) {
        struct table_batch batch =
            batch_of(table, (const uint8_t *)keys + *done * table->key_size, n - *done, &strings);
        batch.how = how;
        if (values && table->value_size > 0)
            batch.values = (const uint8_t *)values + *done * table->value_size;
        batch.flags = added ? added + *done : NULL;
        error = sn_any_update_many(table->handle, &batch, &stored);
    }
    return error;
}
