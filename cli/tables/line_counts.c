#include "cli/tables/line_counts.h"

#include <stdatomic.h>

#include "cli/input/lines.h"
#include "cli/tables/filling.h"
#include "cli/work/pipeline.h"

struct counting {
    struct lines lines;
    struct table counts;
    const struct table *excluded; /* or NULL */
    _Atomic uint64_t total;
};

/* A worker's. */
struct counter {
    struct block block;
    struct entries lines;
};

static bool take_lines(struct job *job)
{
    return read_block(&((struct counting *)job->context)->lines,
                      &((struct counter *)job->own)->block);
}

static void count_block(struct job *job)
{
    struct counting *counting = job->context;
    struct counter *own = job->own;
    const uint64_t total = atomic_fetch_add(&counting->total, own->block.count) + own->block.count;
    reset_entries(&own->lines, &counting->counts.format, 0, own->block.count);
    for (union key key; own->block.count > 0; append_key(&own->lines, &key))
        key.text = take_line(&own->block);
    if (counting->excluded) {
        find_entries(counting->excluded, &own->lines, false);
        keep_entries(&own->lines, false);
    }
    size_t done;
    checked(
        store_keys(&counting->counts, SNUG_ADD, own->lines.keys, own->lines.n, NULL, NULL, &done),
        NULL);
    const size_t bytes =
        bytes_in(&counting->counts) + (counting->excluded ? bytes_in(counting->excluded) : 0);
    check_memory(bytes);
    show_progress(total, "lines", bytes);
}

static void free_counter(struct job *job)
{
    struct counter *own = job->own;
    free_block(&own->block);
    free_entries(&own->lines);
}

static struct table count_all(struct input input, const struct table *excluded, uint64_t *total)
{
    const struct shape shape = {
        .format.kind = &text_kind, .value_bits = FIRST_TEXT_COUNT_BITS, .widen = true};
    struct counting counting = {
        {.input = input}, create_table(shape, thread_count()), .excluded = excluded};
    const struct pipeline pipeline = {thread_count(), sizeof(struct counter), .take = take_lines,
                                      .work = count_block, .leave = free_counter};
    run_pipeline(&pipeline, &counting);
    *total += counting.total;
    return counting.counts;
}

struct table count_lines(struct input input, struct input excluded, uint64_t *total)
{
    *total = 0;
    if (excluded.paths.count == 0)
        return count_all(input, NULL, total);
    struct table left_out = count_all(excluded, NULL, total);
    const struct table counts = count_all(input, &left_out, total);
    close_table(&left_out);
    return counts;
}
