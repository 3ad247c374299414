#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/console/output.h"
#include "cli/parse/reads.h"
#include "cli/parse/row_reader.h"
#include "cli/tables/files.h"
#include "cli/tables/listing.h"
#include "cli/tables/lookups.h"

/* There is one, since a failure must be able to answer the keys that came before it. */
static struct {
    struct table table;
    struct entries entries;
    struct chunk texts[BATCH]; /* as they were written, so that output can be joined to input */
    bool missed;
} lookup;

/* ---- Answering ------------------------------------------------------------------------------- */

static void answer(void)
{
    struct entries *entries = &lookup.entries;
    const size_t n = entries->n;
    find_entries(&lookup.table, entries, true);
    entries->n = 0;
    for (size_t i = 0; i < n; i++) {
        if (!entries->found[i])
            find_line_again(&lookup.table, entries, i, lookup.texts[i]);
        lookup.missed |= !entries->found[i];
        if (entries->found[i]) {
            put_bytes(lookup.texts[i].bytes, lookup.texts[i].size);
            put_value(&lookup.table, entries->values + i * entries->value_size);
        }
    }
}

static void answer_now(void)
{
    before_failing = NULL;
    answer();
    flush_output();
    before_failing = answer_now;
}

static void ask(struct chunk text, const union key *key)
{
    lookup.texts[lookup.entries.n] = text;
    append_key(&lookup.entries, key);
    if (lookup.entries.n == lookup.entries.capacity)
        answer_now();
}

static void ask_text(struct chunk text, struct origin origin)
{
    union key key;
    if (parse_query(&lookup.table.format, text, origin, &key))
        ask(text, &key);
    else
        lookup.missed = true;
}

/* ---- Asking ---------------------------------------------------------------------------------- */

static struct lines standard_input(void)
{
    return (struct lines){
        .input = {files_or_standard_input((struct words){0}), true, .terminator = '\n'}};
}

static void ask_lines(void)
{
    struct lines lines = standard_input();
    struct block block = {0};
    for (; read_block(&lines, &block); answer_now()) {
        while (block.count > 0) {
            const struct chunk line = take_line(&block);
            if (line.size > 0 || holds_lines(&lookup.table))
                ask_text(line, block.origin);
        }
    }
    free_block(&block);
}

static void ask_rows(struct row_rules rules)
{
    struct row_reader reader =
        reader_of_queries(&rules, &lookup.table.format, standard_input().input.paths);
    struct row_parser parser = {0};
    for (bool noted[DOUBTS] = {[LEADING_ZEROS] = true}; read_rows(&reader, &parser); answer_now()) {
        for (struct row row; next_row(&parser, &row);) {
            lookup.missed |= row.is_absent;
            if (!row.is_absent)
                ask(row.text, &row.key);
        }
        note_doubts(&parser, noted);
    }
    free_row_parser(&parser);
}

static void ask_kmers(struct chunk bases, uint8_t *kmers, char *letters)
{
    const struct key_format *format = &lookup.table.format;
    const struct key_format forward = {&kmer_type, .length = format->length};
    const size_t size = lookup.table.key_size;
    const size_t n = kmers_of(&forward, bases, kmers);
    union key key;
    for (size_t i = 0; i < n; i++)
        kmer_type.print(&forward, memcpy(&key, kmers + i * size, size),
                        letters + i * format->length);
    kmers_of(format, bases, kmers);
    for (size_t i = 0; i < n; i++)
        ask((struct chunk){(const uint8_t *)letters + i * format->length, format->length},
            memcpy(&key, kmers + i * size, size));
    answer_now();
}

static void ask_sequences(struct words files, struct base_rules rules)
{
    const unsigned k = lookup.table.format.length;
    need_kmers(&lookup.table);
    struct reads reads = open_reads(files, k, rules);
    struct room {
        uint64_t kmers[MOST_BASES * LONGEST_KEY / sizeof(uint64_t)];
        char letters[MOST_BASES * LONGEST_KMER];
        uint8_t bases[LONGEST_STRETCH];
    } *room = resized(NULL, sizeof *room);
    for (struct chunk stretch;
         (stretch = (struct chunk){room->bases, next_stretch(&reads, room->bases)}).size > 0;)
        for (struct chunk bases; (bases = take_bases_from(&stretch, k)).size > 0;)
            ask_kmers(bases, (uint8_t *)room->kmers, room->letters);
    note_odd_reads(&reads);
    free(room);
}

static int run(const struct command *command, struct words arguments)
{
    bool sequences = false;
    struct base_rules bases = {0};
    struct row_rules rows = {0};
    struct words columns = {0};
    const struct flag flags[] = {
        {"--column", "NAME|N", "the keys' column in standard input; several make one key",
         .texts = &columns},
        {"--header", NULL, "the first row of standard input is not data", .on = &rows.header},
        {"--sequences", NULL, "the keys are the k-mers of these FASTA or FASTQ files",
         .on = &sequences},
        {"--rna", NULL, "read U in those as T", .on = &bases.rna},
        {.more = source_flags},
        {0},
    };
    const struct words words = parse_flags(command, arguments, flags);
    if (words.count == 0)
        misuse(command, "a table is required");
    const struct words keys =
        files_or_standard_input((struct words){words.items + 1, words.count - 1});
    const bool from_input = keys.count == 1 && strcmp(keys.items[0], "-") == 0;
    if (from_input && strcmp(words.items[0], "-") == 0)
        misuse(command, "the table and the keys cannot both come from standard input");
    choose_key_columns(&rows, columns);
    lookup.table = open_table(words.items[0]);
    lookup.entries = entries_for(&lookup.table);
    before_failing = answer_now;
    if (sequences)
        ask_sequences(keys, bases);
    else if (!from_input)
        for (size_t i = 0; i < keys.count; i++)
            ask_text(chunk_of(keys.items[i]), NOWHERE);
    else if (!rows.column && !rows.header && takes_whole_lines(&lookup.table))
        ask_lines();
    else
        ask_rows(rows);
    answer_now();
    before_failing = NULL;
    free_entries(&lookup.entries);
    close_table(&lookup.table);
    free(columns.items);
    return lookup.missed ? STATUS_MISSED : 0;
}

const struct command get_command = {
    "get", "[FLAG...] TABLE [KEY...]", "Look keys up in a table",
    "Prints 'KEY' or 'KEY<tab>VALUE' for each that is present, and ends with status 1 if any\n"
    "is not. With no KEY, reads one from each row of standard input. Put -- before a negative one.",
    run};
