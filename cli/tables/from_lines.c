#include "cli/tables/from_lines.h"

#include "cli/input/lines.h"
#include "cli/keys/addresses.h"
#include "cli/keys/digests.h"
#include "cli/tables/filling.h"
#include "cli/work/pipeline.h"

enum { LINES_LOOKED_AT = 200 }; /* of each file */

struct filtering {
    struct lines lines;
    struct table table;
    bool noted;
};

/* The kind of a line that starts with a key which has other spellings; or NULL. */
static const struct key_type *likeness_of(struct chunk line)
{
    line = trimmed(line);
    const struct chunk word = before(line, leading(line, HEX_DIGITS "x\\{}.:/-"));
    const struct chunk digest = before(word, place_of(':', word));
    struct key_format format;
    if (word.size < line.size && !is_one_of(line.bytes[word.size], " \t,;#"))
        return NULL;
    if (range_mark_in(word))
        return &ip_type;
    if (is_surely_hex(digest) && digest.size >= UUID_DIGITS)
        return &hex_type;
    return recognise_key(NULL, word, &format) &&
                   (format.type == &ip_type || format.type == &uuid_type)
               ? format.type
               : NULL;
}

static bool note_likeness(struct chunk line, struct origin origin)
{
    const struct key_type *type = likeness_of(line);
    if (type)
        note(origin,
             "this looks like %s, but the filter will find only this very line; --keys %s "
             "finds %s",
             type == &ip_type    ? "an address or a prefix"
             : type == &hex_type ? "a digest"
                                 : "a UUID",
             type->name,
             type == &ip_type ? "each address, in any spelling" : "the key in any spelling");
    return type != NULL;
}

static bool take_lines(struct job *job)
{
    return read_block(&((struct filtering *)job->context)->lines, job->own);
}

/* In order, since that decides the stages of a filter that grows. */
static void add_lines(struct job *job)
{
    struct filtering *filtering = job->context;
    enter_gate(job, 0);
    for (struct block *block = job->own; block->count > 0;) {
        struct chunk lines[BATCH];
        size_t n = 0;
        for (; n < BATCH && block->count > 0; n++) {
            lines[n] = take_line(block);
            if (block->origin.line <= LINES_LOOKED_AT && !filtering->noted)
                filtering->noted = note_likeness(lines[n], block->origin);
        }
        checked(store_keys(&filtering->table, SNUG_ADD, lines, n, NULL, NULL, &(size_t){0}), NULL);
    }
    show_progress(count_in(&filtering->table), "lines", bytes_in(&filtering->table));
    leave_gate(job, 0);
}

static void free_lines(struct job *job)
{
    free_block(job->own);
}

struct table filter_from_lines(double rate, struct words files)
{
    struct filtering filtering = {
        {.input = {files, true, .terminator = '\n'}},
        .table = create_table((struct shape){.format.type = &text_type, .rate = rate}, 1)};
    const struct pipeline pipeline = {
        thread_count() > 1 ? 2 : 1, sizeof(struct block), .gates = 1,
        .take = take_lines,         .work = add_lines,    .leave = free_lines};
    run_pipeline(&pipeline, &filtering);
    if (count_in(&filtering.table) == 0)
        note(NOWHERE, "the input has no rows, so the filter is empty");
    return filtering.table;
}
