#include "api/any.h"

#include "api/options.h"
#include "filter/table.h"
#include "keyed/table.h"
#include "keyed/walk.h"
#include "map/map.h"
#include "table/life.h"
#include "table/merge.h"
#include "table/select.h"
#include "table/sorted.h"

static const struct table_calls *const kinds[TABLE_KINDS] = {[MAP_TABLE] = &sn_map_calls,
                                                             [WIDE_TABLE] = &sn_wide_calls,
                                                             [FILTER_TABLE] = &sn_filter_calls,
                                                             [DICT_TABLE] = &sn_dict_calls};

/* ---- Life ------------------------------------------------------------------------------------ */

static int hand_over(void *handle, struct snug_table *table, int error)
{
    if (handle)
        memcpy(handle, &table, sizeof(void *));
    return error;
}

static int read_arguments(const void *handle, snug_options *chosen, const snug_options *options)
{
    return handle ? sn_read_options(chosen, options) : SNUG_EINVAL;
}

static bool makes_sense(struct table_shape shape)
{
    if (shape.kind == WIDE_TABLE)
        return shape.key_bits - 1 < 8 * LONGEST_WIDE_KEY &&
               shape.value_bits <= 8 * LONGEST_WIDE_VALUE;
    return shape.value_bits <= 64 && (shape.kind != MAP_TABLE || shape.key_bits - 1 < 64);
}

int sn_any_create(void *table, struct table_shape shape, const snug_options *options)
{
    struct snug_table *made = NULL;
    snug_options chosen;
    int error = makes_sense(shape) ? read_arguments(table, &chosen, options) : SNUG_EINVAL;
    error = error ? error : sn_table_create(&made, kinds[shape.kind], &shape, &chosen);
    return hand_over(table, made, error);
}

int sn_any_open(void *table, enum table_kind kind, const char *path)
{
    struct snug_table *made = NULL;
    const int error =
        table ? sn_table_open(&made, (struct wanted_kind){kind, kinds}, path) : SNUG_EINVAL;
    return hand_over(table, made, error);
}

int sn_any_load(void *table, enum table_kind kind, const char *path, const snug_options *options)
{
    struct snug_table *made = NULL;
    snug_options chosen;
    int error = read_arguments(table, &chosen, options);
    error = error ? error : sn_table_load(&made, (struct wanted_kind){kind, kinds}, path, &chosen);
    return hand_over(table, made, error);
}

int sn_any_read(void *table, enum table_kind kind, snug_source source, void *context,
                const snug_options *options)
{
    struct snug_table *made = NULL;
    snug_options chosen;
    int error = read_arguments(table, &chosen, options);
    if (!error)
        error = sn_table_read(&made, (struct wanted_kind){kind, kinds}, source, context, &chosen);
    return hand_over(table, made, error);
}

int sn_any_clone(void *table, const struct snug_table *from)
{
    struct snug_table *made = NULL;
    const int error = table ? sn_table_clone(&made, from) : SNUG_EINVAL;
    return hand_over(table, made, error);
}

void sn_any_destroy(struct snug_table *table)
{
    sn_table_destroy(table);
}

int sn_any_write(const struct snug_table *table, snug_sink sink, void *context)
{
    return sink ? sn_table_write(table, sink, context) : SNUG_EINVAL;
}

int sn_any_save(const struct snug_table *table, const char *path)
{
    struct replacement file;
    const int error = path ? sn_begin_replacement(&file, path) : SNUG_EINVAL;
    return error
               ? error
               : sn_end_replacement(&file, sn_table_write(table, sn_append_to_replacement, &file));
}

/* ---- Facts ----------------------------------------------------------------------------------- */

enum table_kind sn_any_kind(const struct snug_table *table)
{
    return table->calls->kind;
}

bool sn_any_is_sorted(const struct snug_table *table)
{
    return is_sorted_map(table);
}

const char *sn_kind_name(enum table_kind kind)
{
    static const char *const names[TABLE_KINDS] = {"any", "map", "wide", "filter", "dict"};
    return names[kind];
}

uint64_t sn_any_count(const struct snug_table *table)
{
    return table->calls->count(table);
}

size_t sn_any_bytes(const struct snug_table *table)
{
    return table->memory.used + (table->file ? table->file->size : 0);
}

int sn_any_reserve(struct snug_table *table, uint64_t entries)
{
    struct engine *engine = engine_of_map(table);
    const struct ordered_calls *ordered = engine ? engine->calls->ordered : NULL;
    return ordered && ordered->reserve ? ordered->reserve(engine, entries) : 0;
}

unsigned sn_any_value_bits(const struct snug_table *table)
{
    if (engine_of_map(table))
        return table->engine->value_bits;
    return table->calls->widths ? table->calls->widths(table).value_bits : 0;
}

void sn_any_hold(struct snug_table *table, void (*work)(void *context), void *context)
{
    const struct table_hold hold = hold_table(table, TO_WRITE);
    work(context);
    release_table(hold);
}

int sn_any_check(const struct snug_table *table)
{
    const struct table_hold hold = hold_table(table, TO_READ);
    const bool valid = table->calls->valid(table);
    release_table(hold);
    return valid ? 0 : SNUG_ECORRUPT;
}

void sn_any_stats(const struct snug_table *table, snug_stats *stats, size_t size)
{
    if (!stats)
        return;
    const struct table_hold hold = hold_table(table, TO_READ);
    snug_stats known = table->calls->describe(table);
    known.tag = table->tag;
    known.bytes = sn_any_bytes(table);
    release_table(hold);
    memcpy(memset(stats, 0, size), &known, min_u64(size, sizeof known));
}

/* ---- Batches --------------------------------------------------------------------------------- */

size_t sn_any_get_many(const struct snug_table *table, const struct table_batch *batch)
{
    return table->calls->get_many(table, batch);
}

int sn_any_update_many(struct snug_table *table, const struct table_batch *batch, size_t *done)
{
    const bool makes_no_sense = batch->how == SNUG_ADD && sn_any_value_bits(table) > 64;
    if (!makes_no_sense && !is_read_only(table))
        return table->calls->update_many(table, batch, done);
    if (done)
        *done = 0;
    return makes_no_sense ? SNUG_EINVAL : SNUG_EREADONLY;
}

/* Of a call that erases by key. */
static int refusal_to_erase(const struct snug_table *table, bool arguments_make_sense)
{
    return is_read_only(table)                            ? SNUG_EREADONLY
           : arguments_make_sense && table->calls->remove ? 0
                                                          : SNUG_EINVAL;
}

int sn_any_erase_many(struct snug_table *table, const struct table_batch *batch)
{
    const int error = refusal_to_erase(table, true);
    if (!error && is_sorted_map(table))
        return sn_tree_erase_many(table, batch);
    if (!error)
        table->calls->erase_many(table, batch);
    return error;
}

/* ---- Whole tables ---------------------------------------------------------------------------- */

int sn_any_clear(struct snug_table *table)
{
    const int error = refusal_to_erase(table, true);
    if (error)
        return error;
    const struct table_hold hold = hold_table(table, TO_WRITE);
    table->calls->clear(table);
    release_table(hold);
    return 0;
}

int sn_any_erase_if(struct snug_table *table, entry_test *doomed, void *context)
{
    int error = refusal_to_erase(table, doomed != NULL);
    if (error)
        return error;
    const struct table_hold hold = hold_table(table, TO_WRITE);
    if (is_sorted_map(table))
        error = sn_tree_erase_if(table, doomed, context);
    else
        sn_table_erase_if(table, doomed, context);
    release_table(hold);
    return error;
}

struct pair_hold {
    struct table_hold into, from;
};

/* In order of address, so that two such calls cannot wait for each other. They may be the same. */
static struct pair_hold hold_pair(const struct snug_table *into, const struct snug_table *from)
{
    struct pair_hold hold;
    if ((uintptr_t)from < (uintptr_t)into) {
        hold.from = hold_table(from, TO_READ);
        hold.into = hold_table(into, TO_WRITE);
    } else {
        hold.into = hold_table(into, TO_WRITE);
        hold.from = hold_table(from, TO_READ);
    }
    return hold;
}

static int release_pair(struct pair_hold hold, int error)
{
    release_table(hold.from);
    release_table(hold.into);
    return error;
}

static bool have_like_keys(const struct snug_table *a, const struct snug_table *b)
{
    return b && a->calls == b->calls &&
           (a->calls->kind != WIDE_TABLE ||
            a->calls->widths(a).key_bits == b->calls->widths(b).key_bits);
}

static bool can_merge_values(struct widths into, struct widths from, snug_merge how)
{
    if (into.value_bits > 64 || from.value_bits > 64)
        return into.value_bits == from.value_bits && how != SNUG_ADD;
    return into.value_bits == from.value_bits || into.widens || from.widens;
}

int sn_any_merge(struct snug_table *into, const struct snug_table *from, snug_merge how)
{
    const struct table_calls *calls = into->calls;
    if (is_read_only(into))
        return SNUG_EREADONLY;
    if (!have_like_keys(into, from) || !is_merge(how) ||
        (calls->kind == WIDE_TABLE &&
         !can_merge_values(calls->widths(into), calls->widths(from), how)))
        return SNUG_EINVAL;
    const struct pair_hold hold = hold_pair(into, from);
    return release_pair(hold, calls->kind == FILTER_TABLE
                                  ? sn_filter_merge(filter_of(into), filter_of(from))
                              : is_sorted_map(into) ? sn_tree_merge(into, from, how)
                                                    : sn_table_merge(into, from, how));
}

int sn_any_select(struct snug_table *into, const struct snug_table *other, bool keep_shared)
{
    const int error = refusal_to_erase(into, have_like_keys(into, other));
    if (error)
        return error;
    const struct pair_hold hold = hold_pair(into, other);
    if (is_sorted_map(into))
        return release_pair(hold, sn_tree_select(into, other, keep_shared));
    sn_table_select(into, other, keep_shared);
    return release_pair(hold, 0);
}

/* ---- Scanning -------------------------------------------------------------------------------- */

struct scanning {
    const struct keyed *keyed;
    entry_test *visit;
    void *context;
};

static void show_entry(void *context, const struct keyed_entry *entry)
{
    const struct scanning *scanning = context;
    scanning->visit(scanning->context, entry->key, entry->size,
                    holds_numbers(scanning->keyed) ? (const void *)&entry->number : entry->bytes);
}

int sn_any_scan(const struct snug_table *table, uint64_t *position, size_t n, entry_test *visit,
                void *context)
{
    const enum table_kind kind = table->calls->kind;
    if ((kind != DICT_TABLE && kind != WIDE_TABLE) || is_read_only(table) || n == 0)
        return SNUG_EINVAL;
    const struct keyed *keyed = (const struct keyed *)table;
    sn_keyed_scan(keyed, position, n, show_entry, &(struct scanning){keyed, visit, context});
    return 0;
}
