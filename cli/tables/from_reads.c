#include "cli/tables/from_reads.h"

#include "cli/tables/filling.h"
#include "cli/work/pipeline.h"

/* A count that is full stops a batch, and its neighbours are likely to be full too. */
enum { SINGLES_AFTER_A_FULL_COUNT = 32 };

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

static void count_wide_kmers(const struct table *table, const uint8_t *kmers, size_t n)
{
    for (size_t at = 0, done; at < n;) {
        int result = snug_wide_add_many(table->wide, kmers + at * table->key_size, n - at, NULL,
                                        NULL, &done);
        checked(result == SNUG_ERANGE ? 0 : result, NULL);
        at += done;
        for (size_t end = at + SINGLES_AFTER_A_FULL_COUNT; at < lesser(n, end); at++) {
            const uint8_t *kmer = kmers + at * table->key_size;
            result = snug_wide_add(table->wide, kmer, 1, NULL);
            end = result == SNUG_ERANGE ? at + SINGLES_AFTER_A_FULL_COUNT : end;
            checked(result == SNUG_ERANGE ? snug_wide_add(table->excess, kmer, 1, NULL) : result,
                    NULL);
        }
    }
    check_memory(bytes_in(table));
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
        if (table->map)
            fill_lane(&counting->filling, job->worker, own->kmers, n, NULL);
        else
            count_wide_kmers(table, (const uint8_t *)own->kmers, n);
        total += n;
    }
    show_progress(atomic_fetch_add(&counting->total, total) + total, "k-mers", bytes_in(table));
}

static void finish_counting(struct job *job)
{
    flush_lane(&((struct counting *)job->context)->filling, job->worker);
}

static struct shape shape_for(struct key_format format, unsigned count_bits)
{
    return (struct shape){format, 2 * format.length, count_bits, .widen = true};
}

struct table count_kmers(struct reads *reads, bool canonical, uint64_t *total)
{
    const struct key_format format = {&kmer_kind, reads->k, .canonical = canonical};
    struct counting counting = {.reads = reads};
    if (home_of(&format) == IN_MAP) {
        counting.filling = open_filling(shape_for(format, FIRST_COUNT_BITS), SNUG_ADD);
    } else {
        counting.filling.table = create_table(shape_for(format, 8), thread_count());
        counting.filling.table.excess = create_table(shape_for(format, 64), thread_count()).wide;
    }
    const struct pipeline pipeline = {
        thread_count(),       sizeof(struct stretch), .takes_in_parallel = true,
        .take = take_stretch, .work = count_stretch,  .leave = finish_counting};
    run_pipeline(&pipeline, &counting);
    *total = counting.total;
    return close_filling(&counting.filling);
}

void absorb_excess(struct table *table)
{
    if (!table->excess || snug_wide_count(table->excess) == 0)
        return;
    const unsigned bits = bits_in(largest_value_in(table));
    struct filling filling =
        refilled(table, shape_for(table->format, bits ? bits : 1), SNUG_REPLACE);
    *table = close_filling(&filling);
}
