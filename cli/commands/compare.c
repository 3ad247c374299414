#include <inttypes.h>
#include <stdatomic.h>

#include "cli/commands/commands.h"
#include "cli/console/output.h"
#include "cli/input/source.h"
#include "cli/tables/building.h"
#include "cli/tables/files.h"
#include "cli/tables/lookups.h"
#include "cli/work/pipeline.h"

/* The smaller table's keys are looked for in the larger. */
struct comparison {
    const struct table *smaller, *larger;
    snug_cursor cursor;
    _Atomic uint64_t both;
};

/* A worker's. */
struct batch {
    struct entries entries, probes;
};

static bool take_entries(struct job *job)
{
    struct comparison *comparison = job->context;
    return next_entries(comparison->smaller, &comparison->cursor,
                        &((struct batch *)job->own)->entries);
}

static void count_shared(struct job *job)
{
    struct comparison *comparison = job->context;
    struct batch *own = job->own;
    look_up_in(comparison->larger, &own->entries, &own->probes);
    comparison->both +=
        count_of(true, (struct chunk){(uint8_t *)own->entries.found, own->entries.n});
}

static void free_batch(struct job *job)
{
    free_entries(&((struct batch *)job->own)->entries);
    free_entries(&((struct batch *)job->own)->probes);
}

/* Leaf by leaf, since they may have more keys than could be listed. */
static uint64_t shared_by_sorted(const struct table *smaller, const struct table *larger)
{
    struct table both = {0};
    checked(sn_any_clone(&both.handle, smaller->handle), smaller->name);
    checked(sn_any_select(both.handle, larger->handle, true), NULL);
    const uint64_t count = count_in(&both);
    close_table(&both);
    return count;
}

static uint64_t shared_by(const struct table *a, const struct table *b)
{
    struct comparison comparison = {count_in(a) <= count_in(b) ? a : b,
                                    .larger = count_in(a) <= count_in(b) ? b : a};
    if (sn_any_is_sorted(a->handle) && sn_any_is_sorted(b->handle) &&
        are_held_alike(&a->format, &b->format))
        return shared_by_sorted(comparison.smaller, comparison.larger);
    const struct pipeline pipeline = {thread_count(), sizeof(struct batch), .take = take_entries,
                                      .work = count_shared, .leave = free_batch};
    run_pipeline(&pipeline, &comparison);
    return comparison.both;
}

static struct complaint share_of(uint64_t part, double whole)
{
    return complaint_of("%.6f", part ? (double)part / whole : 0);
}

static void print_figures(uint64_t first, uint64_t second, uint64_t both, bool as_json)
{
    const uint64_t either = first + (second - both);
    const struct {
        const char *name;
        struct complaint value;
    } figures[] = {
        {"first", complaint_of("%" PRIu64, first)},
        {"second", complaint_of("%" PRIu64, second)},
        {"both", complaint_of("%" PRIu64, both)},
        /* Two sorted sets can have every key between them. */
        {"either",
         either < first ? complaint_of("%.0f", 0x1p64) : complaint_of("%" PRIu64, either)},
        {"jaccard", share_of(both, (double)first + (double)(second - both))},
        {"first_in_second", share_of(both, (double)first)},
        {"second_in_first", share_of(both, (double)second)},
    };
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        if (as_json)
            put_format("%s\"%s\": %s", i ? ", " : "{", figures[i].name, figures[i].value.text);
        else
            put_format("%s %s\n", figures[i].name, figures[i].value.text);
    if (as_json)
        put_format("}\n");
}

static int run(const struct command *command, struct words arguments)
{
    bool as_json = false;
    const struct flag flags[] = {
        {"--json", NULL, "print one JSON object", .on = &as_json},
        {.more = thread_flags},
        {.more = source_flags},
        {0},
    };
    const struct words paths = parse_flags(command, arguments, flags);
    if (paths.count != 2)
        misuse(command, "two tables are required");
    struct table tables[2];
    for (size_t i = 0; i < 2; i++) {
        tables[i] = open_table(paths.items[i]);
        if (tables[i].kind == FILTER_TABLE)
            fail((struct origin){tables[i].name, 0}, "a filter keeps no keys to compare");
    }
    struct key_format format = tables[0].format;
    if (!is_blank_table(&tables[0]) && !is_blank_table(&tables[1]))
        join_keys_of(&tables[0], &tables[1], &format);
    print_figures(count_in(&tables[0]), count_in(&tables[1]), shared_by(&tables[0], &tables[1]),
                  as_json);
    close_table(&tables[0]);
    close_table(&tables[1]);
    return 0;
}

const struct command compare_command = {
    "compare", "[FLAG...] TABLE TABLE", "Say how many keys two tables share",
    "Prints the keys of the first, the second, both and either, the Jaccard index, and the\n"
    "share of each table's keys that the other has. Values are ignored.",
    run};
