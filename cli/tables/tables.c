#include "cli/tables/tables.h"

#include <math.h>

#include "cli/tables/entries.h"

/* Another program's tag may happen to look like one of ours. */
static bool can_hold(const struct table *table, const struct key_format *format)
{
    const snug_stats *stats = &table->stats;
    if (table->filter)
        return format->kind != &lines_kind;
    if (home_of(format) == IN_WIDE)
        return table->wide && stats->key_bits == 8 * key_size_of(format) &&
               (stats->value_bits <= 64 || format->kind == &lines_kind);
    if (home_of(format) == IN_DICT)
        return table->dict;
    return table->map && (format->kind != &kmer_kind || stats->key_bits == 2 * format->length);
}

struct table described(struct table table)
{
    if (table.map)
        snug_map_stats(table.map, &table.stats, sizeof table.stats);
    else if (table.wide)
        snug_wide_stats(table.wide, &table.stats, sizeof table.stats);
    else if (table.dict)
        snug_dict_stats(table.dict, &table.stats, sizeof table.stats);
    else
        snug_filter_stats(table.filter, &table.stats, sizeof table.stats);
    if (!read_tag(table.stats.tag, &table.format, &table.has_counts) ||
        !can_hold(&table, &table.format)) {
        table.format = table.wide
                           ? (struct key_format){&bytes_kind, .length = table.stats.key_bits / 8}
                           : (struct key_format){.kind = table.map ? &integer_kind : &text_kind};
        table.has_counts = false;
    }
    table.format.seed = table.stats.seed;
    table.has_raw_values = table.format.kind == &bytes_kind || table.format.kind == &lines_kind;
    table.key_size = key_size_of(&table.format);
    table.value_size = table.has_raw_values ? table.stats.value_bits / 8 : sizeof(uint64_t);
    return table;
}

void close_table(struct table *table)
{
    snug_map_destroy(table->map);
    snug_wide_destroy(table->wide);
    snug_dict_destroy(table->dict);
    snug_filter_destroy(table->filter);
    snug_wide_destroy(table->excess);
    *table = (struct table){0};
}

const char *kind_of(const struct table *table)
{
    return table->filter             ? "filter"
           : table->wide             ? "wide"
           : table->dict             ? "dict"
           : table->stats.value_bits ? "map"
                                     : "set";
}

uint64_t count_in(const struct table *table)
{
    return table->map      ? snug_map_count(table->map)
           : table->wide   ? snug_wide_count(table->wide)
           : table->dict   ? snug_dict_count(table->dict)
           : table->filter ? snug_filter_count(table->filter)
                           : 0;
}

size_t bytes_in(const struct table *table)
{
    return table->map ? snug_map_bytes(table->map)
           : table->wide
               ? snug_wide_bytes(table->wide) + (table->excess ? snug_wide_bytes(table->excess) : 0)
           : table->dict   ? snug_dict_bytes(table->dict)
           : table->filter ? snug_filter_bytes(table->filter)
                           : 0;
}

int check_table(const struct table *table)
{
    return table->map    ? snug_map_check(table->map)
           : table->wide ? snug_wide_check(table->wide)
           : table->dict ? snug_dict_check(table->dict)
                         : snug_filter_check(table->filter);
}

/* Each length is a universe of its own. */
static double bound_of_dict(const struct table *table)
{
    snug_map *lengths;
    checked(snug_map_create(&lengths, 32, 64, NULL), NULL);
    struct entries entries = entries_for(table);
    for (snug_cursor cursor = {0}; next_entries(table, &cursor, &entries);)
        for (size_t i = 0; i < entries.n; i++)
            checked(snug_map_add(lengths, text_at(&entries, i).size, 1, NULL), NULL);
    free_entries(&entries);
    double bound = (double)table->stats.count * table->stats.value_bits;
    snug_cursor cursor = {0};
    for (uint64_t length, count; snug_map_next(lengths, &cursor, &length, &count);) {
        const unsigned head = 8 * (unsigned)lesser((size_t)length, 64);
        bound += (length ? snug_bound_bits(head, 0, count) : 0) +
                 (8 * (double)length - head) * (double)count;
    }
    snug_map_destroy(lengths);
    return bound;
}

double bound_of(const struct table *table)
{
    const snug_stats *stats = &table->stats;
    const bool are_kmers = table->format.kind == &kmer_kind;
    return table->filter ? -log2(stats->rate) * (double)stats->count
           : table->dict ? bound_of_dict(table)
                         : snug_bound_bits(are_kmers ? 2 * table->format.length : stats->key_bits,
                                           stats->value_bits, stats->count);
}
