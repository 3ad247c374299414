#include "cli/commands/commands.h"
#include "cli/input/source.h"
#include "cli/tables/counts.h"
#include "cli/tables/files.h"
#include "cli/tables/listing.h"

/* The same bits, printed as keys of another kind. */
static struct key_format printed_as(const struct table *table, const struct key_kind *kind)
{
    const struct key_format *own = &table->format;
    if (kind == own->kind || (kind == &integer_kind && own->kind == &signed_kind))
        return *own;
    if (kind == &signed_kind && own->kind == &integer_kind)
        return *own;
    const unsigned bits = table->stats.key_bits;
    const struct key_format format = {kind == &ip_kind && table->map ? &ipv4_kind : kind,
                                      .length = kind == &hex_kind    ? (bits + 3) / 4
                                                : kind == &kmer_kind ? bits / 2
                                                                     : 0};
    if (own->kind == &signed_kind || kind == &signed_kind || home_of(&format) != home_of(own) ||
        key_size_of(&format) != table->key_size || (kind == &kmer_kind && bits % 2))
        fail((struct origin){table->name, 0},
             "its keys are of the kind %s, and cannot be printed as %s", own->kind->name,
             kind->name);
    return format;
}

static struct key_format printed_by_default(const struct table *table)
{
    const bool as_numbers = table->format.kind == &ipv4_kind && !table->format.dotted;
    return as_numbers ? (struct key_format){.kind = &integer_kind} : table->format;
}

static int run(const struct command *command, struct words arguments)
{
    bool sort = false;
    bool histogram = false;
    const char *kind = NULL;
    const struct flag flags[] = {
        {"--sort", NULL, "in rising order of key", .on = &sort},
        {"--keys", "KIND", "print keys as " KIND_NAMES, .text = &kind},
        {"--histo", NULL, "print 'COUNT NUMBER' lines in rising order", .on = &histogram},
        {.more = count_flags},
        {.more = source_flags},
        {0},
    };
    const struct words paths = parse_flags(command, arguments, flags);
    if (paths.count != 1)
        misuse(command, "exactly one table is required");
    const struct key_kind *named = kind ? kind_named(kind) : NULL;
    const bool is_limited = has_count_limits();
    struct table table = open_table(paths.items[0]);
    const struct origin origin = {table.name, 0};
    if (table.filter)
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
