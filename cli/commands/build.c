#include <inttypes.h>
#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/input/lines.h"
#include "cli/parse/rows.h"
#include "cli/parse/sequences.h"
#include "cli/tables/building.h"
#include "cli/tables/counter.h"

#define UNSET UINT64_MAX

struct builder {
    uint64_t key_limit, value_limit; /* bits, as flags have set them */
    bool counting;
    struct counter counter; /* if not counting, only `low` is used */
    uint64_t rows;
    struct row first;
    bool canonical; /* every k-mer so far is */
};

static void check_width(uint64_t number, uint64_t limit, const char *what, struct origin origin)
{
    if (bits_in(number) > limit)
        fail(origin, "the %s %" PRIu64 " is wider than %" PRIu64 " bits", what, number, limit);
}

static void admit(struct builder *builder, const struct row *row, struct origin origin)
{
    if (builder->rows++ == 0)
        builder->first = *row;
    if (row->has_value != builder->first.has_value ||
        row->kmer_length != builder->first.kmer_length)
        fail(origin, "the row's columns differ from those of the files before");
    check_width(row->key, builder->key_limit, "key", origin);
    check_width(row->value, builder->value_limit, "value", origin);
    builder->canonical &=
        row->kmer_length && canonical_kmer(row->key, row->kmer_length) == row->key;
}

/* The table starts narrow, and is rebuilt wider whenever a batch needs that. */
static void store(struct builder *builder, const uint64_t *keys, const uint64_t *values, size_t n)
{
    struct counter *counter = &builder->counter;
    uint64_t all_keys = 0;
    uint64_t all_values = builder->first.has_value;
    for (size_t i = 0; i < n; i++) {
        all_keys |= keys[i];
        all_values |= values[i];
    }
    struct shape shape = counter->shape;
    if (bits_in(all_keys) > shape.key_bits)
        shape.key_bits = bits_in(all_keys);
    if (!builder->counting && builder->value_limit == UNSET &&
        bits_in(all_values) > shape.value_bits)
        shape.value_bits = bits_in(all_values);
    reshape_counter(counter, shape);
    if (builder->counting)
        count_keys(counter, keys, n, builder->first.has_value ? values : NULL);
    else
        checked(snug_map_put_many(counter->low, keys, n, values, NULL), NULL);
    show_progress(builder->rows, "rows", counter_bytes(counter));
}

static void read_rows(struct builder *builder, const char *path)
{
    struct lines lines = open_lines(path, true, '\n');
    struct row_parser parser = {0};
    struct origin origin = lines.origin;
    struct chunk batch[BATCH];
    for (size_t count; (count = read_lines(&lines, batch, BATCH)) > 0;) {
        uint64_t keys[BATCH];
        uint64_t values[BATCH];
        size_t n = 0;
        for (size_t i = 0; i < count; i++) {
            struct row row;
            origin.line++;
            if (!parse_row(&parser, batch[i], origin, &row))
                continue;
            admit(builder, &row, origin);
            keys[n] = row.key;
            values[n++] = row.value;
        }
        store(builder, keys, values, n);
    }
    finish_rows(&parser, origin.file);
    close_lines(&lines);
}

static struct table build_map(struct builder *builder, struct words files)
{
    struct counter *counter = &builder->counter;
    struct shape shape = {builder->key_limit == UNSET ? 1 : (unsigned)builder->key_limit,
                          builder->value_limit == UNSET ? 0 : (unsigned)builder->value_limit, 0};
    if (builder->counting)
        shape.value_bits = FIRST_COUNT_BITS;
    *counter = open_counter(shape);
    for (size_t i = 0; i < files.count; i++)
        read_rows(builder, files.items[i]);

    shape = flat_shape(counter);
    if (builder->counting && builder->value_limit != UNSET) {
        if (bits_in(largest_count(counter)) > builder->value_limit)
            fail(NOWHERE, "a count of %" PRIu64 " is wider than %" PRIu64 " bits",
                 largest_count(counter), builder->value_limit);
        shape.value_bits = (unsigned)builder->value_limit;
    }
    if (builder->first.kmer_length) {
        shape.key_bits = 2 * builder->first.kmer_length;
        shape.tag = tag_for_kmers(builder->first.kmer_length, builder->canonical);
    }
    const uint64_t repeats = builder->rows - snug_map_count(counter->low);
    if (repeats > 0 && builder->first.has_value && !builder->counting)
        note(NOWHERE, "%" PRIu64 " of the rows repeated a key, which keeps its last value",
             repeats);
    return table_of_counter(counter, shape);
}

static struct table build_filter(const struct command *command, const char *rate_text,
                                 struct words files)
{
    char *end;
    const double rate = strtod(rate_text, &end);
    if (*end || !(rate > 0 && rate < 1))
        misuse(command, "--filter takes a rate between 0 and 1, such as 0.01");
    const snug_options options = building_options();
    snug_filter *filter;
    const int error = snug_filter_create(&filter, rate, &options);
    if (error == SNUG_EINVAL)
        fail(NOWHERE,
             "that rate is too small: it must be at least 2^-43, or with --capacity N, N / 2^64");
    checked(error, NULL);
    for (size_t i = 0; i < files.count; i++) {
        struct lines lines = open_lines(files.items[i], true, '\n');
        struct chunk batch[BATCH];
        for (size_t n; (n = read_lines(&lines, batch, BATCH)) > 0;) {
            struct strings strings;
            list_strings(&strings, batch, n);
            checked(snug_filter_add_strings(filter, strings.items, strings.sizes, n, NULL), NULL);
            show_progress(snug_filter_count(filter), "lines", snug_filter_bytes(filter));
        }
        close_lines(&lines);
    }
    return (struct table){.filter = filter};
}

static int run(const struct command *command, struct words arguments)
{
    struct builder builder = {UNSET, UNSET, .canonical = true};
    const char *path = NULL;
    const char *rate = NULL;
    const struct flag flags[] = {
        {"-o, --output", "TABLE", "the file to write", .text = &path},
        {"--key-bits", "N", "1 to 64 (default: as the largest key needs)",
         .number = &builder.key_limit, .least = 1, .most = 64},
        {"--value-bits", "N", "0 to 64 (default: as the largest value needs)",
         .number = &builder.value_limit, .most = 64},
        {"--count", NULL, "count each key's rows, or sum its values", .on = &builder.counting},
        {"--filter", "RATE", "build a filter of whole lines, wrong at this rate", .text = &rate},
        {.more = building_flags},
        {0},
    };
    const struct words files = files_or_standard_input(parse_flags(command, arguments, flags));
    if (!path)
        misuse(command, "-o is required");
    if (rate && (builder.counting || builder.key_limit != UNSET || builder.value_limit != UNSET))
        misuse(command, "a filter has no widths and no counts");
    check_writable(path);
    struct table table = rate ? build_filter(command, rate, files) : build_map(&builder, files);
    save_and_close(&table, path);
    return 0;
}

const struct command build_command = {
    "build", "-o TABLE [FLAG...] [FILE...]",
    "Build a set, map or counter from rows, or a filter from lines",
    "A row is a key and perhaps a value, in decimal, 0x hexadecimal or dotted IPv4.\n"
    "Commas, semicolons, bars or blanks may separate them. Titles and headers are skipped,\n"
    "with a note.",
    run};
