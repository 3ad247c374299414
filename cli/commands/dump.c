#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/console/messages.h"
#include "cli/tables/tables.h"

static const struct table *sorting; /* qsort passes no context */

static int compare_keys(const void *left, const void *right)
{
    return sorting->wide ? memcmp(left, right, sorting->key_size) : compare_words(left, right);
}

static void put_entries(const struct table *table, const struct entries *entries)
{
    for (size_t i = 0; i < entries->n; i++) {
        put_key(table, entries->keys + i * table->key_size);
        put_value(table, entries->values + i * table->value_size);
    }
}

/* Only the keys are held in memory. */
static void dump_sorted(const struct table *table, struct entries *entries)
{
    const size_t key_size = table->key_size;
    uint8_t *keys = resized(NULL, (size_t)table->stats.count * key_size);
    size_t count = 0;
    for (snug_cursor cursor = {0}; next_entries(table, &cursor, entries); count += entries->n) {
        checked(count + entries->n > table->stats.count ? SNUG_ECORRUPT : 0, NULL);
        memcpy(keys + count * key_size, entries->keys, entries->n * key_size);
    }
    sorting = table;
    qsort(keys, count, key_size, compare_keys);
    sorting = NULL;
    for (size_t at = 0; at < count; at += entries->n) {
        entries->n = count - at < entries->capacity ? count - at : entries->capacity;
        memcpy(entries->keys, keys + at * key_size, entries->n * key_size);
        find_entries(table, entries, true);
        put_entries(table, entries);
    }
    free(keys);
}

static int run(const struct command *command, struct words arguments)
{
    bool sort = false;
    const struct flag flags[] = {{"--sort", NULL, "in rising order of key", .on = &sort}, {0}};
    const struct words paths = parse_flags(command, arguments, flags);
    if (paths.count != 1)
        misuse(command, "exactly one table is required");
    struct table table = open_table(paths.items[0]);
    if (table.filter)
        fail((struct origin){paths.items[0], 0},
             "a filter does not keep its items, so cannot list them");
    struct entries entries = entries_for(&table);
    if (sort)
        dump_sorted(&table, &entries);
    for (snug_cursor cursor = {0}; !sort && next_entries(&table, &cursor, &entries);)
        put_entries(&table, &entries);
    free_entries(&entries);
    close_table(&table);
    return 0;
}

const struct command dump_command = {
    "dump", "[--sort] TABLE", "Print every entry of a table",
    "Prints 'KEY' or 'KEY<tab>VALUE' lines, which 'snug build' reads back.", run};
