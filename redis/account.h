/* Memory from the server, so that maxmemory counts it, and what one key holds of it. */
#ifndef SNUG_REDIS_ACCOUNT_H
#define SNUG_REDIS_ACCOUNT_H

#include <snug.h>

#include "server.h"

/* The first member of every value. */
struct account {
    snug_allocator allocator;
    size_t bytes; /* as the server rounds them, the value's own struct included */
};

/* Zeroed but for its account, or NULL. */
void *create_value(size_t size);

/* With the account's allocator. */
snug_options options_of(const struct account *account, uint64_t seed);

/* Never 0, and it fits a signed number. */
uint64_t draw_seed(void);

/* The methods that all types share. */
size_t bytes_of_value(const void *value);
size_t effort_to_free(struct string *key, const void *value);

/* A table's blocks refer to each other, so it is moved by copying it whole. */
int defragment(struct defrag *pass, void **value, const struct type_methods *methods);

#endif
