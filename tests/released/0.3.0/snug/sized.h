/* Every call that takes options goes through a wrapper here, which fills in a `size` of 0. Only the
 * caller's compiler knows it. To the library itself, 0 means a program built against 0.1.0. */
#ifndef SNUG_SIZED_H
#define SNUG_SIZED_H
static inline const snug_options *snug_sized(const snug_options *given, snug_options *copy)
{
    if (!given || given->size)
        return given;
    *copy = *given;
    copy->size = sizeof *copy;
    return copy;
}

#define SNUG_SPREAD(...) __VA_ARGS__
/* NOLINTBEGIN(bugprone-macro-parentheses): they are declarations */
#define SNUG_WRAP(result, call, parameters, arguments)                                             \
    static inline result call##_sized(SNUG_SPREAD parameters, const snug_options *options)         \
    {                                                                                              \
        snug_options copy;                                                                         \
        return call(SNUG_SPREAD arguments, snug_sized(options, &copy));                            \
    }
#define SNUG_WRAP_FILES(type)                                                                      \
    SNUG_WRAP(int, type##_load, (type * *table, const char *path), (table, path))                  \
    SNUG_WRAP(int, type##_read, (type * *table, snug_source source, void *context),                \
              (table, source, context))
/* NOLINTEND(bugprone-macro-parentheses) */

/* clang-format off */
SNUG_WRAP(int, snug_map_create, (snug_map **map, unsigned key, unsigned value), (map, key, value))
SNUG_WRAP(int, snug_wide_create, (snug_wide **table, size_t key, size_t value), (table, key, value))
SNUG_WRAP(int, snug_dict_create, (snug_dict **dict, unsigned value), (dict, value))
SNUG_WRAP(int, snug_filter_create, (snug_filter **filter, double rate), (filter, rate))
SNUG_WRAP(size_t, snug_map_footprint, (unsigned key, unsigned value), (key, value))
SNUG_WRAP(size_t, snug_filter_footprint, (double rate), (rate))
SNUG_WRAP_FILES(snug_map)
SNUG_WRAP_FILES(snug_wide)
SNUG_WRAP_FILES(snug_dict)
SNUG_WRAP_FILES(snug_filter)
#undef SNUG_WRAP_FILES
/* clang-format on */
#undef SNUG_WRAP
#undef SNUG_SPREAD

/* These take no arguments, so that a pointer to a call is one to its wrapper. */
/* NOLINTBEGIN(readability-identifier-naming) */
#define snug_map_create snug_map_create_sized
#define snug_wide_create snug_wide_create_sized
#define snug_dict_create snug_dict_create_sized
#define snug_filter_create snug_filter_create_sized
#define snug_map_footprint snug_map_footprint_sized
#define snug_filter_footprint snug_filter_footprint_sized
#define snug_map_load snug_map_load_sized
#define snug_wide_load snug_wide_load_sized
#define snug_dict_load snug_dict_load_sized
#define snug_filter_load snug_filter_load_sized
#define snug_map_read snug_map_read_sized
#define snug_wide_read snug_wide_read_sized
#define snug_dict_read snug_dict_read_sized
#define snug_filter_read snug_filter_read_sized
/* NOLINTEND(readability-identifier-naming) */

#endif
