#include "cli/commands/commands.h"
#include "cli/input/source.h"
#include "cli/tables/counts.h"
#include "cli/tables/files.h"
#include "cli/tables/listing.h"

/* The same bits, printed as keys of another kind. */
static struct key_format printed_as(const struct table *table, const struct key_type *type)
{
    const struct key_format *own = &table->format;
    if (type == own->type || (type == &integer_type && own->type == &signed_type))
        return *own;
    if (type == &signed_type && own->type == &integer_type)
        return *own;
    const unsigned bits = table->stats.key_bits;
    const struct key_format format = {type == &ip_type && table->kind == MAP_TABLE ? &ipv4_type
                                                                                   : type,
                                      .length = type == &hex_type    ? (bits + 3) / 4
                                                : type == &kmer_type ? bits / 2
                                                                     : 0};
    if (own->type == &signed_type || type == &signed_type || home_of(&format) != home_of(own) ||
        key_size_of(&format) != table->key_size || (type == &kmer_type && bits % 2))
        fail((struct origin){table->name, 0},
             "its keys are of the kind %s, and cannot be printed as %s", own->type->name,
             type->name);
    return format;
}

static struct key_format printed_by_default(const struct table *table)
{
    const bool as_numbers = table->format.type == &ipv4_type && !table->format.dotted;
    return as_numbers ? (struct key_format){.type = &integer_type} : table->format;
}

static int run(const struct command *command, struct words arguments)
{
    bool sort = false;
    bool histogram = false;
    const char *type = NULL;
    const struct flag flags[] = {
        {"--sort", NULL, "in rising order of key", .on = &sort},
        {"--keys", "TYPE", "print keys as " TYPE_NAMES, .text = &type},
        {"--histo", NULL, "print 'COUNT NUMBER' lines in rising order", .on = &histogram},
        {.more = count_flags},
        {.more = source_flags},
        {0},
    };
    const struct words paths = parse_flags(command, arguments, flags);
    if (paths.count != 1)
        misuse(command, "exactly one table is required");
    const struct key_type *named = type ? type_named(type) : NULL;
    const bool is_limited = has_count_limits();
    struct table table = open_table(paths.items[0]);
    const struct origin origin = {table.name, 0};
    if (table.kind == FILTER_TABLE)
        fail(origin, "a filter does not keep its items, so cannot list them");
    if ((histogram || is_limited) && table.stats.count > 0 &&
        (table.has_raw_values || table.stats.value_bits == 0))
        fail(origin, "this table has no counts");
    const struct listing listing = {&table,
                                    named ? printed_as(&table, named) : printed_by_default(&table),
                                    TABBED, '\n', is_limited};
    if (histogram)
        print_histogram(&table);
    else
        (sort ? print_sorted_entries : print_entries)(&listing);
    close_table(&table);
    return 0;
}

const struct command dump_command = {
    "dump", "[FLAG...] TABLE", "Print every entry of a table",
    "Prints 'KEY' or 'KEY<tab>VALUE' lines, which 'snug build' reads back.", run};
