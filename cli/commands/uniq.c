#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/console/output.h"
#include "cli/input/lines.h"
#include "cli/tables/building.h"

enum { DEFAULT_BITS = 96, MOST_BITS = 128 };

struct uniq {
    struct table seen;
    struct table excluded; /* only if `seen` is to be saved; otherwise it takes those lines too */
    bool text, zero;
    uint64_t lines;
    bool has_lf, has_crlf, warned;
};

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

/* Lines that look alike but differ in bytes are rarely meant to. */
static void warn_of_hidden_bytes(struct uniq *uniq, struct origin origin, struct chunk line,
                                 bool terminated)
{
    const enum encoding encoding = origin.line == 1 ? guess_encoding(line, true) : PLAIN;
    const bool crlf = line.size > 0 && line.bytes[line.size - 1] == '\r';
    uniq->has_crlf |= terminated && crlf;
    uniq->has_lf |= terminated && !crlf;
    const char *trouble = encoding == UTF8_MARKED          ? "starts with a byte-order mark"
                          : encoding >= UTF16_LITTLE       ? "is UTF-16"
                          : uniq->has_crlf && uniq->has_lf ? "mixes CRLF and LF line ends"
                                                           : NULL;
    if (trouble)
        note(origin, "the input %s; lines are compared byte for byte unless --text is given",
             trouble);
    uniq->warned = trouble != NULL;
}

/* Keeps the lines that are not excluded, and returns how many. */
static size_t drop_excluded(const struct uniq *uniq, struct chunk *batch, uint8_t *keys, size_t n)
{
    const size_t key_size = uniq->seen.key_size;
    bool found[BATCH];
    snug_wide_get_many(uniq->excluded.wide, keys, n, NULL, found);
    size_t kept = 0;
    for (size_t i = 0; i < n; i++) {
        batch[kept] = batch[i];
        memmove(keys + kept * key_size, keys + i * key_size, key_size);
        kept += !found[i];
    }
    return kept;
}

static void read_file(struct uniq *uniq, const char *path, bool printing)
{
    struct lines lines = open_lines(path, uniq->text, uniq->zero ? '\0' : '\n');
    snug_wide *set = !printing && uniq->excluded.wide ? uniq->excluded.wide : uniq->seen.wide;
    struct chunk batch[BATCH];
    for (size_t n; (n = read_lines(&lines, batch, BATCH)) > 0;) {
        uint8_t keys[BATCH * MOST_BITS / 8];
        for (size_t i = 0; i < n; i++)
            fingerprint_line(&uniq->seen, batch[i], keys + i * uniq->seen.key_size);
        for (size_t i = 0; i < n && !uniq->warned; i++)
            warn_of_hidden_bytes(uniq,
                                 (struct origin){lines.origin.file, lines.origin.line - n + i + 1},
                                 batch[i], !lines.ended);
        uniq->lines += n;
        if (printing && uniq->excluded.wide)
            n = drop_excluded(uniq, batch, keys, n);
        bool added[BATCH];
        size_t done;
        const int error = snug_wide_insert_many(set, keys, n, NULL, added, &done);
        for (size_t i = 0; i < done && printing; i++) {
            if (added[i]) {
                put_bytes(batch[i].bytes, batch[i].size);
                put_char((char)lines.terminator);
            }
        }
        checked(error, NULL);
        const size_t bytes = snug_wide_bytes(uniq->seen.wide) +
                             (uniq->excluded.wide ? snug_wide_bytes(uniq->excluded.wide) : 0);
        check_memory(bytes);
        show_progress(uniq->lines, "lines", bytes);
    }
    close_lines(&lines);
}

static void print_stats(const struct uniq *uniq)
{
    const double kept = (double)snug_wide_count(uniq->seen.wide) +
                        (uniq->excluded.wide ? (double)snug_wide_count(uniq->excluded.wide) : 0);
    const double pairs = kept > 0 ? kept * (kept - 1) / 2 : 0;
    print_stat("lines", "%" PRIu64, uniq->lines);
    print_stat("chance lost", "%.2g",
               -expm1(-ldexp(pairs, -(int)line_bits_of(uniq->seen.stats.tag))));
    print_stats_of(uniq->seen);
}

static int run(const struct command *command, struct words arguments)
{
    struct uniq uniq = {0};
    struct words excluded_files = {0};
    const char *state = NULL;
    uint64_t bits = 0;
    const struct flag flags[] = {
        {"--not", "FILE", "leave out the lines of this file; may be repeated",
         .texts = &excluded_files},
        {"--state", "TABLE", "leave out the lines of earlier runs, and remember these",
         .text = &state},
        {"--bits", "N", "the size of a line's fingerprint (default: 96)", .number = &bits,
         .least = 1, .most = MOST_BITS},
        {"--text", NULL, "read CRLF, a byte-order mark and UTF-16 as plain UTF-8",
         .on = &uniq.text},
        {"-z", NULL, "lines end with NUL, not with a newline", .on = &uniq.zero},
        {.more = building_flags},
        {0},
    };
    const struct words files = files_or_standard_input(parse_flags(command, arguments, flags));
    if (uniq.text && uniq.zero)
        misuse(command, "--text and -z do not go together");
    uniq.warned = uniq.text || uniq.zero;
    uniq.seen = state ? load_state(state, bits) : create_line_set(bits ? bits : DEFAULT_BITS, 0);
    if (state && excluded_files.count > 0)
        uniq.excluded = create_line_set(line_bits_of(uniq.seen.stats.tag), uniq.seen.stats.seed);
    for (size_t i = 0; i < excluded_files.count; i++)
        read_file(&uniq, excluded_files.items[i], false);
    for (size_t i = 0; i < files.count; i++)
        read_file(&uniq, files.items[i], true);
    flush_output();
    if (state) {
        /* A line must never be remembered unless it was delivered. */
        if (fsync(STDOUT_FILENO) != 0 && errno != EINVAL && errno != EROFS && errno != ENOTSUP)
            checked(SNUG_EIO, "standard output");
        save_table(&uniq.seen, state);
    }
    if (stats_wanted())
        print_stats(&uniq);
    close_table(&uniq.seen);
    close_table(&uniq.excluded);
    free(excluded_files.items);
    return 0;
}

const struct command uniq_command = {
    "uniq", "[FLAG...] [FILE...]", "Print each line the first time it is seen",
    "Keeps only a fingerprint of each line, so with a tiny chance, which --stats reports,\n"
    "a new line is taken for an old one. A line may be up to 2 GiB long.",
    run};
