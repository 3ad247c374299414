/* Batches of entries, for tables of any kind. Keys lie end to end, as their format holds them. */
#ifndef SNUG_CLI_TABLES_ENTRIES_H
#define SNUG_CLI_TABLES_ENTRIES_H

#include "cli/tables/tables.h"

enum { BATCH = 4096 }; /* keys to a batch call */

/* May start zeroed. */
struct entries {
    struct key_format format;
    size_t key_size, value_size;
    size_t n, capacity;
    uint8_t *keys, *values;
    bool *found;
    uint8_t *text; /* of keys that came from a dict */
    size_t text_room;
};

struct entries entries_for(const struct table *table);
void free_entries(struct entries *entries);

/* Empties them, and makes room for at least so many. */
void reset_entries(struct entries *entries, const struct key_format *format, size_t value_size,
                   size_t capacity);

/* Sets `found` for each key that the format has, and returns whether it has all. */
bool convert_entries(struct entries *entries, const struct key_format *format);

/* Keeps those whose `found` is as given. */
void keep_entries(struct entries *entries, bool found);

/* False at the end. */
bool next_entries(const struct table *table, snug_cursor *cursor, struct entries *entries);

/* Sets `found`, and the values if they are wanted. */
void find_entries(const struct table *table, struct entries *entries, bool values);

/* Returns 0, or an error with *done keys stored. NULL
 * values are as for a writer. `added` is for SNUG_KEEP, and may be NULL. */
int store_keys(const struct table *table, snug_merge how, const void *keys, size_t n,
               const void *values, bool *added, size_t *done);

static inline uint8_t *key_at(const struct entries *entries, size_t i)
{
    return entries->keys + i * entries->key_size;
}

static inline struct chunk text_at(const struct entries *entries, size_t i)
{
    return ((const struct chunk *)(const void *)entries->keys)[i];
}

/* If the values are not raw. */
static inline uint64_t *numbers_of(const struct entries *entries)
{
    return (uint64_t *)(void *)entries->values;
}

static inline void append_key(struct entries *entries, const union key *key)
{
    if (entries->key_size == sizeof key->word)
        memcpy(key_at(entries, entries->n++), key, sizeof key->word);
    else
        memcpy(key_at(entries, entries->n++), key, entries->key_size);
}

#endif
