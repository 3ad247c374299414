#include "cli/tables/from_reads.h"

#include "cli/tables/filling.h"
#include "cli/tables/parts.h"
#include "cli/work/pipeline.h"

struct counting {
    struct reads *reads;
    struct filling filling;
    _Atomic uint64_t total;
};

struct stretch {
    size_t size;
    uint8_t bases[LONGEST_STRETCH];
    uint64_t kmers[MOST_BASES * LONGEST_KEY / sizeof(uint64_t)];
};

static bool take_stretch(struct job *job)
{
    struct stretch *own = job->own;
    own->size = next_stretch(((struct counting *)job->context)->reads, own->bases);
    return own->size > 0;
}

static void count_stretch(struct job *job)
{
    struct counting *counting = job->context;
    const struct table *table = &counting->filling.table;
    struct stretch *own = job->own;
    struct chunk stretch = {own->bases, own->size};
    uint64_t total = 0;
    for (struct chunk bases; (bases = take_bases_from(&stretch, table->format.length)).size > 0;) {
        const size_t n = kmers_of(&table->format, bases, own->kmers);
        fill_lane(&counting->filling, job->worker, own->kmers, keep_own_keys(table, own->kmers, n),
                  NULL);
        total += n;
    }
    show_progress(atomic_fetch_add(&counting->total, total) + total, "k-mers", bytes_in(table));
}

static void finish_counting(struct job *job)
{
    flush_lane(&((struct counting *)job->context)->filling, job->worker);
}

struct table count_kmers(struct reads *reads, bool canonical, uint64_t *total)
{
    const struct key_format format = {&kmer_type, reads->k, .canonical = canonical};
    const unsigned count_bits = home_of(&format) == MAP_TABLE ? FIRST_COUNT_BITS : 8;
    const struct shape shape = {format, 2 * format.length, count_bits, .widen = true};
    struct counting counting = {reads, .filling = open_shared_filling(shape, SNUG_ADD)};
    const struct pipeline pipeline = {
        thread_count(),       sizeof(struct stretch), .takes_in_parallel = true,
        .take = take_stretch, .work = count_stretch,  .leave = finish_counting};
    run_pipeline(&pipeline, &counting);
    *total = counting.total;
    return close_filling(&counting.filling);
}
