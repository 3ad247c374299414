#include "cli/tables/tables.h"

#include <libgen.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define XXH_INLINE_ALL
#define XXH_NO_INLINE_HINTS 1 /* forced inlining does not compile under gcc -Og */
#include <xxhash.h>

#include "cli/console/messages.h"
#include "cli/console/output.h"
#include "cli/parse/sequences.h"

#define KMER_TAG UINT64_C(0x6b6d657200000000)
#define LINE_TAG UINT64_C(0x6c696e6500000000)

uint64_t tag_for_kmers(unsigned k, bool canonical)
{
    return KMER_TAG + (canonical ? 256 : 0) + k;
}

uint64_t tag_for_lines(unsigned bits)
{
    return LINE_TAG + bits;
}

unsigned kmer_length_of(uint64_t tag)
{
    const uint64_t k = (tag & ~UINT64_C(256)) - KMER_TAG;
    return k <= LONGEST_KMER ? (unsigned)k : 0;
}

unsigned line_bits_of(uint64_t tag)
{
    return tag - LINE_TAG <= 128 ? (unsigned)(tag - LINE_TAG) : 0;
}

void fingerprint_line(const struct table *table, struct chunk line, uint8_t *key)
{
    const XXH128_hash_t hash = XXH3_128bits_withSeed(line.bytes, line.size, table->stats.seed);
    uint8_t bytes[16];
    for (size_t i = 0; i < 8; i++) {
        bytes[i] = (uint8_t)(hash.low64 >> 8 * i);
        bytes[8 + i] = (uint8_t)(hash.high64 >> 8 * i);
    }
    bytes[table->key_size - 1] &= (uint8_t)(0xff >> -table->stats.tag % 8);
    memcpy(key, bytes, table->key_size);
}

struct table described(struct table table)
{
    if (table.map)
        snug_map_stats(table.map, &table.stats, sizeof table.stats);
    else if (table.wide)
        snug_wide_stats(table.wide, &table.stats, sizeof table.stats);
    else
        snug_filter_stats(table.filter, &table.stats, sizeof table.stats);
    table.key_size = table.map ? sizeof(uint64_t) : table.stats.key_bits / 8;
    table.value_size = table.map ? sizeof(uint64_t) : table.stats.value_bits / 8;
    /* Another program's tag may happen to look like one of ours. */
    const unsigned k = kmer_length_of(table.stats.tag);
    const unsigned line_bits = line_bits_of(table.stats.tag);
    if ((k && (!table.map || table.stats.key_bits != 2 * k)) ||
        (line_bits && (!table.wide || table.key_size != (line_bits + 7) / 8)))
        table.stats.tag = 0;
    return table;
}

struct table open_table(const char *path)
{
    struct table table = {0};
    int error = snug_map_open(&table.map, path);
    if (error == SNUG_EINVAL)
        error = snug_wide_open(&table.wide, path);
    if (error == SNUG_EINVAL)
        error = snug_filter_open(&table.filter, path);
    checked(error, path);
    return described(table);
}

void close_table(struct table *table)
{
    snug_map_destroy(table->map);
    snug_wide_destroy(table->wide);
    snug_filter_destroy(table->filter);
}

const char *kind_of(const struct table *table)
{
    return table->filter             ? "filter"
           : table->wide             ? "wide"
           : table->stats.value_bits ? "map"
                                     : "set";
}

double bound_of(const struct table *table)
{
    const snug_stats *stats = &table->stats;
    return table->filter ? -log2(stats->rate) * (double)stats->count
                         : snug_bound_bits(stats->key_bits, stats->value_bits, stats->count);
}

void check_writable(const char *path)
{
    if (strcmp(path, "-") == 0)
        fail(NOWHERE, "a table must go to a file, not to standard output");
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        fail((struct origin){path, 0}, "not a regular file");
    const size_t size = strlen(path) + 1;
    char *copy = memcpy(resized(NULL, size), path, size);
    checked(access(dirname(copy), W_OK) == 0 ? 0 : SNUG_EIO, path);
    free(copy);
}

void save_table(const struct table *table, const char *path)
{
    checked(table->map    ? snug_map_save(table->map, path)
            : table->wide ? snug_wide_save(table->wide, path)
                          : snug_filter_save(table->filter, path),
            path);
}

struct entries entries_for(const struct table *table)
{
    const size_t capacity = (64 << 10) / (table->key_size + table->value_size + 1);
    return (struct entries){capacity, 0, resized(NULL, capacity * table->key_size),
                            resized(NULL, capacity * table->value_size), resized(NULL, capacity)};
}

void free_entries(struct entries *entries)
{
    free(entries->keys);
    free(entries->values);
    free(entries->found);
}

bool next_entries(const struct table *table, snug_cursor *cursor, struct entries *entries)
{
    void *keys = entries->keys;
    void *values = entries->values;
    entries->n = table->map
                     ? snug_map_next_many(table->map, cursor, keys, values, entries->capacity)
                     : snug_wide_next_many(table->wide, cursor, keys, values, entries->capacity);
    return entries->n > 0;
}

void find_entries(const struct table *table, struct entries *entries, bool values)
{
    const void *keys = entries->keys;
    void *into = values ? entries->values : NULL;
    if (table->map)
        snug_map_get_many(table->map, keys, entries->n, into, entries->found);
    else
        snug_wide_get_many(table->wide, keys, entries->n, into, entries->found);
}

static void put_field(const struct table *table, const uint8_t *field, size_t size)
{
    if (table->map) {
        put_number(*(const uint64_t *)(const void *)field);
        return;
    }
    for (size_t i = 0; i < 2 * size; i++)
        put_char("0123456789abcdef"[field[i / 2] >> (i % 2 ? 0 : 4) & 15]);
}

void put_key(const struct table *table, const uint8_t *key)
{
    const unsigned k = kmer_length_of(table->stats.tag);
    if (!k) {
        put_field(table, key, table->key_size);
        return;
    }
    char letters[LONGEST_KMER];
    format_kmer(letters, *(const uint64_t *)(const void *)key, k);
    put_bytes(letters, k);
}

void put_value(const struct table *table, const uint8_t *value)
{
    if (table->stats.value_bits > 0) {
        put_char('\t');
        put_field(table, value, table->value_size);
    }
    put_char('\n');
}
