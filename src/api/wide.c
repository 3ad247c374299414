#include "api/any.h"
#include "api/unsized.h"
#include "keyed/singles.h"
#include "keyed/table.h"
#include "keyed/walk.h"

int snug_wide_create(snug_wide **table, size_t key_size, size_t value_size,
                     const snug_options *options)
{
    const struct table_shape shape = {WIDE_TABLE, 8 * (unsigned)min_u64(key_size, UINT16_MAX),
                                      8 * (unsigned)min_u64(value_size, UINT16_MAX), 0};
    return sn_any_create(table, shape, options);
}

/* ---- One key. A value of up to 8 bytes is a number inside. ----------------------------------- */

/* Where the core is to leave a value that the caller wants. */
ALWAYS_INLINE void *place_for(const snug_wide *table, void *value, uint64_t *number)
{
    return value && holds_numbers(&table->keyed) ? number : value;
}

ALWAYS_INLINE void hand_out(const snug_wide *table, void *value, const uint64_t *number)
{
    if (value && holds_numbers(&table->keyed))
        store_few_bytes(value, passed_size(&table->keyed), *number);
}

bool snug_wide_get(const snug_wide *table, const void *key, void *value)
{
    uint64_t number = 0;
    if (!sn_keyed_get(&table->keyed, key, table->keyed.key_size, place_for(table, value, &number)))
        return false;
    hand_out(table, value, &number);
    return true;
}

ALWAYS_INLINE int update(snug_wide *table, const void *key, const void *value, snug_merge how,
                         void *stored)
{
    struct keyed *keyed = &table->keyed;
    if (is_read_only(&keyed->table))
        return SNUG_EREADONLY;
    uint64_t number = 0;
    if (holds_numbers(keyed)) {
        number = value ? load_few_bytes(value, passed_size(&table->keyed)) : 0;
        value = &number;
    }
    const int result =
        sn_keyed_update(keyed, key, keyed->key_size, value, how, place_for(table, stored, &number));
    if (result >= 0)
        hand_out(table, stored, &number);
    return result;
}

int snug_wide_put(snug_wide *table, const void *key, const void *value)
{
    return update(table, key, value, SNUG_REPLACE, NULL);
}

int snug_wide_insert(snug_wide *table, const void *key, const void *value, void *stored)
{
    return update(table, key, value, SNUG_KEEP, stored);
}

int snug_wide_add(snug_wide *table, const void *key, uint64_t delta, uint64_t *sum)
{
    const int result =
        sn_any_update(&table->keyed.table, key, table->keyed.key_size, &delta, SNUG_ADD);
    if (result >= 0 && sum)
        *sum = delta;
    return result;
}

int snug_wide_erase(snug_wide *table, const void *key, void *value)
{
    uint64_t number = 0;
    const int result = sn_any_erase(&table->keyed.table, key, table->keyed.key_size,
                                    place_for(table, value, &number));
    if (result == 1)
        hand_out(table, value, &number);
    return result;
}

/* ---- The whole ------------------------------------------------------------------------------- */

bool snug_wide_next(const snug_wide *table, snug_cursor *cursor, void *key, void *value)
{
    return snug_wide_next_many(table, cursor, key, value, 1);
}

size_t snug_wide_next_many(const snug_wide *table, snug_cursor *cursor, void *keys, void *values,
                           size_t n)
{
    const size_t size = passed_size(&table->keyed);
    return sn_wide_next_many(&table->keyed, cursor, keys, size ? values : NULL, size, n);
}

struct bytes_test {
    const snug_wide *table;
    bool (*doomed)(void *context, const void *key, const void *value);
    void *context;
};

/* The caller may take the value for a struct of its own, so it is aligned. */
static bool test_bytes(void *context, const void *key, size_t size UNUSED, const void *value)
{
    const struct bytes_test *test = context;
    _Alignas(max_align_t) uint8_t bytes[LONGEST_WIDE_VALUE];
    if (holds_numbers(&test->table->keyed))
        store_word(bytes, *(const uint64_t *)value);
    else
        memcpy(bytes, value, passed_size(&test->table->keyed));
    return test->doomed(test->context, key, bytes);
}

int snug_wide_erase_if(snug_wide *table,
                       bool (*doomed)(void *context, const void *key, const void *value),
                       void *context)
{
    return sn_any_erase_if(&table->keyed.table, doomed ? test_bytes : NULL,
                           &(struct bytes_test){table, doomed, context});
}

int snug_wide_merge(snug_wide *into, const snug_wide *from, snug_merge how)
{
    return sn_any_merge(&into->keyed.table, (const struct snug_table *)from, how);
}

int snug_wide_intersect(snug_wide *into, const snug_wide *with)
{
    return sn_any_select(&into->keyed.table, (const struct snug_table *)with, true);
}

int snug_wide_subtract(snug_wide *into, const snug_wide *without)
{
    return sn_any_select(&into->keyed.table, (const struct snug_table *)without, false);
}

/* ---- Batches --------------------------------------------------------------------------------- */

static struct table_batch with_bytes(const snug_wide *table, struct table_batch batch)
{
    batch.value_size = passed_size(&table->keyed);
    if (batch.value_size == 0)
        batch.values = batch.results = NULL;
    return batch;
}

size_t snug_wide_get_many(const snug_wide *table, const void *keys, size_t n, void *values,
                          bool *found)
{
    const struct table_batch batch =
        with_bytes(table, (struct table_batch){keys, .n = n, .results = values, .flags = found});
    return sn_any_get_many(&table->keyed.table, &batch);
}

int snug_wide_put_many(snug_wide *table, const void *keys, size_t n, const void *values,
                       size_t *done)
{
    const struct table_batch batch =
        with_bytes(table, (struct table_batch){keys, NULL, n, SNUG_REPLACE, .values = values});
    return sn_any_update_many(&table->keyed.table, &batch, done);
}

int snug_wide_insert_many(snug_wide *table, const void *keys, size_t n, const void *values,
                          bool *added, size_t *done)
{
    const struct table_batch batch =
        with_bytes(table, (struct table_batch){keys, NULL, n, SNUG_KEEP, values, .flags = added});
    return sn_any_update_many(&table->keyed.table, &batch, done);
}

int snug_wide_add_many(snug_wide *table, const void *keys, size_t n, const uint64_t *deltas,
                       uint64_t *sums, size_t *done)
{
    const struct table_batch batch = {keys, NULL, n, SNUG_ADD, deltas, .results = sums};
    return sn_any_update_many(&table->keyed.table, &batch, done);
}

int snug_wide_erase_many(snug_wide *table, const void *keys, size_t n, bool *erased)
{
    return sn_any_erase_many(&table->keyed.table,
                             &(struct table_batch){keys, .n = n, .flags = erased});
}
