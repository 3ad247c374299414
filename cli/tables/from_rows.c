/* Blocks of rows are parsed side by side. Each then passes gate 0, where the map is rebuilt if the
 * block needs it wider. A repeated key keeps its last value, so rows with values go to a lane that
 * their key chooses, in the order of the file, through the gates after. */
#include "cli/tables/from_rows.h"

#include <inttypes.h>
#include <stdlib.h>

#include "cli/input/lines.h"
#include "cli/parse/rows.h"
#include "cli/parse/sequences.h"
#include "cli/tables/filling.h"
#include "cli/work/pipeline.h"

struct builder {
    struct row_rules rules;
    struct lines lines;
    struct row_parser parser; /* of the file being read */
    const char *file;
    bool has_rows;
    struct row first;

    /* Behind gate 0. */
    struct filling filling;
    uint64_t rows;
    bool canonical; /* every k-mer so far is */
};

/* A worker's block, and what it holds. */
struct rows {
    struct block block;
    struct row_parser parser;
    size_t n, room;
    uint64_t *keys, *values;
    uint64_t *lane_keys, *lane_values;
    uint64_t all_keys, all_values; /* ored together */
    bool canonical;
};

/* ---- Taking a block -------------------------------------------------------------------------- */

/* Drops the rows before a file's first row of data, which sets the pattern for the rest. */
static void find_first_row(struct builder *builder, struct block *block)
{
    while (block->count > 0) {
        struct block rest = *block;
        const struct chunk line = take_line(&rest);
        struct row row;
        if (!parse_row(&builder->parser, line, rest.origin, &row)) {
            *block = rest;
            continue;
        }
        if (!builder->has_rows) {
            builder->first = row;
            builder->has_rows = true;
        }
        if (row.has_value != builder->first.has_value ||
            row.kmer_length != builder->first.kmer_length)
            fail(rest.origin, "the row's columns differ from those of the files before");
        return;
    }
}

static bool take_rows(struct job *job)
{
    struct builder *builder = job->context;
    struct rows *rows = job->own;
    do {
        const bool more = read_block(&builder->lines, &rows->block);
        if (!more || rows->block.origin.line == 0) {
            finish_rows(&builder->parser, builder->file);
            builder->parser = (struct row_parser){0};
            builder->file = rows->block.origin.file;
        }
        if (!more)
            return false;
        if (!builder->parser.started)
            find_first_row(builder, &rows->block);
    } while (rows->block.count == 0);
    rows->parser = builder->parser;
    return true;
}

/* ---- Working on it --------------------------------------------------------------------------- */

static void check_width(uint64_t number, uint64_t limit, const char *what, struct origin origin)
{
    if (bits_in(number) > limit)
        fail(origin, "the %s %" PRIu64 " is wider than %" PRIu64 " bits", what, number, limit);
}

static void parse_block(const struct row_rules *rules, struct rows *rows)
{
    if (rows->block.count > rows->room) {
        rows->room = rows->block.count;
        rows->keys = resized(rows->keys, 4 * rows->room * sizeof *rows->keys);
        rows->values = rows->keys + rows->room;
        rows->lane_keys = rows->values + rows->room;
        rows->lane_values = rows->lane_keys + rows->room;
    }
    rows->n = 0;
    rows->all_keys = 0;
    rows->all_values = rows->parser.has_value;
    rows->canonical = true;
    while (rows->block.count > 0) {
        const struct chunk line = take_line(&rows->block);
        struct row row;
        if (!parse_row(&rows->parser, line, rows->block.origin, &row))
            continue;
        check_width(row.key, rules->key_bits, "key", rows->block.origin);
        check_width(row.value, rules->value_bits, "value", rows->block.origin);
        rows->canonical &= row.kmer_length && canonical_kmer(row.key, row.kmer_length) == row.key;
        rows->all_keys |= rows->keys[rows->n] = row.key;
        rows->all_values |= rows->values[rows->n++] = row.value;
    }
}

static void admit(const struct job *job, struct builder *builder, const struct rows *rows)
{
    const struct shape old = builder->filling.shape;
    struct shape shape = old;
    if (bits_in(rows->all_keys) > shape.key_bits)
        shape.key_bits = bits_in(rows->all_keys);
    if (!builder->rules.counting && builder->rules.value_bits == ANY_WIDTH &&
        bits_in(rows->all_values) > shape.value_bits)
        shape.value_bits = bits_in(rows->all_values);
    if (shape.key_bits != old.key_bits || shape.value_bits != old.value_bits) {
        wait_for_earlier_jobs(job);
        reshape_filling(&builder->filling, shape);
    }
    builder->rows += rows->n;
    builder->canonical &= rows->canonical;
    show_progress(builder->rows, "rows", snug_map_bytes(builder->filling.map));
}

static void fill_in_order(const struct job *job, const struct filling *filling,
                          const struct rows *rows)
{
    size_t ends[MOST_THREADS + 1];
    const unsigned lanes = thread_count();
    memset(ends, 0, (lanes + 1) * sizeof *ends);
    for (size_t i = 0; i < rows->n; i++)
        ends[lane_of(rows->keys[i], lanes) + 1]++;
    for (unsigned lane = 1; lane < lanes; lane++)
        ends[lane] += ends[lane - 1];
    for (size_t i = 0; i < rows->n; i++) {
        const size_t place = ends[lane_of(rows->keys[i], lanes)]++;
        rows->lane_keys[place] = rows->keys[i];
        rows->lane_values[place] = rows->values[i];
    }
    for (unsigned lane = 0; lane < lanes; lane++) {
        const size_t first = lane ? ends[lane - 1] : 0;
        enter_gate(job, 1 + lane);
        fill_lane(filling, lane, rows->lane_keys + first, ends[lane] - first,
                  rows->lane_values + first);
        leave_gate(job, 1 + lane);
    }
}

static void store_rows(struct job *job)
{
    struct builder *builder = job->context;
    struct rows *rows = job->own;
    parse_block(&builder->rules, rows);
    enter_gate(job, 0);
    admit(job, builder, rows);
    leave_gate(job, 0);
    const bool has_values = rows->parser.has_value;
    if (has_values && !builder->rules.counting)
        fill_in_order(job, &builder->filling, rows);
    else
        fill_lane(&builder->filling, job->worker, rows->keys, rows->n,
                  has_values ? rows->values : NULL);
}

static void free_rows(struct job *job)
{
    struct rows *rows = job->own;
    free_block(&rows->block);
    free(rows->keys);
}

/* ---- The whole ------------------------------------------------------------------------------- */

static uint64_t largest_value(const snug_map *map)
{
    uint64_t largest = 0;
    uint64_t values[BATCH];
    snug_cursor cursor = {0};
    for (size_t n; (n = snug_map_next_many(map, &cursor, NULL, values, BATCH)) > 0;)
        for (size_t i = 0; i < n; i++)
            largest = values[i] > largest ? values[i] : largest;
    return largest;
}

static struct shape final_shape(const struct builder *builder)
{
    struct shape shape = builder->filling.shape;
    const uint64_t value_bits = builder->rules.value_bits;
    if (builder->rules.counting && value_bits != ANY_WIDTH) {
        const uint64_t largest = largest_value(builder->filling.map);
        if (bits_in(largest) > value_bits)
            fail(NOWHERE, "a count of %" PRIu64 " is wider than %" PRIu64 " bits", largest,
                 value_bits);
        shape.value_bits = (unsigned)value_bits;
        shape.widen = false;
    }
    if (builder->first.kmer_length) {
        shape.key_bits = 2 * builder->first.kmer_length;
        shape.tag = tag_for_kmers(builder->first.kmer_length, builder->canonical);
    }
    return shape;
}

struct table map_from_rows(struct row_rules rules, struct words files)
{
    const struct shape shape = {rules.key_bits == ANY_WIDTH ? 1 : (unsigned)rules.key_bits,
                                rules.counting                  ? FIRST_COUNT_BITS
                                : rules.value_bits == ANY_WIDTH ? 0
                                                                : (unsigned)rules.value_bits,
                                .widen = rules.counting};
    struct builder builder = {rules,
                              {files, true, .terminator = '\n'},
                              .filling =
                                  open_filling(shape, rules.counting ? SNUG_ADD : SNUG_REPLACE),
                              .canonical = true};
    const struct pipeline pipeline = {thread_count(),    sizeof(struct rows), 1 + thread_count(),
                                      .take = take_rows, .work = store_rows,  .leave = free_rows};
    run_pipeline(&pipeline, &builder);
    flush_filling(&builder.filling);
    reshape_filling(&builder.filling, final_shape(&builder));
    const uint64_t repeats = builder.rows - snug_map_count(builder.filling.map);
    if (repeats > 0 && builder.first.has_value && !rules.counting)
        note(NOWHERE, "%" PRIu64 " of the rows repeated a key, which keeps its last value",
             repeats);
    return close_filling(&builder.filling);
}
