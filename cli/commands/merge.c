#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/console/messages.h"
#include "cli/tables/building.h"
#include "cli/tables/filling.h"
#include "cli/work/pipeline.h"

struct merge {
    bool keep, add, intersect, subtract;
    struct words paths;
    struct table *tables;

    /* The result is one or the other. */
    struct filling filling;
    snug_wide *wide;

    const struct table *source; /* being read */
    snug_cursor cursor;
    uint64_t taken; /* entries */
};

static void require_alike(const struct merge *merge, size_t i)
{
    const struct table *first = &merge->tables[0];
    const struct table *table = &merge->tables[i];
    const snug_stats *a = &first->stats;
    const snug_stats *b = &table->stats;
    const bool hashed = first->filter || line_bits_of(a->tag);
    const char *difference =
        !first->map != !table->map || !first->wide != !table->wide ? "is another kind of table than"
        : a->tag != b->tag || first->key_size != table->key_size ? "holds other sorts of keys than"
        : first->value_size != table->value_size                 ? "has values of another size than"
        : a->rate != b->rate || (first->filter && a->capacity != b->capacity)
            ? "has another rate or capacity than"
        : hashed && a->seed != b->seed ? "was not built with the same --seed as"
                                       : NULL;
    if (difference)
        fail((struct origin){merge->paths.items[i], 0}, "%s %s", difference, merge->paths.items[0]);
}

static struct table merge_filters(const struct merge *merge)
{
    const snug_options options = building_options();
    struct table result = {0};
    checked(snug_filter_load(&result.filter, merge->paths.items[0], &options),
            merge->paths.items[0]);
    for (size_t i = 1; i < merge->paths.count; i++)
        checked(snug_filter_merge(result.filter, merge->tables[i].filter), merge->paths.items[i]);
    return result;
}

/* Keeps the entries that every later table has, or that none has. */
static void select_entries(const struct merge *merge, struct entries *entries)
{
    const struct table *first = &merge->tables[0];
    for (size_t other = 1; other < merge->paths.count; other++) {
        find_entries(&merge->tables[other], entries, false);
        size_t kept = 0;
        for (size_t i = 0; i < entries->n; i++) {
            memmove(entries->keys + kept * first->key_size, entries->keys + i * first->key_size,
                    first->key_size);
            memmove(entries->values + kept * first->value_size,
                    entries->values + i * first->value_size, first->value_size);
            kept += entries->found[i] == merge->intersect;
        }
        entries->n = kept;
    }
}

static struct shape widest_shape(const struct table *tables, size_t count)
{
    struct shape shape = {.tag = tables[0].stats.tag};
    for (size_t i = 0; i < count; i++) {
        shape.key_bits =
            tables[i].stats.key_bits > shape.key_bits ? tables[i].stats.key_bits : shape.key_bits;
        shape.value_bits = tables[i].stats.value_bits > shape.value_bits
                               ? tables[i].stats.value_bits
                               : shape.value_bits;
    }
    return shape;
}

static bool take_entries(struct job *job)
{
    struct merge *merge = job->context;
    struct entries *entries = job->own;
    if (entries->capacity == 0)
        *entries = entries_for(merge->source);
    next_entries(merge->source, &merge->cursor, entries);
    merge->taken += entries->n;
    if (!merge->wide)
        show_progress(merge->taken, "entries", snug_map_bytes(merge->filling.map));
    return entries->n > 0;
}

static void store_entries(struct job *job)
{
    const struct merge *merge = job->context;
    struct entries *entries = job->own;
    if (merge->intersect || merge->subtract)
        select_entries(merge, entries);
    const void *keys = entries->keys;
    const void *values = entries->values;
    if (!merge->wide) {
        fill_lane(&merge->filling, job->worker, keys, entries->n, values);
        return;
    }
    enter_gate(job, 0);
    checked(merge->keep ? snug_wide_insert_many(merge->wide, keys, entries->n, values, NULL, NULL)
                        : snug_wide_put_many(merge->wide, keys, entries->n, values, NULL),
            NULL);
    show_progress(snug_wide_count(merge->wide), "entries", snug_wide_bytes(merge->wide));
    leave_gate(job, 0);
}

/* A table has each key once, so only the order of the tables matters. */
static void finish_source(struct job *job)
{
    const struct merge *merge = job->context;
    if (!merge->wide)
        flush_lane(&merge->filling, job->worker);
    free_entries(job->own);
}

static struct table merge_entries(struct merge *merge)
{
    const struct table *first = &merge->tables[0];
    const size_t sources = merge->intersect || merge->subtract ? 1 : merge->paths.count;
    if (first->map) {
        struct shape shape = widest_shape(merge->tables, sources);
        shape.widen = merge->add && shape.value_bits > 0;
        merge->filling = open_filling(shape, shape.widen   ? SNUG_ADD
                                             : merge->keep ? SNUG_KEEP
                                                           : SNUG_REPLACE);
    } else {
        snug_options options = wide_options();
        options.tag = first->stats.tag;
        options.seed = line_bits_of(options.tag) ? first->stats.seed : options.seed;
        checked(snug_wide_create(&merge->wide, first->key_size, first->value_size, &options), NULL);
    }
    const struct pipeline pipeline = {
        thread_count(),       sizeof(struct entries), .gates = first->wide != NULL,
        .take = take_entries, .work = store_entries,  .leave = finish_source};
    for (merge->source = first; merge->source < first + sources; merge->source++) {
        merge->cursor = (snug_cursor){0};
        run_pipeline(&pipeline, merge);
    }
    return first->map ? close_filling(&merge->filling) : (struct table){.wide = merge->wide};
}

/* Maps of one seed and width are combined in one pass, in place. That starts from the whole of the
 * first, and keeps its seed, which the flags must allow. */
static bool can_select_in_place(const struct merge *merge)
{
    const snug_options options = building_options();
    const snug_stats *first = &merge->tables[0].stats;
    bool alike = merge->tables[0].map && (merge->intersect || merge->subtract) &&
                 options.engine <= SNUG_PACKED && !options.max_bytes &&
                 (!options.seed || options.seed == first->seed);
    for (size_t i = 1; i < merge->paths.count; i++)
        alike &= merge->tables[i].stats.seed == first->seed &&
                 merge->tables[i].stats.key_bits == first->key_bits;
    return alike;
}

static struct table select_in_place(const struct merge *merge)
{
    struct table result = {0};
    checked(snug_map_clone(&result.map, merge->tables[0].map), merge->paths.items[0]);
    for (size_t i = 1; i < merge->paths.count; i++)
        checked((merge->intersect ? snug_map_intersect : snug_map_subtract)(result.map,
                                                                            merge->tables[i].map),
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
    check_writable(path);
    merge.tables = resized(NULL, merge.paths.count * sizeof *merge.tables);
    for (size_t i = 0; i < merge.paths.count; i++) {
        merge.tables[i] = open_table(merge.paths.items[i]);
        require_alike(&merge, i);
    }
    const struct table *first = &merge.tables[0];
    if (first->filter && (merge.keep || merge.intersect || merge.subtract))
        misuse(command, "filters can only be added together");
    if (first->wide && first->value_size > 0 && merge.add)
        misuse(command, "a wide table's values are bytes, and cannot be added");
    struct table result = first->filter                 ? merge_filters(&merge)
                          : can_select_in_place(&merge) ? select_in_place(&merge)
                                                        : merge_entries(&merge);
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
