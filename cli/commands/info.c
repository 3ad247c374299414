#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "cli/commands/commands.h"
#include "cli/console/messages.h"
#include "cli/console/output.h"
#include "cli/input/source.h"
#include "cli/tables/bound.h"
#include "cli/tables/files.h"

static bool json;

static void put_fact(const char *name, const char *format, ...) PRINTF_LIKE;

static void put_fact(const char *name, const char *format, ...)
{
    char value[64];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    if (json)
        put_format(", \"%s\": %s", name, value);
    else
        put_format("%-19s%s\n", name, value);
}

static void put_shape(const struct table *table)
{
    const snug_stats *stats = &table->stats;
    const struct key_format *format = &table->format;
    put_format(json ? "{\"kind\": \"%s\"" : "kind               %s\n",
               table->kind == MAP_TABLE && !stats->value_bits ? "set" : sn_kind_name(table->kind));
    if (table->kind == FILTER_TABLE) {
        put_fact("rate", "%.15g", stats->rate);
        put_fact("capacity", "%" PRIu64, stats->capacity);
    } else {
        if (table->kind != DICT_TABLE)
            put_fact("key_bits", "%u", stats->key_bits);
        put_fact("value_bits", "%u", stats->value_bits);
    }
    if (format->type == &kmer_type) {
        put_fact("k", "%u", format->length);
        put_fact("canonical", "%s", format->canonical ? "true" : "false");
    }
    if (format->type == &lines_type)
        put_fact("line_bits", "%u", format->length);
}

static int run(const struct command *command, struct words arguments)
{
    const struct flag flags[] = {
        {"--json", NULL, "as one JSON object", .on = &json}, {.more = source_flags}, {0}};
    const struct words paths = parse_flags(command, arguments, flags);
    if (paths.count != 1)
        misuse(command, "exactly one table is required");
    struct table table = open_table(paths.items[0]);
    checked(sn_any_check(table.handle), table.name);
    const double bound = bound_of(&table);

    put_shape(&table);
    put_fact("count", "%" PRIu64, table.stats.count);
    put_fact("bytes", "%" PRIu64, table.file_size);
    put_fact("bound_bytes", "%.0f", ceil(bound / 8));
    if (table.stats.count > 0) {
        put_fact("bits_per_key", "%.2f", 8 * (double)table.file_size / (double)table.stats.count);
        put_fact("bound_bits_per_key", "%.2f", bound / (double)table.stats.count);
    }
    /* Many readers of JSON round numbers this large. */
    put_fact("seed", json ? "\"%" PRIu64 "\"" : "%" PRIu64, table.stats.seed);
    put_fact("keys", json ? "\"%s\"" : "%s", table.format.type->name);
    put_format("%s", json ? "}\n" : "");
    close_table(&table);
    return 0;
}

const struct command info_command = {
    "info", "[--json] TABLE", "Verify a table and describe it",
    "Prints its kind, widths, count and size, and the least size that any table could have.", run};
