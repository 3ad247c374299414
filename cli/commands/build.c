#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/input/lines.h"
#include "cli/tables/building.h"
#include "cli/tables/from_rows.h"
#include "cli/work/pipeline.h"

struct filtering {
    struct lines lines;
    snug_filter *filter;
};

static bool take_lines(struct job *job)
{
    return read_block(&((struct filtering *)job->context)->lines, job->own);
}

/* In order, since that decides the stages of a filter that grows. */
static void add_lines(struct job *job)
{
    snug_filter *filter = ((struct filtering *)job->context)->filter;
    enter_gate(job, 0);
    for (struct block *block = job->own; block->count > 0;) {
        struct strings strings;
        size_t n = 0;
        while (n < BATCH && block->count > 0)
            set_string(&strings, n++, take_line(block));
        checked(snug_filter_add_strings(filter, strings.items, strings.sizes, n, NULL), NULL);
    }
    show_progress(snug_filter_count(filter), "lines", snug_filter_bytes(filter));
    leave_gate(job, 0);
}

static void free_lines(struct job *job)
{
    free_block(job->own);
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
    const struct pipeline pipeline = {
        thread_count() > 1 ? 2 : 1, sizeof(struct block), .gates = 1,
        .take = take_lines,         .work = add_lines,    .leave = free_lines};
    run_pipeline(&pipeline, &(struct filtering){{files, true, .terminator = '\n'}, filter});
    return (struct table){.filter = filter};
}

static int run(const struct command *command, struct words arguments)
{
    struct row_rules rules = {ANY_WIDTH, ANY_WIDTH, false};
    const char *path = NULL;
    const char *rate = NULL;
    const struct flag flags[] = {
        {"-o, --output", "TABLE", "the file to write", .text = &path},
        {"--key-bits", "N", "1 to 64 (default: as the largest key needs)",
         .number = &rules.key_bits, .least = 1, .most = 64},
        {"--value-bits", "N", "0 to 64 (default: as the largest value needs)",
         .number = &rules.value_bits, .most = 64},
        {"--count", NULL, "count each key's rows, or sum its values", .on = &rules.counting},
        {"--filter", "RATE", "build a filter of whole lines, wrong at this rate", .text = &rate},
        {.more = building_flags},
        {0},
    };
    const struct words files = files_or_standard_input(parse_flags(command, arguments, flags));
    if (!path)
        misuse(command, "-o is required");
    if (rate && (rules.counting || rules.key_bits != ANY_WIDTH || rules.value_bits != ANY_WIDTH))
        misuse(command, "a filter has no widths and no counts");
    check_writable(path);
    struct table table = rate ? build_filter(command, rate, files) : map_from_rows(rules, files);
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
