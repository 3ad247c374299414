#include "cli/tables/tables.h"

/* Another program's tag may happen to look like one of ours. */
static bool can_hold(const struct table *table, const struct key_format *format)
{
    const snug_stats *stats = &table->stats;
    if (table->kind == FILTER_TABLE)
        return format->type != &lines_type;
    if (home_of(format) != table->kind)
        return false;
    if (table->kind == WIDE_TABLE)
        return stats->key_bits == 8 * key_size_of(format) &&
               (stats->value_bits <= 64 || format->type == &lines_type);
    return format->type != &kmer_type || stats->key_bits == 2 * format->length;
}

struct table described(struct table table)
{
    table.kind = sn_any_kind(table.handle);
    sn_any_stats(table.handle, &table.stats, sizeof table.stats);
    if (!read_tag(table.stats.tag, &table.format, &table.has_counts) ||
        !can_hold(&table, &table.format)) {
        table.format =
            table.kind == WIDE_TABLE
                ? (struct key_format){&bytes_type, .length = table.stats.key_bits / 8}
                : (struct key_format){.type = table.kind == MAP_TABLE ? &integer_type : &text_type};
        table.has_counts = false;
    }
    table.format.seed = table.stats.seed;
    table.has_raw_values = table.format.type == &bytes_type || table.format.type == &lines_type;
    table.key_size = key_size_of(&table.format);
    table.value_size = table.has_raw_values ? table.stats.value_bits / 8 : sizeof(uint64_t);
    return table;
}

void close_table(struct table *table)
{
    sn_any_destroy(table->handle);
    *table = (struct table){0};
}

uint64_t count_in(const struct table *table)
{
    return table->handle ? sn_any_count(table->handle) : 0;
}

size_t bytes_in(const struct table *table)
{
    return table->handle ? sn_any_bytes(table->handle) : 0;
}
