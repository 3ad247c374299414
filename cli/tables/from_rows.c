/* Blocks of rows are parsed side by side. Each then passes gate 0, where the table is rebuilt if
 * the block needs it wider, and where all but a map are filled. A repeated key keeps its last
 * value, so a map's rows with values go to a lane that their key chooses, in the order of the file,
 * through the gates after. */
#include "cli/tables/from_rows.h"

#include <inttypes.h>
#include <stdlib.h>

#include "cli/keys/digests.h"
#include "cli/keys/kmers.h"
#include "cli/parse/row_reader.h"
#include "cli/tables/filling.h"
#include "cli/tables/ranges.h"
#include "cli/work/pipeline.h"

struct builder {
    const struct table_rules *rules;
    struct row_reader reader;

    /* Behind gate 0. */
    bool is_open, has_values;
    struct key_format format; /* as the rows were parsed, so far */
    struct filling filling;
    struct ranges ranges;
    uint64_t rows;
    bool all_canonical, all_like_thousands;
    bool noted[DOUBTS];
};

/* A worker's block, and what it holds. */
struct rows {
    struct row_parser parser;
    struct origin start;
    struct entries entries, dealt;
    struct ranges ranges;
    uint64_t all_values; /* ored together */
    bool all_canonical;
};

static bool take_rows(struct job *job)
{
    return read_rows(&((struct builder *)job->context)->reader, &((struct rows *)job->own)->parser);
}

/* ---- Parsing --------------------------------------------------------------------------------- */

static void check_width(uint64_t number, uint64_t limit, const char *what, struct origin origin)
{
    if (bits_in(number) > limit)
        fail(origin, "the %s %" PRIu64 " is wider than %" PRIu64 " bits", what, number, limit);
}

static void check_widths(const struct table_rules *rules, const struct row *row,
                         const struct key_format *format)
{
    if (rules->key_bits != ANY_WIDTH && home_of(format) != MAP_TABLE)
        fail(row->origin, "--key-bits is for keys of up to 64 bits, and this is not one");
    if (rules->key_bits != ANY_WIDTH && bits_in(row->key.word) > rules->key_bits)
        fail(row->origin, "the key %s is wider than %" PRIu64 " bits", quoted(row->text).text,
             rules->key_bits);
    check_width(row->value, rules->value_bits, "value", row->origin);
}

static bool order_matters(const struct table_rules *rules, const struct layout *layout)
{
    return has_values(layout) && !rules->counting && rules->rate == 0;
}

static void parse_block(const struct table_rules *rules, struct rows *rows)
{
    struct row_parser *parser = &rows->parser;
    const struct key_format *format = &parser->layout.format;
    struct entries *entries = &rows->entries;
    rows->start = (struct origin){parser->block.origin.file, parser->block.origin.line + 1};
    reset_entries(entries, format, sizeof(uint64_t), parser->block.count);
    rows->all_values = has_values(&parser->layout);
    rows->all_canonical = true;
    for (struct row row; next_row(parser, &row);) {
        if ((format->type != entries->format.type || format->length != entries->format.length) &&
            !convert_entries(entries, format))
            fail(row.origin, "this key is negative, and one before it is 2^63 or more");
        if (rules->key_bits != ANY_WIDTH || rules->value_bits != ANY_WIDTH)
            check_widths(rules, &row, format);
        row.value = rules->counting && !has_values(&parser->layout) ? 1 : row.value;
        rows->all_values |= row.value;
        if (row.range.type || (rows->ranges.n > 0 && order_matters(rules, &parser->layout))) {
            keep_row(&rows->ranges, &row, format);
            continue;
        }
        if (format->type == &kmer_type)
            rows->all_canonical &= is_canonical(format->length, &row.key);
        numbers_of(entries)[entries->n] = row.value;
        append_key(entries, &row.key);
    }
}

/* ---- Shapes ---------------------------------------------------------------------------------- */

/* A filter cannot be rebuilt, so it starts with the widest that its keys may need. */
static struct key_format widest_format(struct key_format format)
{
    if (format.type == &hex_type && format.length < WORD_DIGITS)
        format.length = WORD_DIGITS;
    return format.type == &ipv4_type ? (struct key_format){.type = &ip_type} : format;
}

static struct shape first_shape(const struct table_rules *rules, struct key_format format)
{
    const unsigned count_bits =
        format.type == &text_type ? FIRST_TEXT_COUNT_BITS : FIRST_COUNT_BITS;
    return (struct shape){rules->rate > 0 ? widest_format(format) : format,
                          format.type == &kmer_type      ? 2 * format.length
                          : rules->key_bits == ANY_WIDTH ? 1
                                                         : (unsigned)rules->key_bits,
                          rules->counting                  ? count_bits
                          : rules->value_bits == ANY_WIDTH ? 0
                                                           : (unsigned)rules->value_bits,
                          rules->counting,
                          rules->counting,
                          rules->rate};
}

/* Makes the table ready for the entries, and them for it. A job first waits for those before. */
static void make_room(struct builder *builder, struct entries *entries, uint64_t all_values,
                      const struct job *job)
{
    const struct table_rules *rules = builder->rules;
    struct shape shape =
        builder->is_open ? builder->filling.shape : first_shape(rules, entries->format);
    const unsigned key_bits = shape.key_bits;
    shape.format.canonical = entries->format.canonical;
    shape = widened_for(shape, entries);
    shape.format.canonical = shape.format.type == &kmer_type && builder->all_canonical;
    if (rules->key_bits != ANY_WIDTH && shape.key_bits > key_bits &&
        home_of(&shape.format) == MAP_TABLE)
        fail(NOWHERE, "the keys need %u bits, and --key-bits gives %u", shape.key_bits, key_bits);
    if (!rules->counting && rules->value_bits == ANY_WIDTH &&
        bits_in(all_values) > shape.value_bits)
        shape.value_bits = bits_in(all_values);
    if (!builder->is_open) {
        builder->filling = open_filling(shape, rules->counting ? SNUG_ADD : SNUG_REPLACE);
        builder->is_open = true;
    } else if (rules->rate > 0) {
        if (shape.format.type != builder->filling.shape.format.type)
            fail(NOWHERE, "the filter's keys began as %s; give --keys %s",
                 builder->filling.shape.format.type->name, shape.format.type->name);
    } else if (!has_shape(&builder->filling, &shape)) {
        if (job)
            wait_for_earlier_jobs(job);
        reshape_filling(&builder->filling, shape);
    }
}

/* ---- Storing --------------------------------------------------------------------------------- */

static void check_likeness(struct builder *builder, const struct rows *rows)
{
    const struct layout *layout = &rows->parser.layout;
    const struct key_format before = builder->is_open ? builder->format : layout->format;
    if (builder->is_open && has_values(layout) != builder->has_values && builder->rules->rate == 0)
        fail(rows->start, "the row's columns differ from those of the files before");
    if (!join_formats(&before, &layout->format, &builder->format))
        fail(rows->start,
             "the keys from here on (%s) differ in kind or length from those before "
             "(%s); --keys text takes any",
             layout->format.type->name, before.type->name);
    builder->has_values = has_values(layout);
}

/* Once a range with a value waits, so must the keys that come after it. */
static void defer_entries(struct builder *builder, struct rows *rows)
{
    struct entries *entries = &rows->entries;
    for (size_t i = 0; i < entries->n; i++) {
        struct row row = {rows->start, .value = numbers_of(entries)[i]};
        memcpy(&row.key, key_at(entries, i), entries->key_size);
        keep_row(&builder->ranges, &row, &entries->format);
    }
    entries->n = 0;
}

static void admit(const struct job *job, struct builder *builder, struct rows *rows)
{
    note_doubts(&rows->parser, builder->noted);
    check_likeness(builder, rows);
    builder->all_canonical &= rows->all_canonical || builder->rules->rate > 0;
    builder->all_like_thousands &= rows->parser.all_like_thousands;
    if (builder->ranges.n > 0 && order_matters(builder->rules, &rows->parser.layout))
        defer_entries(builder, rows);
    builder->ranges.are_whole =
        building_options().engine == SNUG_SORTED && !builder->has_values &&
        !builder->rules->counting && home_of(&builder->format) == MAP_TABLE &&
        (builder->rules->value_bits == ANY_WIDTH || builder->rules->value_bits == 0);
    move_ranges(&builder->ranges, &rows->ranges);
    make_room(builder, &rows->entries, rows->all_values, job);
    builder->rows += rows->entries.n;
    show_progress(builder->rows, "rows", bytes_in(&builder->filling.table));
}

static void fill_in_order(const struct job *job, struct filling *filling, struct rows *rows)
{
    const struct entries *entries = &rows->entries;
    const uint64_t *keys = (const void *)entries->keys;
    reset_entries(&rows->dealt, &entries->format, entries->value_size, entries->capacity);
    uint64_t *dealt_keys = (void *)rows->dealt.keys;
    uint64_t *dealt_values = numbers_of(&rows->dealt);
    size_t ends[MOST_THREADS + 1];
    const unsigned lanes = thread_count();
    memset(ends, 0, (lanes + 1) * sizeof *ends);
    for (size_t i = 0; i < entries->n; i++)
        ends[lane_of(keys[i], lanes) + 1]++;
    for (unsigned lane = 1; lane < lanes; lane++)
        ends[lane] += ends[lane - 1];
    for (size_t i = 0; i < entries->n; i++) {
        const size_t place = ends[lane_of(keys[i], lanes)]++;
        dealt_keys[place] = keys[i];
        dealt_values[place] = numbers_of(entries)[i];
    }
    for (unsigned lane = 0; lane < lanes; lane++) {
        const size_t first = lane ? ends[lane - 1] : 0;
        enter_gate(job, 1 + lane);
        if (ends[lane] > first)
            fill_lane(filling, lane, dealt_keys + first, ends[lane] - first, dealt_values + first);
        leave_gate(job, 1 + lane);
    }
}

static void fill_with(struct builder *builder, unsigned lane, struct entries *entries)
{
    if (entries->n > 0)
        fill_lane(&builder->filling, lane, entries->keys, entries->n,
                  builder->filling.shape.value_bits > 0 ? entries->values : NULL);
    entries->n = 0;
}

static void store_rows(struct job *job)
{
    struct builder *builder = job->context;
    struct rows *rows = job->own;
    parse_block(builder->rules, rows);
    enter_gate(job, 0);
    admit(job, builder, rows);
    if (builder->filling.table.kind != MAP_TABLE)
        fill_with(builder, 0, &rows->entries);
    leave_gate(job, 0);
    if (order_matters(builder->rules, &rows->parser.layout))
        fill_in_order(job, &builder->filling, rows);
    else
        fill_with(builder, job->worker, &rows->entries);
}

static void free_rows(struct job *job)
{
    struct rows *rows = job->own;
    free_row_parser(&rows->parser);
    free_entries(&rows->entries);
    free_entries(&rows->dealt);
    free(rows->ranges.items);
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* The table is made wide enough for all of them first, since it is rebuilt key by key. */
static void put_whole_ranges(struct builder *builder, struct entries *ends)
{
    struct ranges *ranges = &builder->ranges;
    for (size_t i = 0; i < ranges->n; i++) {
        ends_of_range(&ranges->items[i], &builder->filling.shape.format, ends);
        make_room(builder, ends, 0, NULL);
    }
    for (; ranges->next < ranges->n; ranges->next++, builder->rows++) {
        const struct kept_range *item = &ranges->items[ranges->next];
        ends_of_range(item, &builder->filling.shape.format, ends);
        const uint64_t *keys = (const void *)ends->keys;
        const int error = snug_map_put_range(map_of(&builder->filling.table), keys[0], keys[1]);
        if (error == SNUG_ERANGE)
            fail(item->origin, "the range takes the total to 2^64 keys");
        checked(error, NULL);
    }
}

static void store_ranges(struct builder *builder)
{
    flush_filling(&builder->filling);
    struct entries entries = {0};
    if (builder->ranges.are_whole)
        put_whole_ranges(builder, &entries);
    reset_entries(&entries, &builder->filling.shape.format, sizeof(uint64_t), BATCH);
    while (list_ranges(&builder->ranges, &entries)) {
        make_room(builder, &entries, 0, NULL);
        builder->rows += entries.n;
        fill_with(builder, 0, &entries);
        show_progress(builder->rows, "keys", bytes_in(&builder->filling.table));
    }
    flush_filling(&builder->filling);
    free_entries(&entries);
    free(builder->ranges.items);
}

static void narrow_counts(struct filling *filling, uint64_t value_bits)
{
    const uint64_t largest = largest_value_in(&filling->table);
    if (bits_in(largest) > value_bits)
        fail(NOWHERE, "a count of %" PRIu64 " is wider than %" PRIu64 " bits", largest, value_bits);
    struct shape shape = filling->shape;
    shape.value_bits = (unsigned)value_bits;
    shape.widen = false;
    reshape_filling(filling, shape);
}

static void note_whole(const struct builder *builder)
{
    const struct table_rules *rules = builder->rules;
    const uint64_t repeats = builder->rows - count_in(&builder->filling.table);
    if (builder->rows == 0)
        note(NOWHERE, "the input has no rows of data, so the table is empty");
    if (builder->rows > 0 && builder->all_like_thousands)
        note(NOWHERE, "every row is taken as a key and a value, but could be one number with a "
                      "thousands separator; if so quote it, and if not give --value-column 2");
    if (builder->format.type == &kmer_type && !builder->all_canonical && !rules->forward)
        note(NOWHERE,
             "some k-mers are not in snug's canonical form, so each stands for one strand; "
             "give --canonical if they are another tool's canonical k-mers, or --forward");
    if (repeats > 0 && builder->has_values && !rules->counting)
        note(NOWHERE, "%" PRIu64 " of the rows repeated a key, which keeps its last value",
             repeats);
}

struct table table_from_rows(const struct table_rules *rules, struct words files)
{
    struct builder builder = {rules,
                              {&rules->rows, .lines.input = {files, true, .terminator = '\n'}},
                              .all_canonical = !rules->forward,
                              .all_like_thousands = true};
    const struct pipeline pipeline = {thread_count(),    sizeof(struct rows), 1 + thread_count(),
                                      .take = take_rows, .work = store_rows,  .leave = free_rows};
    run_pipeline(&pipeline, &builder);
    if (!builder.is_open) {
        /* With no key to tell the length, the table is of no kind, and merges with any. */
        const struct key_type *type = rules->rows.type;
        type = !type || type->length_of ? &integer_type : type;
        builder.filling =
            open_filling(first_shape(rules, (struct key_format){.type = type}), SNUG_REPLACE);
    }
    store_ranges(&builder);
    if (rules->counting && rules->value_bits != ANY_WIDTH)
        narrow_counts(&builder.filling, rules->value_bits);
    note_whole(&builder);
    return close_filling(&builder.filling);
}
