#include "cli/commands/commands.h"
#include "cli/console/output.h"
#include "cli/input/lines.h"
#include "cli/parse/rows.h"
#include "cli/parse/sequences.h"
#include "cli/tables/building.h"

struct lookup {
    struct table table;
    struct entries entries;
    struct row_parser parser;
    bool missed;
};

/* Whether whole lines are the keys. */
static bool holds_lines(const struct table *table)
{
    return table->filter || line_bits_of(table->stats.tag);
}

static uint64_t key_of_map(const struct table *table, struct chunk text, struct origin origin)
{
    const unsigned k = kmer_length_of(table->stats.tag);
    if (k == 0)
        return parse_integer(text, origin);
    const uint64_t kmer = parse_kmer(text, origin, k);
    return table->stats.tag == tag_for_kmers(k, true) ? canonical_kmer(kmer, k) : kmer;
}

/* Adds a key to the batch. */
static void add_key(struct lookup *lookup, struct chunk text, struct origin origin)
{
    const struct table *table = &lookup->table;
    uint8_t *key = lookup->entries.keys + lookup->entries.n++ * table->key_size;
    if (table->map) {
        const uint64_t number = key_of_map(table, text, origin);
        memcpy(key, &number, sizeof number);
    } else if (table->wide && holds_lines(table)) {
        fingerprint_line(table, text, key);
    } else if (table->wide) {
        parse_hex_bytes(text, origin, key, table->key_size);
    }
}

/* Keys are echoed as they were written, so that the output can be joined to the input. */
static void answer(struct lookup *lookup, const struct chunk *texts, size_t n)
{
    struct entries *entries = &lookup->entries;
    if (lookup->table.filter) {
        struct strings strings;
        for (size_t i = 0; i < n; i++)
            set_string(&strings, i, texts[i]);
        snug_filter_contains_strings(lookup->table.filter, strings.items, strings.sizes, entries->n,
                                     entries->found);
    } else {
        find_entries(&lookup->table, entries, true);
    }
    for (size_t i = 0; i < n; i++) {
        lookup->missed |= !entries->found[i];
        if (entries->found[i]) {
            put_bytes(texts[i].bytes, texts[i].size);
            put_value(&lookup->table, entries->values + i * lookup->table.value_size);
        }
    }
    entries->n = 0;
}

static void answer_block(struct lookup *lookup, struct block *block)
{
    struct chunk texts[BATCH] = {0};
    const size_t most = lookup->entries.capacity < BATCH ? lookup->entries.capacity : BATCH;
    while (block->count > 0) {
        const struct chunk line = take_line(block);
        struct row row = {.key_text = line};
        if (lookup->table.map ? parse_row(&lookup->parser, line, block->origin, &row)
                              : holds_lines(&lookup->table) || line.size > 0) {
            texts[lookup->entries.n] = row.key_text;
            add_key(lookup, row.key_text, block->origin);
        }
        if (lookup->entries.n == most || block->count == 0)
            answer(lookup, texts, lookup->entries.n);
    }
}

static void answer_input(struct lookup *lookup)
{
    struct lines lines = {files_or_standard_input((struct words){0}), true, .terminator = '\n'};
    struct block block = {0};
    while (read_block(&lines, &block)) {
        answer_block(lookup, &block);
        flush_output();
    }
    finish_rows(&lookup->parser, lines.origin.file);
    free_block(&block);
}

static int run(const struct command *command, struct words arguments)
{
    const struct words words = parse_flags(command, arguments, (const struct flag[]){{0}});
    if (words.count == 0)
        misuse(command, "a table is required");
    struct lookup lookup = {.table = open_table(words.items[0])};
    lookup.entries = entries_for(&lookup.table);
    lookup.parser.kmer_length = kmer_length_of(lookup.table.stats.tag);
    if (words.count == 1 || (words.count == 2 && strcmp(words.items[1], "-") == 0)) {
        answer_input(&lookup);
    } else {
        for (size_t i = 1; i < words.count; i++) {
            const struct chunk text = {(const uint8_t *)words.items[i], strlen(words.items[i])};
            add_key(&lookup, text, NOWHERE);
            answer(&lookup, &text, 1);
        }
    }
    free_entries(&lookup.entries);
    close_table(&lookup.table);
    return lookup.missed ? STATUS_MISSED : 0;
}

const struct command get_command = {"get", "TABLE [KEY...]", "Look keys up in a table",
                                    "Prints 'KEY' or 'KEY<tab>VALUE' for each that is present, and "
                                    "ends with status 1 if any is not.\n"
                                    "With no KEY, reads one from each line of standard input.",
                                    run};
