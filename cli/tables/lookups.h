/* Asking a table about lines, and about another table's keys. */
#ifndef SNUG_CLI_TABLES_LOOKUPS_H
#define SNUG_CLI_TABLES_LOOKUPS_H

#include "cli/tables/entries.h"

static inline bool holds_lines(const struct table *table)
{
    return table->format.type == &text_type || table->format.type == &lines_type;
}

/* Whether a line is one key, and no row, unless the user speaks of columns or a header. */
static inline bool takes_whole_lines(const struct table *table)
{
    return holds_lines(table) || table->has_raw_values || table->format.type == &real_type;
}

/* Reading cleans a line, but `uniq` keeps its CR, and `build` takes off its quotes. So if entry i
 * was not found in a table of lines, this tries those. */
void find_line_again(const struct table *table, const struct entries *entries, size_t i,
                     struct chunk line);

/* Fails unless it holds k-mers. */
void need_kmers(const struct table *table);

/* As no rows make. It goes with any other. */
static inline bool is_blank_table(const struct table *table)
{
    return table->kind == MAP_TABLE && table->stats.count == 0 &&
           table->format.type == &integer_type;
}

/* Makes the format, which takes the first table's keys, take the other's too; or fails, and says
 * how the two differ. */
void join_keys_of(const struct table *first, const struct table *other, struct key_format *format);

/* Sets `found` for the entries that the table has, whose format joins theirs. `probes` is scratch.
 */
void look_up_in(const struct table *table, struct entries *entries, struct entries *probes);

#endif
