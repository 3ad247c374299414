#include "cli/tables/listing.h"

#include <stdlib.h>

#include "cli/console/output.h"
#include "cli/keys/digests.h"
#include "cli/tables/building.h"
#include "cli/tables/counts.h"
#include "cli/work/pipeline.h"

enum { UNIQ_COUNT_WIDTH = 7, LONGEST_VALUE_TEXT = 2 * 4096 + 1 };

/* ---- Formatting ------------------------------------------------------------------------------ */

static size_t format_value(const struct table *table, const uint8_t *value, char separator,
                           char *to)
{
    if (table->stats.value_bits == 0)
        return 0;
    *to++ = separator;
    return 1 + (table->has_raw_values ? print_bytes(value, table->value_size, to)
                                      : format_number(to, *(const uint64_t *)(const void *)value));
}

void put_value(const struct table *table, const uint8_t *value)
{
    char text[LONGEST_VALUE_TEXT];
    put_bytes(text, format_value(table, value, '\t', text));
    put_char('\n');
}

/* One that would not be one line is quoted, as in CSV. */
static char *format_text(struct chunk text, char terminator, char *to)
{
    if (!has_byte(text, (uint8_t)terminator))
        return (char *)memcpy(to, text.bytes, text.size) + text.size;
    *to++ = '"';
    for (size_t i = 0; i < text.size; i++) {
        *to++ = (char)text.bytes[i];
        if (text.bytes[i] == '"')
            *to++ = '"';
    }
    *to++ = '"';
    return to;
}

static char *format_entry(const struct listing *listing, const struct entries *entries, size_t i,
                          char *to)
{
    if (listing->style == COUNT_FIRST) {
        char digits[LONGEST_NUMBER];
        const size_t size = format_number(digits, numbers_of(entries)[i]);
        for (size_t width = size; width < UNIQ_COUNT_WIDTH; width++)
            *to++ = ' ';
        to = (char *)memcpy(to, digits, size) + size;
        *to++ = ' ';
    }
    if (listing->table->kind == DICT_TABLE) {
        to = format_text(text_at(entries, i), listing->terminator, to);
    } else {
        union key key;
        memcpy(&key, key_at(entries, i), entries->key_size);
        to += listing->format.type->print(&listing->format, &key, to);
    }
    if (listing->style != COUNT_FIRST)
        to += format_value(listing->table, entries->values + i * entries->value_size,
                           listing->style == SPACED ? ' ' : '\t', to);
    *to++ = listing->terminator;
    return to;
}

/* A worker's. */
struct lister {
    struct entries entries;
    char *text;
    size_t room;
};

static struct chunk format_entries(const struct listing *listing, struct lister *own)
{
    const struct entries *entries = &own->entries;
    size_t size = 0;
    for (size_t i = 0; i < entries->n; i++) {
        if (listing->is_limited && !is_within_limits(numbers_of(entries)[i]))
            continue;
        const size_t most = LONGEST_KEY_TEXT + LONGEST_VALUE_TEXT + 1 +
                            (listing->table->kind == DICT_TABLE ? 2 * text_at(entries, i).size : 0);
        if (size + most > own->room)
            own->text = resized(own->text, own->room = 2 * size + most);
        size = (size_t)(format_entry(listing, entries, i, own->text + size) - own->text);
    }
    return (struct chunk){(const uint8_t *)(own->text ? own->text : ""), size};
}

static void free_lister(struct lister *own)
{
    free_entries(&own->entries);
    free(own->text);
}

/* ---- In the table's order -------------------------------------------------------------------- */

struct walk {
    const struct listing *listing;
    snug_cursor cursor;
};

static bool take_entries(struct job *job)
{
    struct walk *walk = job->context;
    return next_entries(walk->listing->table, &walk->cursor, &((struct lister *)job->own)->entries);
}

static void print_batch(struct job *job)
{
    const struct chunk text =
        format_entries(((const struct walk *)job->context)->listing, job->own);
    enter_gate(job, 0);
    put_bytes(text.bytes, text.size);
    leave_gate(job, 0);
}

static void finish_printing(struct job *job)
{
    free_lister(job->own);
}

void print_entries(const struct listing *listing)
{
    const struct pipeline pipeline = {thread_count(),      sizeof(struct lister),
                                      .gates = 1,          .take = take_entries,
                                      .work = print_batch, .leave = finish_printing};
    run_pipeline(&pipeline, &(struct walk){.listing = listing});
}

/* ---- Sorted ---------------------------------------------------------------------------------- */

static const struct key_format *sorting; /* qsort passes no context */

static int compare_in_format(const void *left, const void *right)
{
    return compare_keys(sorting, left, right);
}

void print_sorted_entries(const struct listing *listing)
{
    const struct table *table = listing->table;
    const size_t key_size = table->key_size;
    struct lister own = {.entries = entries_for(table)};
    struct entries *entries = &own.entries;
    checked(table->stats.count > SIZE_MAX / key_size ? SNUG_ENOMEM : 0, NULL);
    uint8_t *keys = resized(NULL, (size_t)table->stats.count * key_size);
    uint8_t **texts = NULL; /* that a dict's keys point into */
    size_t count = 0;
    size_t batches = 0;
    for (snug_cursor cursor = {0}; next_entries(table, &cursor, entries); count += entries->n) {
        checked(count + entries->n > table->stats.count ? SNUG_ECORRUPT : 0, NULL);
        memcpy(keys + count * key_size, entries->keys, entries->n * key_size);
        if (entries->text) {
            texts = resized(texts, ++batches * sizeof *texts);
            texts[batches - 1] = entries->text;
            entries->text = NULL;
        }
    }
    sorting = &table->format;
    qsort(keys, count, key_size, compare_in_format);
    sorting = NULL;
    for (size_t at = 0; at < count; at += entries->n) {
        entries->n = lesser(count - at, entries->capacity);
        memcpy(entries->keys, keys + at * key_size, entries->n * key_size);
        find_entries(table, entries, true);
        const struct chunk text = format_entries(listing, &own);
        put_bytes(text.bytes, text.size);
    }
    while (batches > 0)
        free(texts[--batches]);
    free(texts);
    free(keys);
    free_lister(&own);
}
