/* The public calls that every kind has, and that are those of any.h under a type. */
#include "api/any.h"
#include "api/unsized.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type */
#define DEFINE_CALLS(handle, kind)                                                                 \
    void handle##_destroy(handle *table)                                                           \
    {                                                                                              \
        sn_any_destroy((struct snug_table *)table);                                                \
    }                                                                                              \
    int handle##_clone(handle **copy, const handle *table)                                         \
    {                                                                                              \
        return sn_any_clone(copy, (const struct snug_table *)table);                               \
    }                                                                                              \
    uint64_t handle##_count(const handle *table)                                                   \
    {                                                                                              \
        return sn_any_count((const struct snug_table *)table);                                     \
    }                                                                                              \
    size_t handle##_bytes(const handle *table)                                                     \
    {                                                                                              \
        return sn_any_bytes((const struct snug_table *)table);                                     \
    }                                                                                              \
    int handle##_check(const handle *table)                                                        \
    {                                                                                              \
        return sn_any_check((const struct snug_table *)table);                                     \
    }                                                                                              \
    void handle##_stats(const handle *table, snug_stats *stats, size_t size)                       \
    {                                                                                              \
        sn_any_stats((const struct snug_table *)table, stats, size);                               \
    }                                                                                              \
    int handle##_save(const handle *table, const char *path)                                       \
    {                                                                                              \
        return sn_any_save((const struct snug_table *)table, path);                                \
    }                                                                                              \
    int handle##_write(const handle *table, snug_sink sink, void *context)                         \
    {                                                                                              \
        return sn_any_write((const struct snug_table *)table, sink, context);                      \
    }                                                                                              \
    int handle##_open(handle **table, const char *path)                                            \
    {                                                                                              \
        return sn_any_open(table, kind, path);                                                     \
    }                                                                                              \
    int handle##_load(handle **table, const char *path, const snug_options *options)               \
    {                                                                                              \
        return sn_any_load(table, kind, path, options);                                            \
    }                                                                                              \
    int handle##_read(handle **table, snug_source source, void *context,                           \
                      const snug_options *options)                                                 \
    {                                                                                              \
        return sn_any_read(table, kind, source, context, options);                                 \
    }                                                                                              \
    void handle##_hold(handle *table, void (*work)(void *context), void *context)                  \
    {                                                                                              \
        sn_any_hold((struct snug_table *)table, work, context);                                    \
    }                                                                                              \
    _Static_assert(kind != ANY_TABLE, "a handle is of one kind")

DEFINE_CALLS(snug_map, MAP_TABLE);
DEFINE_CALLS(snug_wide, WIDE_TABLE);
DEFINE_CALLS(snug_dict, DICT_TABLE);
DEFINE_CALLS(snug_filter, FILTER_TABLE);
/* NOLINTEND(bugprone-macro-parentheses) */

int snug_map_clear(snug_map *map)
{
    return sn_any_clear((struct snug_table *)map);
}

int snug_wide_clear(snug_wide *table)
{
    return sn_any_clear((struct snug_table *)table);
}

int snug_dict_clear(snug_dict *dict)
{
    return sn_any_clear((struct snug_table *)dict);
}
