#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/console/output.h"
#include "cli/tables/building.h"
#include "cli/tables/choosing.h"
#include "cli/tables/files.h"
#include "cli/tables/lookups.h"

#define NOT_GIVEN UINT64_MAX

static double parse_share(const struct command *command, const char *text)
{
    char *end;
    const double share = strtod(text, &end);
    if (end == text || *end || !(share >= 0 && share <= 1))
        misuse(command, "--min-share takes a share from 0 to 1, such as 0.5");
    return share;
}

static int run(const struct command *command, struct words arguments)
{
    struct choice choice = {0};
    struct row_rules rows = {.prints_rows = true};
    struct read_rules reads = {.min_hits = NOT_GIVEN};
    struct words columns = {0};
    const char *share = NULL;
    bool sequences = false;
    const struct flag flags[] = {
        {"-v, --invert-match", NULL, "choose those that are not in the table",
         .on = &choice.inverts},
        {"-c, --count", NULL, "print only how many were chosen", .on = &choice.only_counts},
        {"--column", "NAME|N", "the keys' column, by its header or from 1; several make one key",
         .texts = &columns},
        {"--header", NULL, "each file's first row is not data", .on = &rows.header},
        {"--sequences", NULL, "choose FASTA or FASTQ records by their k-mers", .on = &sequences},
        {"--min-hits", "N", "of which so many are in the table (default: 1)",
         .number = &reads.min_hits, .most = NOT_GIVEN - 1},
        {"--min-share", "X", "and at least this share, from 0 to 1", .text = &share},
        {"--paired", NULL, "two files hold pairs, which are chosen together",
         .on = &reads.are_paired},
        {"--rna", NULL, "read U as T", .on = &reads.bases.rna},
        {.more = thread_flags},
        {.more = source_flags},
        {0},
    };
    const struct words words = parse_flags(command, arguments, flags);
    if (words.count == 0)
        misuse(command, "a table is required");
    const struct words files =
        files_or_standard_input((struct words){words.items + 1, words.count - 1});
    size_t from_input = 0;
    for (size_t i = 0; i < files.count; i++)
        from_input += strcmp(files.items[i], "-") == 0;
    if (from_input > 0 && strcmp(words.items[0], "-") == 0)
        misuse(command, "the table and the rows cannot both come from standard input");
    if (sequences ? columns.count > 0 || rows.header
                  : reads.min_hits != NOT_GIVEN || share || reads.are_paired || reads.bases.rna)
        misuse(command, sequences ? "--sequences takes no --column or --header"
                                  : "--min-hits, --min-share, --paired and --rna need --sequences");
    if (reads.are_paired && (files.count != 2 || from_input == 2))
        misuse(command, "--paired takes two files");
    reads.min_hits = reads.min_hits == NOT_GIVEN ? 1 : reads.min_hits;
    reads.min_share = share ? parse_share(command, share) : 0;
    choose_key_columns(&rows, columns);
    choice.table = open_table(words.items[0]);
    if (sequences)
        choose_reads(&choice, &reads, files);
    else
        choose_rows(&choice, rows, files);
    if (choice.only_counts) {
        put_number(choice.chosen);
        put_char('\n');
    }
    close_table(&choice.table);
    free(columns.items);
    return choice.chosen > 0 ? 0 : STATUS_MISSED;
}

const struct command grep_command = {
    "grep", "[FLAG...] TABLE [FILE...]", "Print the rows or reads that are in a table",
    "Prints them unchanged and in order, after the header, and ends with status 1 if there\n"
    "are none. A row with an empty key is in no table.",
    run};
