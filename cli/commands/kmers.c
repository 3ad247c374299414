#include <inttypes.h>
#include <stdatomic.h>

#include "cli/commands/commands.h"
#include "cli/console/output.h"
#include "cli/parse/reads.h"
#include "cli/tables/counts.h"
#include "cli/tables/filling.h"
#include "cli/work/pipeline.h"

struct counting {
    struct reads reads;
    bool canonical;
    struct filling filling;
    _Atomic uint64_t total;
};

struct stretch {
    size_t size;
    uint8_t bases[LONGEST_STRETCH];
};

static bool take_stretch(struct job *job)
{
    struct stretch *own = job->own;
    own->size = next_stretch(&((struct counting *)job->context)->reads, own->bases);
    return own->size > 0;
}

static void count_stretch(struct job *job)
{
    struct counting *counting = job->context;
    const struct stretch *own = job->own;
    const unsigned k = counting->reads.k;
    uint64_t total = 0;
    for (size_t at = 0; at + k <= own->size; at += BATCH - (k - 1)) {
        uint64_t kmers[BATCH];
        const struct chunk piece = {own->bases + at,
                                    own->size - at < BATCH ? own->size - at : BATCH};
        const size_t n = kmers_of(piece, k, counting->canonical, kmers);
        fill_lane(&counting->filling, job->worker, kmers, n, NULL);
        total += n;
    }
    show_progress(atomic_fetch_add(&counting->total, total) + total, "k-mers",
                  snug_map_bytes(counting->filling.map));
}

static void finish_counting(struct job *job)
{
    flush_lane(&((struct counting *)job->context)->filling, job->worker);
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

    const struct shape shape = {2 * (unsigned)k, FIRST_COUNT_BITS,
                                tag_for_kmers((unsigned)k, !forward), .widen = true};
    struct counting counting = {open_reads(files, (unsigned)k), !forward,
                                .filling = open_filling(shape, SNUG_ADD)};
    const struct pipeline pipeline = {
        thread_count(),       sizeof(struct stretch), .takes_in_parallel = true,
        .take = take_stretch, .work = count_stretch,  .leave = finish_counting};
    run_pipeline(&pipeline, &counting);
    struct table table = close_filling(&counting.filling);
    if (histogram)
        print_histogram(table.map);
    else if (!path)
        print_counts(table.map, (unsigned)k);
    flush_output();
    if (stats_wanted())
        print_stat("k-mers", "%" PRIu64, (uint64_t)counting.total);
    save_and_close(&table, path);
    return 0;
}

const struct command kmers_command = {
    "kmers", "-k K [FLAG...] [FILE...]", "Count the k-mers of FASTA or FASTQ files exactly",
    "Prints 'KMER COUNT' lines in no particular order. A k-mer and its reverse complement\n"
    "count as one. Those that contain a letter other than A, C, G or T are skipped.",
    run};
