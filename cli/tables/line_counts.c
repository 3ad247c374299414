#include "cli/tables/line_counts.h"

#include <stdatomic.h>

#include "cli/input/lines.h"
#include "cli/tables/filling.h"
#include "cli/tables/parts.h"
#include "cli/work/pipeline.h"

struct counting {
    struct lines lines;
    struct line_counts counts;
    const struct exclusions *exclusions; /* NULL while their own files are read */
    const struct line_counts *excluded;  /* or NULL */
    atomic_size_t bytes;                 /* of both */
};

/* A worker's. */
struct counter {
    struct block block;
    struct entries lanes[COUNTING_LANES];
};

/* Nobody waits for a line, so blocks are made long enough to give each lane a good batch. */
static bool take_lines(struct job *job)
{
    struct lines *lines = &((struct counting *)job->context)->lines;
    struct block *block = &((struct counter *)job->own)->block;
    if (!read_block(lines, block))
        return false;
    while (block->text.size < (size_t)4 * SOURCE_CHUNK && extend_block(lines, block))
        continue;
    return true;
}

static void deal_lines(struct counter *own, const struct counting *counting)
{
    const struct key_format *format = &counting->counts.lanes->format;
    const struct exclusions *exclusions = counting->exclusions;
    if (!exclusions)
        refuse_table_as_lines(&own->block);
    for (unsigned lane = 0; lane < COUNTING_LANES; lane++)
        reset_entries(&own->lanes[lane], format, 0, own->block.count);
    for (struct block rest = own->block; rest.count > 0;) {
        const union key key = {.text = take_line(&rest)};
        if (is_own_text(key.text) && (!exclusions || !exclusions->table_count ||
                                      !is_in_excluded_table(exclusions, key.text)))
            append_key(&own->lanes[lane_of(hash_of(key.text), COUNTING_LANES)], &key);
    }
}

static void count_lane(struct job *job, unsigned lane)
{
    struct counting *counting = job->context;
    struct entries *lines = &((struct counter *)job->own)->lanes[lane];
    if (counting->excluded) {
        find_entries(&counting->excluded->lanes[lane], lines, false);
        keep_entries(lines, false);
    }
    const struct table *counts = &counting->counts.lanes[lane];
    enter_gate(job, lane);
    const size_t before = bytes_in(counts);
    size_t done;
    checked(store_keys(counts, SNUG_ADD, lines->keys, lines->n, NULL, NULL, &done), NULL);
    counting->bytes += bytes_in(counts) - before;
    leave_gate(job, lane);
}

static void count_block(struct job *job)
{
    struct counting *counting = job->context;
    struct counter *own = job->own;
    deal_lines(own, counting);
    for (unsigned lane = 0; lane < COUNTING_LANES; lane++)
        count_lane(job, lane);
    enter_gate(job, COUNTING_LANES);
    check_memory(counting->bytes);
    counting->counts.lines += own->block.count;
    show_progress(counting->counts.lines, "lines", counting->bytes);
    leave_gate(job, COUNTING_LANES);
}

static void free_counter(struct job *job)
{
    struct counter *own = job->own;
    free_block(&own->block);
    for (unsigned lane = 0; lane < COUNTING_LANES; lane++)
        free_entries(&own->lanes[lane]);
}

static struct line_counts count_all(struct input input, const struct exclusions *exclusions,
                                    const struct line_counts *excluded)
{
    const struct shape shape = {
        .format.type = &text_type, .value_bits = FIRST_TEXT_COUNT_BITS, .widen = true};
    struct counting counting = {{.input = input},
                                {.lines = excluded ? excluded->lines : 0},
                                exclusions,
                                .excluded = excluded};
    for (unsigned lane = 0; lane < COUNTING_LANES; lane++) {
        counting.counts.lanes[lane] = create_table(shape, 1);
        counting.bytes += bytes_in(&counting.counts.lanes[lane]) +
                          (excluded ? bytes_in(&excluded->lanes[lane]) : 0);
    }
    const struct pipeline pipeline = {thread_count(),      sizeof(struct counter),
                                      COUNTING_LANES + 1,  .take = take_lines,
                                      .work = count_block, .leave = free_counter};
    run_pipeline(&pipeline, &counting);
    return counting.counts;
}

struct line_counts count_lines(struct input input, const struct exclusions *exclusions)
{
    if (exclusions->files.paths.count == 0)
        return count_all(input, exclusions, NULL);
    struct line_counts left_out = count_all(exclusions->files, NULL, NULL);
    const struct line_counts counts = count_all(input, exclusions, &left_out);
    close_line_counts(&left_out);
    return counts;
}

void close_line_counts(struct line_counts *counts)
{
    for (unsigned lane = 0; lane < COUNTING_LANES; lane++)
        close_table(&counts->lanes[lane]);
}
