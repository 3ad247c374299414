#include "cli/tables/bound.h"

#include <math.h>

#include "cli/tables/entries.h"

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
    const bool are_kmers = table->format.type == &kmer_type;
    return table->kind == FILTER_TABLE ? -log2(stats->rate) * (double)stats->count
           : table->kind == DICT_TABLE
               ? bound_of_dict(table)
               : snug_bound_bits(are_kmers ? 2 * table->format.length : stats->key_bits,
                                 stats->value_bits, stats->count);
}
