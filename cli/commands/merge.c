#include <stdlib.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/tables/files.h"
#include "cli/tables/filling.h"
#include "cli/tables/lookups.h"
#include "cli/work/pipeline.h"

struct merge {
    bool keep, add, intersect, subtract;
    struct words paths;
    struct table *tables;
    struct key_format format; /* of the result */
    struct filling filling;

    const struct table *source; /* being read */
    snug_cursor cursor;
    uint64_t taken; /* entries */
};

static bool selects(const struct merge *merge)
{
    return merge->intersect || merge->subtract;
}

/* ---- What may be merged ---------------------------------------------------------------------- */

/* The first that is not blank, if there is one. */
static const struct table *leader_of(const struct merge *merge)
{
    for (size_t i = 0; i < merge->paths.count; i++)
        if (!is_blank_table(&merge->tables[i]))
            return &merge->tables[i];
    return merge->tables;
}

static void check_likeness(const struct table *first, const struct table *table,
                           struct key_format *format)
{
    const snug_stats *a = &first->stats;
    const snug_stats *b = &table->stats;
    const struct origin origin = {table->name, 0};
    join_keys_of(first, table, format);
    if (first->value_size != table->value_size)
        fail(origin, "has values of another size than %s", first->name);
    if (a->rate != b->rate || (first->kind == FILTER_TABLE && a->capacity != b->capacity))
        fail(origin, "has another rate or capacity than %s", first->name);
}

/* Fails unless the tables are alike enough. */
static struct key_format joint_format(const struct merge *merge)
{
    const struct table *leader = leader_of(merge);
    struct key_format format = leader->format;
    for (const struct table *table = merge->tables; table < merge->tables + merge->paths.count;
         table++)
        if (!is_blank_table(table))
            check_likeness(leader, table, &format);
    return format;
}

static struct shape widest_shape(const struct table *tables, size_t count, struct key_format format)
{
    struct shape shape = {format, .key_bits = 1};
    for (const struct table *table = tables; table < tables + count; table++) {
        if (is_blank_table(table) && format.type != &integer_type)
            continue;
        const unsigned key_bits = table->stats.key_bits + (format.type != table->format.type &&
                                                           format.type == &signed_type);
        shape.key_bits =
            key_bits > shape.key_bits ? (unsigned)lesser(key_bits, 64) : shape.key_bits;
        shape.value_bits =
            table->stats.value_bits > shape.value_bits ? table->stats.value_bits : shape.value_bits;
        shape.has_counts |= table->has_counts;
    }
    return shape;
}

/* ---- Entry by entry -------------------------------------------------------------------------- */

/* A worker's. */
struct batch {
    struct entries entries, probes;
};

static bool take_entries(struct job *job)
{
    struct merge *merge = job->context;
    struct entries *entries = &((struct batch *)job->own)->entries;
    next_entries(merge->source, &merge->cursor, entries);
    merge->taken += entries->n;
    if (home_of(&merge->format) == MAP_TABLE)
        show_progress(merge->taken, "entries", bytes_in(&merge->filling.table));
    return entries->n > 0;
}

static void store_entries(struct job *job)
{
    struct merge *merge = job->context;
    struct batch *own = job->own;
    struct entries *entries = &own->entries;
    for (size_t other = 1; selects(merge) && other < merge->paths.count; other++) {
        look_up_in(&merge->tables[other], entries, &own->probes);
        keep_entries(entries, merge->intersect);
    }
    if (!convert_entries(entries, &merge->format))
        fail((struct origin){merge->source->name, 0},
             "it has keys of 2^63 or more, and another table has signed ones");
    if (home_of(&merge->format) == MAP_TABLE) {
        fill_lane(&merge->filling, job->worker, entries->keys, entries->n, entries->values);
        return;
    }
    enter_gate(job, 0);
    fill_lane(&merge->filling, 0, entries->keys, entries->n, entries->values);
    show_progress(count_in(&merge->filling.table), "entries", bytes_in(&merge->filling.table));
    leave_gate(job, 0);
}

/* A table has each key once, so only the order of the tables matters. */
static void finish_source(struct job *job)
{
    struct merge *merge = job->context;
    struct batch *own = job->own;
    if (home_of(&merge->format) == MAP_TABLE)
        flush_lane(&merge->filling, job->worker);
    free_entries(&own->entries);
    free_entries(&own->probes);
}

static struct table merge_entries(struct merge *merge)
{
    const size_t sources = selects(merge) ? 1 : merge->paths.count;
    struct shape shape = widest_shape(merge->tables, sources, merge->format);
    shape.widen = merge->add && shape.value_bits > 0;
    merge->filling = open_filling(shape, shape.widen   ? SNUG_ADD
                                         : merge->keep ? SNUG_KEEP
                                                       : SNUG_REPLACE);
    const struct pipeline pipeline = {
        thread_count(),       sizeof(struct batch),  .gates = 1,
        .take = take_entries, .work = store_entries, .leave = finish_source};
    /* A set has no values to give, so it takes the turn that loses. */
    for (int turn = 0; turn < 2; turn++) {
        for (merge->source = merge->tables; merge->source < merge->tables + sources;
             merge->source++) {
            merge->cursor = (snug_cursor){0};
            if (merge->source->stats.count > 0 &&
                (merge->source->stats.value_bits > 0) == (turn != merge->keep))
                run_pipeline(&pipeline, merge);
        }
    }
    return close_filling(&merge->filling);
}

static void note_lost_counts(const struct merge *merge, const struct table *result)
{
    uint64_t counts = 0;
    for (const struct table *table = merge->tables; table < merge->tables + merge->paths.count;
         table++)
        counts += table->has_counts && table->stats.value_bits > 0 ? table->stats.count : 0;
    if (counts > count_in(result))
        note(NOWHERE, "keys that several tables have keep their last count; --add sums the counts");
}

/* ---- Whole tables ---------------------------------------------------------------------------- */

static struct table merge_filters(struct merge *merge)
{
    const struct table *leader = leader_of(merge);
    const snug_options options = building_options();
    struct table result = {0};
    if (leader->is_mapped)
        result = load_table(leader->name, &options);
    else
        checked(sn_any_clone(&result.handle, leader->handle), leader->name);
    for (const struct table *table = leader + 1; table < merge->tables + merge->paths.count;
         table++)
        checked(table->kind == FILTER_TABLE ? sn_any_merge(result.handle, table->handle, SNUG_ADD)
                                            : 0,
                table->name);
    return result;
}

/* Maps of one seed and width are combined in one pass, in place. That starts from the whole of the
 * first, and keeps its seed, which the flags must allow. */
static bool can_select_in_place(const struct merge *merge)
{
    const snug_options options = building_options();
    const struct table *first = merge->tables;
    bool alike = selects(merge) && !sn_any_is_sorted(first->handle) &&
                 (options.engine == SNUG_AUTO || options.engine == SNUG_PACKED) &&
                 !options.max_bytes && (!options.seed || options.seed == first->stats.seed);
    for (const struct table *table = first; table < first + merge->paths.count; table++)
        alike &= table->kind == MAP_TABLE && table->stats.seed == first->stats.seed &&
                 table->stats.key_bits == first->stats.key_bits &&
                 are_held_alike(&table->format, &first->format);
    return alike;
}

static struct table select_in_place(const struct merge *merge)
{
    struct table result = {0};
    checked(sn_any_clone(&result.handle, merge->tables[0].handle), merge->tables[0].name);
    for (size_t i = 1; i < merge->paths.count; i++)
        checked(sn_any_select(result.handle, merge->tables[i].handle, merge->intersect), NULL);
    return result;
}

static bool are_all_sorted(const struct merge *merge)
{
    for (size_t i = 0; i < merge->paths.count; i++)
        if (!sn_any_is_sorted(merge->tables[i].handle))
            return false;
    return true;
}

/* Sorted sets go leaf by leaf, since they may have more keys than could be listed. */
static bool can_combine_leaves(const struct merge *merge)
{
    bool alike = building_options().engine == SNUG_SORTED;
    for (const struct table *table = merge->tables; table < merge->tables + merge->paths.count;
         table++)
        alike &= table->kind == MAP_TABLE && table->stats.value_bits == 0 &&
                 are_held_alike(&table->format, &merge->format);
    return alike;
}

static struct table combine_leaves(const struct merge *merge)
{
    const size_t sources = selects(merge) ? 1 : merge->paths.count;
    struct table result = create_table(widest_shape(merge->tables, sources, merge->format), 1);
    for (size_t i = 0; i < merge->paths.count; i++)
        checked(i < sources
                    ? sn_any_merge(result.handle, merge->tables[i].handle, SNUG_KEEP)
                    : sn_any_select(result.handle, merge->tables[i].handle, merge->intersect),
                NULL);
    return result;
}

static int run(const struct command *command, struct words arguments)
{
    struct merge merge = {0};
    const char *path = NULL;
    const struct flag flags[] = {
        {"-o, --output", "TABLE", "the file to write, which may be one of those read",
         .text = &path},
        {"--keep", NULL, "a shared key keeps its first value, not its last", .on = &merge.keep},
        {"--add", NULL, "a shared key gets the sum of its values", .on = &merge.add},
        {"--intersect", NULL, "only the first table's entries that all others have",
         .on = &merge.intersect},
        {"--subtract", NULL, "only the first table's entries that no other has",
         .on = &merge.subtract},
        {.more = building_flags},
        {0},
    };
    merge.paths = parse_flags(command, arguments, flags);
    if (!path || merge.paths.count == 0)
        misuse(command, "-o and at least one table are required");
    if (merge.keep + merge.add + merge.intersect + merge.subtract > 1)
        misuse(command, "give only one of --keep, --add, --intersect and --subtract");
    check_output(path, is_forced());
    /* It may be one of the inputs, and a state that another run is adding to. */
    if (access(path, F_OK) == 0)
        claim_path(path);
    merge.tables = resized(NULL, merge.paths.count * sizeof *merge.tables);
    for (size_t i = 0; i < merge.paths.count; i++)
        merge.tables[i] = open_table(merge.paths.items[i]);
    merge.format = joint_format(&merge);
    merge.format = selects(&merge) ? merge.tables[0].format : merge.format;
    const struct table *leader = leader_of(&merge);
    if (leader->kind == FILTER_TABLE && (merge.keep || selects(&merge)))
        misuse(command, "filters can only be added together");
    if (leader->has_raw_values && leader->value_size > 0 && merge.add)
        misuse(command, "a wide table's values are bytes, and cannot be added");
    if (are_all_sorted(&merge))
        prefer_order();
    struct table result = leader->kind == FILTER_TABLE  ? merge_filters(&merge)
                          : can_combine_leaves(&merge)  ? combine_leaves(&merge)
                          : can_select_in_place(&merge) ? select_in_place(&merge)
                                                        : merge_entries(&merge);
    if (!merge.keep && !merge.add && !selects(&merge))
        note_lost_counts(&merge, &result);
    for (size_t i = 0; i < merge.paths.count; i++)
        close_table(&merge.tables[i]);
    free(merge.tables);
    save_and_close(&result, path);
    return 0;
}

const struct command merge_command = {
    "merge", "-o TABLE [FLAG...] TABLE...", "Combine tables",
    "With no flag, the result has every key, with its value in the last table that has it.\n"
    "It is as wide as it needs to be.",
    run};
