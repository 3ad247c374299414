#include "cli/tables/tables.h"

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
