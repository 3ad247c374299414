#include "cli/tables/counter.h"

#include "cli/console/messages.h"

enum {
    WIDENING = 3, /* bits */
    /* A key in `excess` costs about 110 bits. */
    KEYS_PER_EXCESS = 32,
    /* The batch that stopped at an overflow has already loaded about this many more keys. */
    LOADED_AHEAD = 32
};

struct counter open_counter(struct shape shape)
{
    struct counter counter = {create_map(shape), .shape = shape};
    snug_options options = snug_options_default();
    options.seed = building_options().seed;
    checked(snug_map_create(&counter.excess, 64, 64, &options), NULL);
    return counter;
}

void close_counter(struct counter *counter)
{
    snug_map_destroy(counter->low);
    snug_map_destroy(counter->excess);
}

size_t counter_bytes(const struct counter *counter)
{
    return snug_map_bytes(counter->low) + snug_map_bytes(counter->excess);
}

static uint64_t sum_of(uint64_t a, uint64_t b)
{
    if (a > UINT64_MAX - b)
        fail(NOWHERE, "a count has passed 2^64 - 1");
    return a + b;
}

static uint64_t whole_count(const struct counter *counter, uint64_t key, uint64_t low)
{
    uint64_t excess = 0;
    snug_map_get(counter->excess, key, &excess);
    return sum_of(low, excess);
}

static void count_key(struct counter *counter, uint64_t key, uint64_t delta)
{
    const int result = snug_map_add(counter->low, key, delta, NULL);
    if (result != SNUG_ERANGE) {
        checked(result, NULL);
        return;
    }
    uint64_t low = 0;
    snug_map_get(counter->low, key, &low);
    const uint64_t count = sum_of(whole_count(counter, key, low), delta);
    checked(snug_map_put(counter->excess, key, count), NULL);
    checked(snug_map_put(counter->low, key, 0), NULL);
}

/* Entries drain from the old map as they fill the new one, so memory does not double. */
struct widening {
    struct counter *counter;
    snug_map *old;
    size_t n;
    uint64_t keys[BATCH];
    uint64_t counts[BATCH];
};

static void flush_widening(struct widening *widening)
{
    checked(snug_map_put_many(widening->counter->low, widening->keys, widening->n, widening->counts,
                              NULL),
            NULL);
    check_memory(counter_bytes(widening->counter) + snug_map_bytes(widening->old));
    widening->n = 0;
}

static bool move_entry(void *context, uint64_t key, uint64_t low)
{
    struct widening *widening = context;
    const uint64_t count = whole_count(widening->counter, key, low);
    const bool fits = bits_in(count) <= widening->counter->shape.value_bits;
    if (fits && count != low)
        snug_map_erase(widening->counter->excess, key, NULL);
    widening->keys[widening->n] = key;
    widening->counts[widening->n] = fits ? count : low;
    if (++widening->n == BATCH)
        flush_widening(widening);
    return true;
}

void reshape_counter(struct counter *counter, struct shape shape)
{
    if (shape.key_bits == counter->shape.key_bits &&
        shape.value_bits == counter->shape.value_bits && shape.tag == counter->shape.tag)
        return;
    struct widening widening = {.counter = counter, .old = counter->low};
    counter->shape = shape;
    counter->low = create_map(shape);
    checked(snug_map_erase_if(widening.old, move_entry, &widening), NULL);
    flush_widening(&widening);
    snug_map_destroy(widening.old);
}

void count_keys(struct counter *counter, const uint64_t *keys, size_t n, const uint64_t *deltas)
{
    for (size_t at = 0, done; at < n;) {
        const int error = snug_map_add_many(counter->low, keys + at, n - at,
                                            deltas ? deltas + at : NULL, NULL, &done);
        checked(error == SNUG_ERANGE ? 0 : error, NULL);
        at += done;
        for (const size_t end = at + LOADED_AHEAD; at < end && at < n; at++)
            count_key(counter, keys[at], deltas ? deltas[at] : 1);
    }
    check_memory(counter_bytes(counter));
    struct shape wider = counter->shape;
    wider.value_bits = wider.value_bits + WIDENING < 64 ? wider.value_bits + WIDENING : 64;
    if (snug_map_count(counter->excess) > BATCH + snug_map_count(counter->low) / KEYS_PER_EXCESS)
        reshape_counter(counter, wider);
}

bool next_count(const struct counter *counter, snug_cursor *cursor, uint64_t *key, uint64_t *count)
{
    if (!snug_map_next(counter->low, cursor, key, count))
        return false;
    *count = whole_count(counter, *key, *count);
    return true;
}

uint64_t largest_count(const struct counter *counter)
{
    uint64_t largest = 0;
    snug_cursor cursor = {0};
    for (uint64_t key, count; next_count(counter, &cursor, &key, &count);)
        largest = count > largest ? count : largest;
    return largest;
}

struct shape flat_shape(const struct counter *counter)
{
    uint64_t all = 0;
    snug_cursor cursor = {0};
    for (uint64_t key, low = 0; snug_map_next(counter->excess, &cursor, &key, NULL);) {
        snug_map_get(counter->low, key, &low);
        all |= whole_count(counter, key, low);
    }
    struct shape shape = counter->shape;
    shape.value_bits = bits_in(all) > shape.value_bits ? bits_in(all) : shape.value_bits;
    return shape;
}

struct table table_of_counter(struct counter *counter, struct shape shape)
{
    reshape_counter(counter, shape);
    snug_map_destroy(counter->excess);
    return (struct table){.map = counter->low};
}
