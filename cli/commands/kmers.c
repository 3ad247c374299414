#include <inttypes.h>

#include "cli/commands/commands.h"
#include "cli/console/output.h"
#include "cli/tables/building.h"
#include "cli/tables/counts.h"
#include "cli/tables/files.h"
#include "cli/tables/from_reads.h"
#include "cli/tables/listing.h"
#include "cli/tables/parts.h"

enum { HIGHEST_PHRED = '~' - '!' };

static int run(const struct command *command, struct words arguments)
{
    uint64_t k = 0;
    const char *path = NULL;
    bool forward = false;
    bool histogram = false;
    struct base_rules rules = {0};
    const struct flag flags[] = {
        {"-k", "K", "the length of a k-mer, 1 to 256", .number = &k, .least = 1,
         .most = LONGEST_KMER},
        {"--forward", NULL, "count each strand as read, not the canonical form", .on = &forward},
        {"--rna", NULL, "read U as T", .on = &rules.rna},
        {"--min-quality", "PHRED", "skip k-mers with a base of lower quality",
         .number = &rules.min_quality, .most = HIGHEST_PHRED},
        {.more = count_flags},
        {"--histo", NULL, "print 'COUNT NUMBER' lines in rising order", .on = &histogram},
        {"-o, --output", "TABLE", "save the counts, in place of printing them", .text = &path},
        {.more = part_flags},
        {.more = building_flags},
        {0},
    };
    const struct words files = files_or_standard_input(parse_flags(command, arguments, flags));
    if (k == 0)
        misuse(command, "-k is required");
    choose_part(command);
    const bool is_limited = has_count_limits();
    if (path)
        check_output(path, is_forced());

    struct reads reads = open_reads(files, (unsigned)k, rules);
    uint64_t total;
    struct table table = count_kmers(&reads, !forward, &total);
    note_odd_reads(&reads);
    if (path && total == 0)
        refuse_to_empty(path, is_forced());
    if (histogram)
        print_histogram(&table);
    else if (!path)
        print_entries(&(struct listing){&table, table.format, SPACED, '\n', is_limited});
    flush_output();
    if (path)
        erase_outside_limits(&table);
    if (stats_wanted())
        print_stat("k-mers", "%" PRIu64, total);
    save_and_close(&table, path);
    return 0;
}

const struct command kmers_command = {
    "kmers", "-k K [FLAG...] [FILE...]", "Count the k-mers of FASTA or FASTQ files exactly",
    "Prints 'KMER COUNT' lines in no particular order. A k-mer and its reverse complement\n"
    "count as one. Those that contain a letter other than A, C, G or T are skipped.",
    run};
