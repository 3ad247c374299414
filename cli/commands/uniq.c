#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/console/ending.h"
#include "cli/console/output.h"
#include "cli/keys/digests.h"
#include "cli/tables/bound.h"
#include "cli/tables/files.h"
#include "cli/tables/filling.h"
#include "cli/tables/line_counts.h"
#include "cli/tables/listing.h"
#include "cli/tables/parts.h"
#include "cli/tables/sieve.h"

enum { DEFAULT_BITS = 96 };

struct uniq {
    struct input input;
    struct row_rules rows;
    struct exclusions excluded;
    const char *state;
    uint64_t bits;
    bool exact;
    struct sieve sieve;
};

static struct table create_set(const struct uniq *uniq)
{
    const struct key_format fingerprints = {&lines_type, .length = uniq->bits ? (unsigned)uniq->bits
                                                                              : DEFAULT_BITS};
    return create_table((struct shape){.format = uniq->exact
                                                     ? (struct key_format){.type = &text_type}
                                                     : fingerprints},
                        1);
}

static struct table load_state(const struct uniq *uniq)
{
    const struct origin origin = {uniq->state, 0};
    const snug_options options = wide_options();
    check_output(uniq->state, is_forced());
    claim_path(uniq->state);
    watch_for_interrupts();
    if (!is_table(uniq->state))
        return create_set(uniq);
    const struct table table = load_table(uniq->state, &options);
    if ((table.format.type != &lines_type && table.kind != DICT_TABLE) ||
        table.stats.value_bits > 0)
        fail(origin, "this table was not written by 'snug uniq --state'");
    if (table.kind == DICT_TABLE && uniq->bits)
        fail(origin, "this state was written with --exact");
    if (table.kind != DICT_TABLE &&
        (uniq->exact || (uniq->bits && uniq->bits != table.format.length)))
        fail(origin, "this state has fingerprints, and was written with --bits %u",
             table.format.length);
    return table;
}

/* A line must never be remembered unless it was delivered. */
static void save_state(const struct uniq *uniq)
{
    if (fsync(STDOUT_FILENO) != 0 && errno != EINVAL && errno != EROFS && errno != ENOTSUP)
        checked(SNUG_EIO, "standard output");
    save_table(uniq->sieve.seen, uniq->state);
}

static void save_when_interrupted(void *context)
{
    struct uniq *uniq = context;
    halt_sieve(&uniq->sieve);
    save_state(uniq);
}

static void print_lane_stats(const struct table *lanes, unsigned n)
{
    uint64_t count = 0;
    size_t bytes = 0;
    double bound = 0;
    for (unsigned lane = 0; lane < n; lane++) {
        const struct table table = described(lanes[lane]);
        count += table.stats.count;
        bytes += bytes_in(&table);
        bound += bound_of(&table);
    }
    /* One table of them all would not have to say which lane has each. */
    print_table_stats(count, bytes, fmax(bound - (double)count * log2(n), 0));
}

static void print_stats(const struct sieve *sieve)
{
    double kept = (double)count_in(&sieve->excluded);
    for (unsigned lane = 0; lane < sieve->lanes; lane++)
        kept += (double)count_in(&sieve->seen[lane]);
    const double pairs = kept > 0 && sieve->seen->kind != DICT_TABLE ? kept * (kept - 1) / 2 : 0;
    print_stat("lines", "%" PRIu64, sieve->lines);
    print_stat("chance lost", "%.2g", fabs(expm1(-ldexp(pairs, -(int)sieve->seen->format.length))));
    print_lane_stats(sieve->seen, sieve->lanes);
}

static void print_new_lines(struct uniq *uniq)
{
    struct sieve *sieve = &uniq->sieve;
    if (uniq->exact)
        prefer_speed();
    open_sieve(sieve, uniq->state ? load_state(uniq) : create_set(uniq), uniq->state, uniq->rows);
    exclude_lines(sieve, &uniq->excluded);
    set_last_act(uniq->state ? save_when_interrupted : NULL, uniq);
    sift_lines(sieve, uniq->input);
    hold_off_end();
    if (uniq->state)
        save_state(uniq);
    set_last_act(NULL, NULL);
    allow_end();
    if (stats_wanted())
        print_stats(sieve);
    close_sieve(sieve);
}

static void print_counts(const struct uniq *uniq)
{
    struct line_counts counts = count_lines(uniq->input, &uniq->excluded);
    for (const struct table *lane = counts.lanes; lane < counts.lanes + COUNTING_LANES; lane++)
        print_entries(&(struct listing){lane, lane->format, COUNT_FIRST,
                                        .terminator = (char)uniq->input.terminator});
    flush_output();
    if (stats_wanted()) {
        print_stat("lines", "%" PRIu64, counts.lines);
        print_lane_stats(counts.lanes, COUNTING_LANES);
    }
    close_line_counts(&counts);
}

static int run(const struct command *command, struct words arguments)
{
    struct uniq uniq = {.rows.prints_rows = true};
    struct words columns = {0};
    struct words excluded = {0};
    bool counting = false;
    bool text = false;
    bool zero = false;
    const struct flag flags[] = {
        {"--exact", NULL, "keep each line, and not a fingerprint", .on = &uniq.exact},
        {"-c, --count", NULL, "print each line once, after its exact count, at the end",
         .on = &counting},
        {"--column", "NAME|N", "print the first row of each key in this column; may be repeated",
         .texts = &columns},
        {"--header", NULL, "with --column, each file's first row is not data",
         .on = &uniq.rows.header},
        {"--not", "FILE", "leave out the lines of this file or table; may be repeated",
         .texts = &excluded},
        {"--state", "TABLE", "leave out the lines of earlier runs, and remember these",
         .text = &uniq.state},
        {"--bits", "N", "the size of a line's fingerprint (default: 96)", .number = &uniq.bits,
         .least = 1, .most = MOST_LINE_BITS},
        {"--text", NULL, "read CRLF, a byte-order mark and UTF-16 as plain UTF-8", .on = &text},
        {"-z", NULL, "lines end with NUL, not with a newline", .on = &zero},
        {.more = part_flags},
        {.more = building_flags},
        {0},
    };
    const struct words files = files_or_standard_input(parse_flags(command, arguments, flags));
    if (text && zero)
        misuse(command, "--text and -z do not go together");
    if (uniq.bits && (uniq.exact || counting))
        misuse(command, "--bits is for fingerprints, which --exact and -c do not use");
    if (counting && uniq.state)
        misuse(command, "-c keeps no state; 'snug build --keys text --count' saves counts");
    if (columns.count > 0 && (counting || zero))
        misuse(command,
               "--column goes with neither -c nor -z; 'snug build --count' counts a column");
    if (uniq.rows.header && columns.count == 0)
        misuse(command, "--header needs a --column");
    choose_key_columns(&uniq.rows, columns);
    choose_part(command);
    uniq.input = (struct input){files, text, .terminator = zero ? '\0' : '\n'};
    uniq.excluded =
        open_exclusions((struct input){excluded, text, .terminator = uniq.input.terminator});
    if (counting)
        print_counts(&uniq);
    else
        print_new_lines(&uniq);
    close_exclusions(&uniq.excluded);
    free(columns.items);
    return 0;
}

const struct command uniq_command = {
    "uniq", "[FLAG...] [FILE...]", "Print each line the first time it is seen, or count lines",
    "Without --exact it keeps only a fingerprint of each line, so with a tiny chance, which\n"
    "--stats reports, a new line is taken for an old one. A line may be up to 2 GiB long.",
    run};
