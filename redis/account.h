/* Memory from the server, so that maxmemory counts it, and what one key holds of it. */
#ifndef SNUG_REDIS_ACCOUNT_H
#define SNUG_REDIS_ACCOUNT_H

#include <snug.h>

#include "server.h"

/* The first member of a value, or of the part of it that has tables. */
struct account {
    snug_allocator allocator;
    size_t bytes; /* as the server rounds them, the value's own struct included */
};

/* On no account. Uncleared, or NULL. */
void *take_block(size_t size);

/* Zeroed but for its account, or NULL. */
void *create_value(size_t size);

/* With the account's allocator. */
snug_options options_of(const struct account *account, uint64_t seed);

/* Never 0, and it fits a signed number. */
uint64_t draw_seed(void);

/* About its pages. Above 64, the server may free a value on another thread. */
static inline size_t effort_for(size_t bytes)
{
    return 1 + bytes / 4096;
}

/* The methods of the types whose values start with an account. */
size_t bytes_of_value(const void *value);
size_t effort_to_free(struct string *key, const void *value);

/* A table's blocks refer to each other, so it is moved by copying it whole. */
int defragment(struct defrag *pass, void **value, const struct type_methods *methods);

#endif
