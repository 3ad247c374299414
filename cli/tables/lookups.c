#include "cli/tables/lookups.h"

#include <stdlib.h>

#include "cli/parse/cells.h"

/* ---- Lines ----------------------------------------------------------------------------------- */

static bool has_text(const struct table *table, struct chunk text, struct entries *one)
{
    union key key;
    one->format.type->parse(&one->format, text, &key);
    one->n = 0;
    append_key(one, &key);
    find_entries(table, one, true);
    return one->found[0];
}

void find_line_again(const struct table *table, const struct entries *entries, size_t i,
                     struct chunk line)
{
    if (!holds_lines(table) || table->kind == FILTER_TABLE)
        return;
    const struct cell cell = whole_cell(line);
    uint8_t *other = resized(NULL, line.size + 1);
    union key key;
    struct entries one = {entries->format,
                          entries->key_size,
                          entries->value_size,
                          .capacity = 1,
                          .keys = key.bytes,
                          .values = entries->values + i * entries->value_size,
                          .found = entries->found + i};
    memcpy(other, line.bytes, line.size);
    other[line.size] = '\r';
    uint8_t *room = other;
    if (!has_text(table, (struct chunk){other, line.size + 1}, &one) && cell.quoted &&
        table->kind == DICT_TABLE)
        has_text(table, unescaped(cell, &room), &one);
    free(other);
}

void need_kmers(const struct table *table)
{
    if (table->format.type != &kmer_type)
        fail((struct origin){table->name, 0}, "--sequences needs a table of k-mers");
}

/* ---- Other tables ---------------------------------------------------------------------------- */

static struct complaint keys_in_words(const struct table *table)
{
    const struct key_format *format = &table->format;
    const char *filter = table->kind == FILTER_TABLE ? "a filter of " : "";
    if (format->type == &kmer_type)
        return complaint_of("%s%u-mers of %s", filter, format->length,
                            format->canonical ? "either strand (canonical)"
                                              : "one strand (forward)");
    return format->length
               ? complaint_of("%s%s keys of length %u", filter, format->type->name, format->length)
               : complaint_of("%s%s keys", filter, format->type->name);
}

void join_keys_of(const struct table *first, const struct table *other, struct key_format *format)
{
    const struct origin origin = {other->name, 0};
    const struct key_format so_far = *format;
    const bool is_filter = first->kind == FILTER_TABLE;
    const bool joins = join_formats(&so_far, &other->format, format);
    const bool is_same_kind = is_filter == (other->kind == FILTER_TABLE) &&
                              (joins || home_of(&so_far) == home_of(&other->format));
    if (!is_same_kind || !joins || (is_filter && so_far.type != other->format.type))
        fail(origin, "%s %s, which has %s; this has %s",
             is_same_kind ? "holds other sorts of keys than" : "is another kind of table than",
             first->name, keys_in_words(first).text, keys_in_words(other).text);
    if ((is_filter || so_far.type == &lines_type) && first->stats.seed != other->stats.seed)
        fail(origin, "was not built with the same --seed as %s", first->name);
}

void look_up_in(const struct table *table, struct entries *entries, struct entries *probes)
{
    if (is_blank_table(table)) {
        memset(entries->found, false, entries->n);
    } else if (are_held_alike(&entries->format, &table->format)) {
        find_entries(table, entries, false);
    } else {
        reset_entries(probes, &entries->format, 0, entries->capacity);
        memcpy(probes->keys, entries->keys, (probes->n = entries->n) * entries->key_size);
        convert_entries(probes, &table->format);
        memcpy(entries->found, probes->found, entries->n);
        find_entries(table, probes, false);
        for (size_t i = 0; i < entries->n; i++)
            entries->found[i] &= probes->found[i];
    }
}
