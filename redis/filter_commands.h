/* What BF and CF commands have in common. Each function sends the command's reply. */
#ifndef SNUG_REDIS_FILTER_COMMANDS_H
#define SNUG_REDIS_FILTER_COMMANDS_H

#include "command.h"
#include "filter.h"

/* The key's filter, or NULL once it has replied that there is none. */
const struct filter *find_filter(struct context *context, struct string *name, enum family family);

int reserve_filter(struct context *context, struct string *name,
                   const struct filter_settings *settings);

struct insertion {
    struct filter_settings settings; /* for a missing key */
    bool may_create;
    bool if_absent;
    bool as_array;
    struct string **items;
    size_t n;
    /* For a result of add_item. False to skip the remaining items. */
    bool (*reply)(struct context *context, int result);
};

int insert_items(struct context *context, struct string *name, const struct insertion *insertion);

/* For a key of any type, or none. */
int reply_whether_held(struct context *context, struct string **argv, int argc, enum family family,
                       bool as_array);

int dump_chunk(struct context *context, struct string **argv, enum family family);
int restore_chunk(struct context *context, struct string **argv, enum family family);

/* How many of its parts have items; at least 1. */
uint64_t parts_in_use(const struct filter *filter);

#endif
