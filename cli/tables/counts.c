#include "cli/tables/counts.h"

#include <stdlib.h>

#include "cli/console/output.h"
#include "cli/tables/building.h"
#include "cli/work/pipeline.h"

enum { SMALL_COUNTS = 1024 };

/* ---- Limits ---------------------------------------------------------------------------------- */

static uint64_t least_count;
static uint64_t most_count = UINT64_MAX;

const struct flag count_flags[] = {
    {"--min-count", "N", "leave out those with a lower count", .number = &least_count,
     .most = UINT64_MAX},
    {"--max-count", "N", "leave out those with a higher count", .number = &most_count,
     .most = UINT64_MAX},
    {0},
};

bool has_count_limits(void)
{
    if (least_count > most_count)
        fail(NOWHERE, "--min-count is above --max-count");
    return least_count > 0 || most_count < UINT64_MAX;
}

bool is_within_limits(uint64_t count)
{
    return count >= least_count && count <= most_count;
}

static bool is_outside_limits(void *context, const void *key, size_t size, const void *count)
{
    (void)context, (void)key, (void)size;
    return !is_within_limits(*(const uint64_t *)count);
}

void erase_outside_limits(const struct table *table)
{
    if (has_count_limits())
        checked(sn_any_erase_if(table->handle, is_outside_limits, NULL), NULL);
}

/* ---- Histograms ------------------------------------------------------------------------------ */

struct histogram {
    const struct table *table;
    snug_cursor cursor;
    uint64_t position; /* of a scan */
    bool scanned;
    snug_map *numbers; /* how many have each count */
};

/* A worker's. */
struct tally {
    struct entries entries;
    uint64_t small_numbers[SMALL_COUNTS];
};

static bool take_entries(struct job *job)
{
    struct histogram *histogram = job->context;
    return next_entries(histogram->table, &histogram->cursor, &((struct tally *)job->own)->entries);
}

/* A scan is quicker, where the order does not matter. */
static bool scan_entries(struct job *job)
{
    struct histogram *histogram = job->context;
    struct entries *entries = &((struct tally *)job->own)->entries;
    if (histogram->scanned)
        return false;
    reset_entries(entries, &histogram->table->format, sizeof(uint64_t), BATCH);
    entries->n = (size_t)checked(snug_map_scan(map_of(histogram->table), &histogram->position,
                                               (void *)entries->keys, numbers_of(entries), BATCH),
                                 NULL);
    histogram->scanned = histogram->position == 0;
    return true;
}

static void add_number(const struct job *job, uint64_t count, uint64_t number)
{
    if (number > 0 && is_within_limits(count))
        checked(snug_map_add(((struct histogram *)job->context)->numbers, count, number, NULL),
                NULL);
}

static void tally_entries(struct job *job)
{
    struct tally *own = job->own;
    const uint64_t *counts = numbers_of(&own->entries);
    for (size_t i = 0; i < own->entries.n; i++) {
        if (counts[i] < SMALL_COUNTS)
            own->small_numbers[counts[i]]++;
        else
            add_number(job, counts[i], 1);
    }
}

static void hand_in_tally(struct job *job)
{
    struct tally *own = job->own;
    for (uint64_t count = 0; count < SMALL_COUNTS; count++)
        add_number(job, count, own->small_numbers[count]);
    free_entries(&own->entries);
}

static int compare_counts(const void *left, const void *right)
{
    return compare_keys(&(struct key_format){.type = &integer_type}, left, right);
}

void print_histogram(const struct table *table)
{
    snug_options options = snug_options_default();
    options.threads = thread_count();
    struct histogram histogram = {.table = table};
    checked(snug_map_create(&histogram.numbers, 64, 64, &options), NULL);
    /* At a memory limit, many entries may be in a spill, which a scan is slow to go through. */
    const bool can_scan = table->kind == MAP_TABLE && !table->is_mapped && engine_keeps_order() &&
                          !building_options().max_bytes;
    const struct pipeline pipeline = {thread_count(), sizeof(struct tally),
                                      .take = can_scan ? scan_entries : take_entries,
                                      .work = tally_entries, .leave = hand_in_tally};
    run_pipeline(&pipeline, &histogram);

    const size_t n = (size_t)snug_map_count(histogram.numbers);
    uint64_t(*rows)[2] = resized(NULL, n * sizeof *rows);
    snug_cursor cursor = {0};
    for (size_t i = 0; i < n; i++)
        snug_map_next(histogram.numbers, &cursor, &rows[i][0], &rows[i][1]);
    qsort(rows, n, sizeof *rows, compare_counts);
    for (size_t i = 0; i < n; i++) {
        put_number(rows[i][0]);
        put_char(' ');
        put_number(rows[i][1]);
        put_char('\n');
    }
    free(rows);
    snug_map_destroy(histogram.numbers);
}
