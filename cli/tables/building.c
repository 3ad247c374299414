#include "cli/tables/building.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "cli/console/messages.h"
#include "cli/input/source.h"
#include "cli/tables/bound.h"
#include "cli/tables/files.h"
#include "cli/work/pipeline.h"

static struct {
    uint64_t seed;
    uint64_t capacity;
    uint64_t max_bytes;
    uint64_t threads;
    const char *engine;
    bool stats, force;
} chosen = {.engine = "auto"};

const struct flag thread_flags[] = {
    {"-t, --threads", "N", "how many to work on (default: one for each CPU)",
     .number = &chosen.threads, .least = 1, .most = MOST_THREADS},
    {0},
};

const struct flag building_flags[] = {
    {.more = thread_flags},
    {"--engine", "NAME", "the structure to build in (default: auto)", .text = &chosen.engine},
    {"--capacity", "N", "the most entries, for a filter or a backyard engine",
     .number = &chosen.capacity, .least = 1, .most = UINT64_MAX},
    {"--seed", "N", "fix the hashing, and so the order of output (default: random)",
     .number = &chosen.seed, .most = UINT64_MAX},
    {"--max-memory", "SIZE", "stop with an error if the table needs more, such as 2G",
     .size = &chosen.max_bytes},
    {"--stats", NULL, "report count, bytes, bits per key, the bound and time", .on = &chosen.stats},
    {"--force", NULL, "replace what is not a table, or a table by an empty one",
     .on = &chosen.force},
    {.more = source_flags},
    {0},
};

static snug_engine engine_named(const char *name)
{
    snug_engine engine;
    if (!sn_engine_named(name, &engine))
        fail(NOWHERE, "no engine is named '%s'; there are:%s", name, sn_engine_names().text);
    return engine;
}

void prefer_speed(void)
{
    if (engine_named(chosen.engine) == SNUG_AUTO && !chosen.max_bytes)
        chosen.engine = snug_engine_name(SNUG_FAST);
}

void prefer_order(void)
{
    if (engine_named(chosen.engine) == SNUG_AUTO)
        chosen.engine = snug_engine_name(SNUG_SORTED);
}

snug_options building_options(void)
{
    snug_options options = snug_options_default();
    options.engine = engine_named(chosen.engine);
    options.seed = chosen.seed;
    options.max_bytes = (size_t)chosen.max_bytes;
    options.capacity = chosen.capacity;
    if (sn_engine_can(options.engine, NEEDS_CAPACITY) && !options.capacity)
        fail(NOWHERE, "--engine %s needs a --capacity", chosen.engine);
    return options;
}

bool engine_keeps_order(void)
{
    return sn_engine_can(engine_named(chosen.engine), KEEPS_HASH_ORDER);
}

unsigned thread_count(void)
{
    /* What the other engines yield depends on the order in which keys came. */
    if (!engine_keeps_order())
        return 1;
    if (chosen.threads == 0)
        chosen.threads = available_cpus();
    return (unsigned)chosen.threads;
}

snug_options wide_options(void)
{
    if (!sn_engine_can(engine_named(chosen.engine), TAKES_LONG_VALUES))
        fail(NOWHERE, "--engine %s takes only keys of up to 64 bits; try packed", chosen.engine);
    return building_options();
}

bool stats_wanted(void)
{
    return chosen.stats;
}

bool is_forced(void)
{
    return chosen.force;
}

void check_memory(size_t bytes)
{
    if (chosen.max_bytes && bytes > chosen.max_bytes)
        checked(SNUG_ELIMIT, NULL);
}

void print_stat(const char *name, const char *format, ...)
{
    clear_progress();
    (void)fprintf(stderr, "%-14s", name);
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(stderr, format, arguments);
    va_end(arguments);
    (void)fputc('\n', stderr);
}

void print_table_stats(uint64_t count, size_t bytes, double bound)
{
    print_stat("distinct", "%" PRIu64, count);
    print_stat("bytes", "%zu", bytes);
    if (count > 0) {
        print_stat("bits per key", "%.2f", 8 * (double)bytes / (double)count);
        print_stat("bound", "%.2f", bound / (double)count);
    }
    print_stat("kernel", "%s", snug_kernel());
    print_stat("seconds", "%.2f", elapsed_seconds());
}

void print_stats_of(struct table table)
{
    table = described(table);
    print_table_stats(table.stats.count, bytes_in(&table), bound_of(&table));
}

void save_and_close(struct table *table, const char *path)
{
    if (path)
        save_table(table, path);
    if (chosen.stats)
        print_stats_of(*table);
    close_table(table);
}
