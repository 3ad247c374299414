/* A *read* here is a record, or a pair of them, whose bases are then end to end. */
#include <stdlib.h>

#include "cli/parse/reads.h"
#include "cli/parse/records.h"
#include "cli/tables/building.h"
#include "cli/tables/choosing.h"
#include "cli/tables/lookups.h"

enum { MOST_READS = 2048, SPARE_KMERS = 3 /* in a first look, beyond those that must hit */ };

struct choosing {
    struct choice *choice;
    const struct read_rules *rules;
    struct record_reader readers[2];
    size_t reader_count;
};

/* A worker's block. */
struct chooser {
    struct buffer text, bases;
    size_t n;
    struct read {
        size_t text_end, bases_end;
        uint64_t kmers, hits;
    } reads[MOST_READS];

    /* K-mers that wait to be looked up, and whose they are. */
    struct entries entries;
    size_t piece_count;
    struct piece {
        struct read *read;
        size_t kmers;
    } pieces[MOST_READS];
};

static bool complete_read(struct choosing *choosing, bool may_wait)
{
    struct record_reader *readers = choosing->readers;
    const bool has_first = complete_record(&readers[0], may_wait);
    if (choosing->reader_count == 1)
        return has_first;
    const bool has_second = complete_record(&readers[1], may_wait);
    if (may_wait && has_first != has_second)
        fail((struct origin){readers[has_first].block.origin.file, 0},
             "this file has fewer records than its partner");
    return has_first && has_second;
}

/* It waits for input only when it has no read. */
static bool take_reads(struct job *job)
{
    struct choosing *choosing = job->context;
    struct chooser *own = job->own;
    own->text.size = own->bases.size = 0;
    for (own->n = 0; own->n < MOST_READS && complete_read(choosing, own->n == 0); own->n++) {
        for (size_t i = 0; i < choosing->reader_count; i++)
            take_record_into(&choosing->readers[i], &own->text, &own->bases);
        own->reads[own->n] = (struct read){own->text.size, own->bases.size, 0, 0};
    }
    return own->n > 0;
}

static void count_hits(const struct table *table, struct chooser *own)
{
    find_entries(table, &own->entries, false);
    const bool *found = own->entries.found;
    for (const struct piece *piece = own->pieces; piece < own->pieces + own->piece_count; piece++) {
        piece->read->hits += count_of(true, (struct chunk){(const uint8_t *)found, piece->kmers});
        piece->read->kmers += piece->kmers;
        found += piece->kmers;
    }
    own->entries.n = own->piece_count = 0;
}

static bool has_enough(const struct read_rules *rules, const struct read *read)
{
    return read->hits >= rules->min_hits &&
           (rules->min_share == 0 ||
            (read->kmers > 0 && (double)read->hits / (double)read->kmers >= rules->min_share));
}

/* Counts the k-mers that start from `first` to before `end` in each read that is not yet settled.
 */
static void look_at(const struct choosing *choosing, struct chooser *own, size_t first, size_t end)
{
    const struct table *table = &choosing->choice->table;
    const unsigned k = table->format.length;
    struct entries *entries = &own->entries;
    for (size_t i = 0, start = 0; i < own->n; start = own->reads[i++].bases_end) {
        struct read *read = &own->reads[i];
        struct chunk rest = after(before(contents_of(&own->bases), read->bases_end), start);
        rest = after(before(rest, lesser(end, rest.size) + k - 1), first);
        for (struct chunk bases;
             (choosing->rules->min_share > 0 || read->hits < choosing->rules->min_hits) &&
             (bases = take_bases_from(&rest, k)).size > 0;) {
            if (entries->n + bases.size > entries->capacity || own->piece_count == MOST_READS)
                count_hits(table, own);
            const size_t kmers = kmers_of(&table->format, bases, key_at(entries, entries->n));
            own->pieces[own->piece_count++] = (struct piece){read, kmers};
            entries->n += kmers;
        }
    }
    count_hits(table, own);
}

/* A read that belongs to the table mostly shows it in its first few k-mers. */
static void judge_reads(struct job *job)
{
    const struct choosing *choosing = job->context;
    struct choice *choice = choosing->choice;
    struct chooser *own = job->own;
    const uint64_t hits = choosing->rules->min_hits;
    const size_t glance = 1 + SPARE_KMERS + (hits < MOST_BASES ? (size_t)hits : 0);
    reset_entries(&own->entries, &choice->table.format, 0, (size_t)2 * MOST_BASES);
    look_at(choosing, own, 0, glance);
    look_at(choosing, own, glance, SIZE_MAX);
    size_t size = 0;
    uint64_t chosen = 0;
    for (size_t i = 0, start = 0; i < own->n; start = own->reads[i++].text_end) {
        if (has_enough(choosing->rules, &own->reads[i]) == choice->inverts)
            continue;
        memmove(own->text.bytes + size, own->text.bytes + start, own->reads[i].text_end - start);
        size += own->reads[i].text_end - start;
        chosen++;
    }
    enter_gate(job, 0);
    print_chosen(choice, before(contents_of(&own->text), size), chosen);
    leave_gate(job, 0);
}

static void free_chooser(struct job *job)
{
    struct chooser *own = job->own;
    free(own->text.bytes);
    free(own->bases.bytes);
    free_entries(&own->entries);
}

void choose_reads(struct choice *choice, const struct read_rules *rules, struct words files)
{
    need_kmers(&choice->table);
    struct choosing choosing = {choice, rules, .reader_count = rules->are_paired ? 2 : 1};
    for (size_t i = 0; i < choosing.reader_count; i++)
        choosing.readers[i] = open_records(
            rules->are_paired ? (struct words){files.items + i, 1} : files, rules->bases);
    const struct pipeline pipeline = {thread_count(),      sizeof(struct chooser),
                                      .gates = 1,          .take = take_reads,
                                      .work = judge_reads, .leave = free_chooser};
    run_pipeline(&pipeline, &choosing);
    for (size_t i = 0; i < choosing.reader_count; i++)
        close_records(&choosing.readers[i]);
}
