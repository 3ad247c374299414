#include <stdlib.h>

#include "cli/parse/row_reader.h"
#include "cli/tables/building.h"
#include "cli/tables/choosing.h"
#include "cli/tables/lookups.h"

struct choosing {
    struct choice *choice;
    bool by_lines;
    struct row_reader reader; /* or just its lines */
    bool noted[DOUBTS];
};

/* A worker's block. */
struct chooser {
    struct row_parser parser; /* or just its block */
    size_t n, room;
    struct candidate {
        struct chunk record;
        uint64_t line;
        bool has_entry;
    } * rows;
    struct entries entries;
    struct buffer output;
    uint64_t chosen;
};

/* With what came before its first row of data, which may be all that is left. */
static bool take_rows(struct job *job)
{
    struct choosing *choosing = job->context;
    struct row_reader *reader = &choosing->reader;
    struct chooser *own = job->own;
    const bool more = choosing->by_lines ? read_block(&reader->lines, &own->parser.block)
                                         : read_rows(reader, &own->parser);
    own->output.size = 0;
    own->chosen = choosing->choice->inverts ? reader->empty_count : 0;
    append_chunk(&own->output, contents_of(&reader->titles));
    if (choosing->choice->inverts)
        append_chunk(&own->output, contents_of(&reader->empty_rows));
    reader->titles.size = reader->empty_rows.size = reader->empty_count = 0;
    return more || own->output.size > 0;
}

static bool next_line(struct chooser *own, const struct key_format *format, struct row *row)
{
    struct block *block = &own->parser.block;
    if (block->count == 0)
        return false;
    row->record = take_line(block);
    row->origin = block->origin;
    row->is_absent =
        row->record.size == 0 || !parse_query(format, row->record, row->origin, &row->key);
    return true;
}

static void parse_block(const struct choosing *choosing, struct chooser *own)
{
    const struct table *table = &choosing->choice->table;
    if (own->parser.block.count > own->room) {
        own->room = own->parser.block.count;
        own->rows = resized(own->rows, own->room * sizeof *own->rows);
    }
    reset_entries(&own->entries, &table->format, table->value_size, own->room);
    own->n = 0;
    for (struct row row; choosing->by_lines ? next_line(own, &table->format, &row)
                                            : next_row(&own->parser, &row);) {
        own->rows[own->n++] = (struct candidate){row.record, row.origin.line, !row.is_absent};
        if (!row.is_absent)
            append_key(&own->entries, &row.key);
    }
}

static void judge_block(struct job *job)
{
    struct choosing *choosing = job->context;
    struct choice *choice = choosing->choice;
    struct chooser *own = job->own;
    parse_block(choosing, own);
    find_entries(&choice->table, &own->entries, false);
    size_t entry = 0;
    for (size_t i = 0; i < own->n; i++) {
        const struct candidate *row = &own->rows[i];
        if (choosing->by_lines && row->has_entry && !own->entries.found[entry])
            find_line_again(&choice->table, &own->entries, entry, row->record);
        if ((row->has_entry && own->entries.found[entry++]) == choice->inverts)
            continue;
        own->chosen++;
        if (!choice->only_counts)
            append_as_read(&own->output, &own->parser.block, row->record, row->line);
    }
    enter_gate(job, 0);
    note_doubts(&own->parser, choosing->noted);
    print_chosen(choice, contents_of(&own->output), own->chosen);
    leave_gate(job, 0);
}

static void free_chooser(struct job *job)
{
    struct chooser *own = job->own;
    free_row_parser(&own->parser);
    free(own->rows);
    free_entries(&own->entries);
    free(own->output.bytes);
}

void choose_rows(struct choice *choice, struct row_rules rules, struct words files)
{
    struct choosing choosing = {choice,
                                !rules.column && !rules.header && takes_whole_lines(&choice->table),
                                {.lines.input = {files, true, '\n', .keeps_looks = true}},
                                {[LEADING_ZEROS] = true}};
    if (!choosing.by_lines)
        choosing.reader = reader_of_queries(&rules, &choice->table.format, files);
    const struct pipeline pipeline = {thread_count(),      sizeof(struct chooser),
                                      .gates = 1,          .take = take_rows,
                                      .work = judge_block, .leave = free_chooser};
    run_pipeline(&pipeline, &choosing);
    free_row_reader(&choosing.reader);
}
