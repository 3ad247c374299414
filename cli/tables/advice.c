#include "cli/tables/advice.h"

#include <math.h>

#include "cli/console/messages.h"

enum {
    FEWEST_KEYS = 100000, /* a smaller table is small in any engine */
    SAMPLE = 4096
};

/* From a sample, which iteration gives at random. Among all the keys, gaps are as much shorter as
 * the keys are more. Runs are too short to show in it, so those are looked for. */
static double sorted_bits_per_key(const struct table *table)
{
    uint64_t keys[SAMPLE];
    snug_map_next_many(map_of(table), &(snug_cursor){{0}}, keys, NULL, SAMPLE);
    snug_map *sample;
    const snug_options options = {.engine = SNUG_SORTED, .tag = table->stats.tag};
    checked(snug_map_create(&sample, table->stats.key_bits, 0, &options), NULL);
    checked(snug_map_put_many(sample, keys, SAMPLE, NULL, NULL), NULL);
    const double bits = fmax(2, 8.0 * (double)snug_map_bytes(sample) / SAMPLE -
                                    log2((double)table->stats.count / SAMPLE));
    snug_map_destroy(sample);
    if (table->stats.value_bits > 0)
        return bits + table->stats.value_bits;
    for (size_t i = 0; i < SAMPLE; i++)
        keys[i] += table->format.type == &signed_type ? 2 : 1;
    const size_t run_ends = SAMPLE - snug_map_get_many(map_of(table), keys, SAMPLE, NULL, NULL);
    const double runs = (double)(run_ends + 1) / SAMPLE;
    return fmin(bits, 2 * runs * (bits - log2(runs)));
}

void advise_sorting(const struct table *table)
{
    if (table->kind != MAP_TABLE || count_in(table) < FEWEST_KEYS)
        return;
    const struct table now = described(*table);
    if (2 * sorted_bits_per_key(&now) < 8 * (double)now.stats.bytes / (double)now.stats.count)
        note(NOWHERE, "with --engine sorted this table would be under half the size");
}
