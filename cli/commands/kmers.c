#include <inttypes.h>
#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/console/output.h"
#include "cli/input/text.h"
#include "cli/parse/sequences.h"
#include "cli/tables/building.h"
#include "cli/tables/counter.h"

static void count_file(struct counter *counter, struct sequence_parser parser, const char *path,
                       uint64_t *total)
{
    const struct input input = open_input(path, true);
    parser.origin = (struct origin){source_name(input.source), 1};
    for (struct chunk chunk; (chunk = read_input(input)).size > 0;) {
        for (size_t at = 0; at < chunk.size; at += BATCH) {
            uint64_t kmers[BATCH];
            const struct chunk piece = {chunk.bytes + at,
                                        chunk.size - at < BATCH ? chunk.size - at : BATCH};
            const size_t n = parse_sequences(&parser, piece, kmers);
            count_keys(counter, kmers, n, NULL);
            *total += n;
        }
        show_progress(*total, "k-mers", counter_bytes(counter));
    }
    finish_sequences(&parser);
    close_input(input);
}

static void put_count(uint64_t count)
{
    put_char(' ');
    put_number(count);
    put_char('\n');
}

static void print_counts(const struct counter *counter, unsigned k)
{
    snug_cursor cursor = {0};
    for (uint64_t kmer, count; next_count(counter, &cursor, &kmer, &count);) {
        put_kmer(kmer, k);
        put_count(count);
    }
}

static void print_histogram(const struct counter *counter)
{
    snug_map *numbers;
    checked(snug_map_create(&numbers, 64, 64, NULL), NULL);
    snug_cursor cursor = {0};
    for (uint64_t kmer, count; next_count(counter, &cursor, &kmer, &count);)
        checked(snug_map_add(numbers, count, 1, NULL), NULL);

    const size_t n = (size_t)snug_map_count(numbers);
    uint64_t(*rows)[2] = resized(NULL, n * sizeof *rows);
    cursor = (snug_cursor){0};
    for (size_t i = 0; i < n; i++)
        snug_map_next(numbers, &cursor, &rows[i][0], &rows[i][1]);
    qsort(rows, n, sizeof *rows, compare_words);
    for (size_t i = 0; i < n; i++) {
        put_number(rows[i][0]);
        put_count(rows[i][1]);
    }
    free(rows);
    snug_map_destroy(numbers);
}

static int run(const struct command *command, struct words arguments)
{
    uint64_t k = 0;
    const char *path = NULL;
    bool forward = false;
    bool histogram = false;
    const struct flag flags[] = {
        {"-k", "K", "the length of a k-mer, 1 to 32", .number = &k, .least = 1,
         .most = LONGEST_KMER},
        {"--forward", NULL, "count each strand as read, not the canonical form", .on = &forward},
        {"--histo", NULL, "print 'COUNT NUMBER' lines in rising order", .on = &histogram},
        {"-o, --output", "TABLE", "save the counts, in place of printing them", .text = &path},
        {.more = building_flags},
        {0},
    };
    const struct words files = files_or_standard_input(parse_flags(command, arguments, flags));
    if (k == 0)
        misuse(command, "-k is required");
    if (path)
        check_writable(path);

    const struct sequence_parser parser = {.k = (unsigned)k, .canonical = !forward};
    struct counter counter = open_counter(
        (struct shape){2 * parser.k, FIRST_COUNT_BITS, tag_for_kmers(parser.k, !forward)});
    uint64_t total = 0;
    for (size_t i = 0; i < files.count; i++)
        count_file(&counter, parser, files.items[i], &total);
    if (histogram)
        print_histogram(&counter);
    else if (!path)
        print_counts(&counter, parser.k);
    flush_output();
    if (stats_wanted())
        print_stat("k-mers", "%" PRIu64, total);
    if (path) {
        struct table table = table_of_counter(&counter, flat_shape(&counter));
        save_and_close(&table, path);
        return 0;
    }
    const uint64_t distinct = snug_map_count(counter.low);
    if (stats_wanted())
        print_table_stats(
            distinct, counter_bytes(&counter),
            snug_bound_bits(counter.shape.key_bits, counter.shape.value_bits, distinct));
    close_counter(&counter);
    return 0;
}

const struct command kmers_command = {
    "kmers", "-k K [FLAG...] [FILE...]", "Count the k-mers of FASTA or FASTQ files exactly",
    "Prints 'KMER COUNT' lines in no particular order. A k-mer and its reverse complement\n"
    "count as one. Those that contain a letter other than A, C, G or T are skipped.",
    run};
