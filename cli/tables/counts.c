#include "cli/tables/counts.h"

#include <stdlib.h>

#include "cli/console/output.h"
#include "cli/parse/sequences.h"
#include "cli/tables/building.h"
#include "cli/work/pipeline.h"

enum { SMALL_COUNTS = 1024, LONGEST_ROW = LONGEST_KMER + LONGEST_NUMBER + 2 };

struct listing {
    const snug_map *map;
    snug_cursor cursor;
    uint64_t position; /* of a scan */
    bool scanned;
    unsigned k;
    snug_map *numbers; /* for a histogram: how many have each count */
};

struct lister {
    size_t n;
    uint64_t keys[BATCH], counts[BATCH];
    union {
        char text[BATCH * LONGEST_ROW];
        uint64_t small_numbers[SMALL_COUNTS];
    };
};

static bool take_entries(struct job *job)
{
    struct listing *listing = job->context;
    struct lister *own = job->own;
    own->n = snug_map_next_many(listing->map, &listing->cursor, own->keys, own->counts, BATCH);
    return own->n > 0;
}

static void print_entries(struct job *job)
{
    const unsigned k = ((const struct listing *)job->context)->k;
    struct lister *own = job->own;
    char *end = own->text;
    for (size_t i = 0; i < own->n; i++) {
        format_kmer(end, own->keys[i], k);
        end[k] = ' ';
        end += k + 1 + format_number(end + k + 1, own->counts[i]);
        *end++ = '\n';
    }
    enter_gate(job, 0);
    put_bytes(own->text, (size_t)(end - own->text));
    leave_gate(job, 0);
}

void print_counts(const snug_map *map, unsigned k)
{
    const struct pipeline pipeline = {thread_count(), sizeof(struct lister), .gates = 1,
                                      .take = take_entries, .work = print_entries};
    run_pipeline(&pipeline, &(struct listing){map, .k = k});
}

/* A scan is quicker, where the order does not matter. */
static bool scan_entries(struct job *job)
{
    struct listing *listing = job->context;
    struct lister *own = job->own;
    if (listing->scanned)
        return false;
    own->n = (size_t)checked(
        snug_map_scan(listing->map, &listing->position, own->keys, own->counts, BATCH), NULL);
    listing->scanned = listing->position == 0;
    return true;
}

static void tally_entries(struct job *job)
{
    struct lister *own = job->own;
    for (size_t i = 0; i < own->n; i++) {
        if (own->counts[i] < SMALL_COUNTS)
            own->small_numbers[own->counts[i]]++;
        else
            checked(
                snug_map_add(((struct listing *)job->context)->numbers, own->counts[i], 1, NULL),
                NULL);
    }
}

static void hand_in_tally(struct job *job)
{
    const uint64_t *numbers = ((struct lister *)job->own)->small_numbers;
    for (uint64_t count = 0; count < SMALL_COUNTS; count++)
        if (numbers[count] > 0)
            checked(snug_map_add(((struct listing *)job->context)->numbers, count, numbers[count],
                                 NULL),
                    NULL);
}

void print_histogram(const snug_map *map)
{
    snug_options options = snug_options_default();
    options.threads = thread_count();
    struct listing listing = {.map = map};
    checked(snug_map_create(&listing.numbers, 64, 64, &options), NULL);
    /* At a memory limit, many entries may be in a spill, which a scan is slow to go through. */
    const bool can_scan = building_options().engine <= SNUG_KICK && !building_options().max_bytes;
    const struct pipeline pipeline = {thread_count(), sizeof(struct lister),
                                      .take = can_scan ? scan_entries : take_entries,
                                      .work = tally_entries, .leave = hand_in_tally};
    run_pipeline(&pipeline, &listing);

    const size_t n = (size_t)snug_map_count(listing.numbers);
    uint64_t(*rows)[2] = resized(NULL, n * sizeof *rows);
    snug_cursor cursor = {0};
    for (size_t i = 0; i < n; i++)
        snug_map_next(listing.numbers, &cursor, &rows[i][0], &rows[i][1]);
    qsort(rows, n, sizeof *rows, compare_words);
    for (size_t i = 0; i < n; i++) {
        put_number(rows[i][0]);
        put_char(' ');
        put_number(rows[i][1]);
        put_char('\n');
    }
    free(rows);
    snug_map_destroy(listing.numbers);
}
