#include "api/any.h"
#include "api/unsized.h"
#include "keyed/singles.h"
#include "keyed/table.h"
#include "keyed/walk.h"

int snug_dict_create(snug_dict **dict, unsigned value_bits, const snug_options *options)
{
    return sn_any_create(dict, (struct table_shape){DICT_TABLE, .value_bits = value_bits}, options);
}

bool snug_dict_get(const snug_dict *dict, const void *key, size_t size, uint64_t *value)
{
    return sn_keyed_get(&dict->keyed, key, size, value);
}

static int update(snug_dict *dict, const void *key, size_t size, uint64_t value, snug_merge how,
                  uint64_t *stored)
{
    return is_read_only(&dict->keyed.table)
               ? SNUG_EREADONLY
               : sn_keyed_update(&dict->keyed, key, size, &value, how, stored);
}

int snug_dict_put(snug_dict *dict, const void *key, size_t size, uint64_t value)
{
    return update(dict, key, size, value, SNUG_REPLACE, NULL);
}

int snug_dict_insert(snug_dict *dict, const void *key, size_t size, uint64_t value,
                     uint64_t *stored)
{
    return update(dict, key, size, value, SNUG_KEEP, stored);
}

int snug_dict_add(snug_dict *dict, const void *key, size_t size, uint64_t delta, uint64_t *sum)
{
    return update(dict, key, size, delta, SNUG_ADD, sum);
}

int snug_dict_erase(snug_dict *dict, const void *key, size_t size, uint64_t *value)
{
    return sn_any_erase(&dict->keyed.table, key, size, value);
}

struct wanted_entry {
    void *key;
    size_t capacity, size;
    uint64_t value;
};

static void take_entry(void *context, const struct keyed_entry *entry)
{
    struct wanted_entry *wanted = context;
    wanted->size = entry->size;
    wanted->value = entry->number;
    if (wanted->key && entry->size - 1 < wanted->capacity)
        memcpy(wanted->key, entry->key, entry->size);
}

int snug_dict_next(const snug_dict *dict, snug_cursor *cursor, void *key, size_t capacity,
                   size_t *size, uint64_t *value)
{
    snug_cursor moved = *cursor;
    struct wanted_entry entry = {key, .capacity = capacity};
    const bool found = sn_keyed_walk(&dict->keyed, &moved, 1, take_entry, &entry);
    if (found && size)
        *size = entry.size;
    if (entry.size > capacity)
        return SNUG_ERANGE;
    if (found && value)
        *value = entry.value;
    *cursor = moved;
    return found;
}

struct string_test {
    bool (*doomed)(void *context, const void *key, size_t size, uint64_t value);
    void *context;
};

static bool test_string(void *context, const void *key, size_t size, const void *value)
{
    const struct string_test *test = context;
    return test->doomed(test->context, key, size, *(const uint64_t *)value);
}

int snug_dict_erase_if(snug_dict *dict,
                       bool (*doomed)(void *context, const void *key, size_t size, uint64_t value),
                       void *context)
{
    return sn_any_erase_if(&dict->keyed.table, doomed ? test_string : NULL,
                           &(struct string_test){doomed, context});
}

int snug_dict_merge(snug_dict *into, const snug_dict *from, snug_merge how)
{
    return sn_any_merge(&into->keyed.table, (const struct snug_table *)from, how);
}

size_t snug_dict_get_many(const snug_dict *dict, const void *const *keys, const size_t *sizes,
                          size_t n, uint64_t *values, bool *found)
{
    const struct table_batch batch = {keys, sizes, n, .results = values, .flags = found};
    return sn_any_get_many(&dict->keyed.table, &batch);
}

int snug_dict_put_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                       const uint64_t *values, size_t *done)
{
    const struct table_batch batch = {keys, sizes, n, SNUG_REPLACE, .values = values};
    return sn_any_update_many(&dict->keyed.table, &batch, done);
}

int snug_dict_insert_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                          const uint64_t *values, bool *added, size_t *done)
{
    const struct table_batch batch = {keys, sizes, n, SNUG_KEEP, values, .flags = added};
    return sn_any_update_many(&dict->keyed.table, &batch, done);
}

int snug_dict_add_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                       const uint64_t *deltas, uint64_t *sums, size_t *done)
{
    const struct table_batch batch = {keys, sizes, n, SNUG_ADD, deltas, .results = sums};
    return sn_any_update_many(&dict->keyed.table, &batch, done);
}
