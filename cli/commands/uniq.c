#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/console/messages.h"
#include "cli/console/output.h"
#include "cli/tables/building.h"
#include "cli/tables/sieve.h"

enum { DEFAULT_BITS = 96 };

static struct table create_line_set(uint64_t bits, uint64_t seed)
{
    snug_options options = wide_options();
    options.tag = tag_for_lines((unsigned)bits);
    options.seed = seed ? seed : options.seed;
    struct table table = {0};
    checked(snug_wide_create(&table.wide, (bits + 7) / 8, 0, &options), NULL);
    return described(table);
}

static struct table load_state(const char *path, uint64_t bits)
{
    check_writable(path);
    const snug_options options = wide_options();
    struct table table = {0};
    const int error = snug_wide_load(&table.wide, path, &options);
    if (error == SNUG_EIO && errno == ENOENT)
        return create_line_set(bits ? bits : DEFAULT_BITS, 0);
    checked(error == SNUG_EINVAL ? 0 : error, path);
    table = error ? table : described(table);
    const unsigned own_bits = line_bits_of(table.stats.tag);
    if (own_bits == 0)
        fail((struct origin){path, 0}, "this table was not written by 'snug uniq --state'");
    if (bits && bits != own_bits)
        fail((struct origin){path, 0}, "this state was written with --bits %u", own_bits);
    return table;
}

static void print_stats(const struct sieve *sieve)
{
    uint64_t count = 0;
    size_t bytes = 0;
    for (unsigned lane = 0; lane < sieve->lanes; lane++) {
        count += snug_wide_count(sieve->seen[lane].wide);
        bytes += snug_wide_bytes(sieve->seen[lane].wide);
    }
    const snug_stats *shape = &sieve->seen->stats;
    const double kept =
        (double)(count + (sieve->excluded.wide ? snug_wide_count(sieve->excluded.wide) : 0));
    const double pairs = kept > 0 ? kept * (kept - 1) / 2 : 0;
    print_stat("lines", "%" PRIu64, sieve->lines);
    print_stat("chance lost", "%.2g", -expm1(-ldexp(pairs, -(int)line_bits_of(shape->tag))));
    print_table_stats(count, bytes, snug_bound_bits(shape->key_bits, 0, count));
}

static int run(const struct command *command, struct words arguments)
{
    struct sieve sieve = {0};
    struct words excluded_files = {0};
    const char *state = NULL;
    uint64_t bits = 0;
    const struct flag flags[] = {
        {"--not", "FILE", "leave out the lines of this file; may be repeated",
         .texts = &excluded_files},
        {"--state", "TABLE", "leave out the lines of earlier runs, and remember these",
         .text = &state},
        {"--bits", "N", "the size of a line's fingerprint (default: 96)", .number = &bits,
         .least = 1, .most = MOST_LINE_BITS},
        {"--text", NULL, "read CRLF, a byte-order mark and UTF-16 as plain UTF-8",
         .on = &sieve.text},
        {"-z", NULL, "lines end with NUL, not with a newline", .on = &sieve.zero},
        {.more = building_flags},
        {0},
    };
    const struct words files = files_or_standard_input(parse_flags(command, arguments, flags));
    if (sieve.text && sieve.zero)
        misuse(command, "--text and -z do not go together");
    /* A state is one table, and so one lane. */
    sieve.lanes = state ? 1 : thread_count();
    sieve.seen = resized(NULL, sieve.lanes * sizeof *sieve.seen);
    sieve.seen[0] =
        state ? load_state(state, bits) : create_line_set(bits ? bits : DEFAULT_BITS, 0);
    const snug_stats *first = &sieve.seen[0].stats;
    for (unsigned lane = 1; lane < sieve.lanes; lane++)
        sieve.seen[lane] = create_line_set(line_bits_of(first->tag), first->seed);
    if (state && excluded_files.count > 0)
        sieve.excluded = create_line_set(line_bits_of(first->tag), first->seed);
    sift_lines(&sieve, excluded_files, false);
    sift_lines(&sieve, files, true);
    if (state) {
        /* A line must never be remembered unless it was delivered. */
        if (fsync(STDOUT_FILENO) != 0 && errno != EINVAL && errno != EROFS && errno != ENOTSUP)
            checked(SNUG_EIO, "standard output");
        save_table(sieve.seen, state);
    }
    if (stats_wanted())
        print_stats(&sieve);
    for (unsigned lane = 0; lane < sieve.lanes; lane++)
        close_table(&sieve.seen[lane]);
    free(sieve.seen);
    close_table(&sieve.excluded);
    free(excluded_files.items);
    return 0;
}

const struct command uniq_command = {
    "uniq", "[FLAG...] [FILE...]", "Print each line the first time it is seen",
    "Keeps only a fingerprint of each line, so with a tiny chance, which --stats reports,\n"
    "a new line is taken for an old one. A line may be up to 2 GiB long.",
    run};
