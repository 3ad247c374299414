#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/tables/advice.h"
#include "cli/tables/building.h"
#include "cli/tables/files.h"
#include "cli/tables/from_lines.h"
#include "cli/tables/from_rows.h"

static double parse_rate(const struct command *command, const char *text)
{
    char *end;
    const double rate = strtod(text, &end);
    if (*end || !(rate > 0 && rate < 1))
        misuse(command, "--filter takes a rate between 0 and 1, such as 0.01");
    return rate;
}

static void check_rules(const struct command *command, const struct table_rules *rules)
{
    const struct row_rules *rows = &rules->rows;
    if (rules->rate > 0 && (rules->counting || rules->key_bits != ANY_WIDTH ||
                            rules->value_bits != ANY_WIDTH || rows->value_column))
        misuse(command, "a filter has no widths, values or counts");
    if (rows->canonical && rules->forward)
        misuse(command, "--canonical and --forward do not go together");
    if ((rows->canonical || rules->forward) && rows->type && rows->type != &kmer_type)
        misuse(command, "--canonical and --forward are for k-mers");
    if (rows->ranges && rows->type && rows->type != &ip_type && rows->type != &integer_type)
        misuse(command, "--ranges is for addresses and whole numbers");
    if (rows->more_columns.count > 0 &&
        (rows->type != &text_type || rows->canonical || rules->forward))
        misuse(command, "several columns make a key of text");
    check_column(rows->value_column);
}

static int run(const struct command *command, struct words arguments)
{
    struct table_rules rules = {.key_bits = ANY_WIDTH, .value_bits = ANY_WIDTH};
    struct row_rules *rows = &rules.rows;
    const char *path = NULL;
    const char *rate = NULL;
    const char *type = NULL;
    struct words columns = {0};
    const struct flag flags[] = {
        {"-o, --output", "TABLE", "the file to write", .text = &path},
        {"--keys", "TYPE", TYPE_NAMES " (default: as the rows show)", .text = &type},
        {"--column", "NAME|N", "the keys' column, by its header or from 1; several make one key",
         .texts = &columns},
        {"--value-column", "NAME|N", "the values' column", .text = &rows->value_column},
        {"--header", NULL, "each file's first row is not data", .on = &rows->header},
        {"--ranges", NULL, "two columns are the first and last of a range", .on = &rows->ranges},
        {"--canonical", NULL, "a k-mer stands for its reverse complement too",
         .on = &rows->canonical},
        {"--forward", NULL, "a k-mer stands for itself alone", .on = &rules.forward},
        {"--key-bits", "N", "1 to 64 (default: as the largest key needs)",
         .number = &rules.key_bits, .least = 1, .most = 64},
        {"--value-bits", "N", "0 to 64 (default: as the largest value needs)",
         .number = &rules.value_bits, .most = 64},
        {"--count", NULL, "count each key's rows, or sum its values", .on = &rules.counting},
        {"--filter", "RATE", "build a filter, wrong at this rate: of whole lines, or of --keys",
         .text = &rate},
        {.more = building_flags},
        {0},
    };
    const struct words files = files_or_standard_input(parse_flags(command, arguments, flags));
    if (!path)
        misuse(command, "-o is required");
    rules.rate = rate ? parse_rate(command, rate) : 0;
    rows->type = type ? type_named(type) : columns.count > 1 ? &text_type : NULL;
    choose_key_columns(rows, columns);
    check_rules(command, &rules);
    if (rows->canonical || rules.forward)
        rows->type = &kmer_type;
    check_output(path, is_forced());
    const bool of_lines = rate && !rows->type && !rows->column && !rows->header && !rows->ranges;
    /* A filter cannot wait to see whether all its k-mers are canonical. */
    rows->canonical |= rate && !rules.forward;
    struct table table =
        of_lines ? filter_from_lines(rules.rate, files) : table_from_rows(&rules, files);
    if (count_in(&table) == 0)
        refuse_to_empty(path, is_forced());
    if (building_options().engine == SNUG_AUTO)
        advise_sorting(&table);
    save_and_close(&table, path);
    free(columns.items);
    return 0;
}

const struct command build_command = {
    "build", "-o TABLE [FLAG...] [FILE...]", "Build a set, map, counter or filter from rows",
    "A row is a key and perhaps a whole number, as CSV or with blanks between. Numbers,\n"
    "addresses and prefixes, digests, UUIDs and k-mers are recognised. Titles and headers are\n"
    "skipped, with a note.",
    run};
