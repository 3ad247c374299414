#include "cli/tables/ranges.h"

static void append(struct ranges *ranges, struct kept_range item)
{
    if (ranges->n == ranges->room) {
        ranges->room = 2 * ranges->room + 16;
        ranges->items = resized(ranges->items, ranges->room * sizeof item);
    }
    ranges->items[ranges->n++] = item;
}

void keep_row(struct ranges *ranges, const struct row *row, const struct key_format *format)
{
    struct kept_range item = {row->range, row->value, row->origin, row->text};
    if (!row->range.type) {
        item.range = (struct range){format->type, .count = 1};
        memcpy(item.range.first, &row->key, key_size_of(format));
        item.text.size = 0;
    }
    append(ranges, item);
}

void move_ranges(struct ranges *into, struct ranges *from)
{
    for (size_t i = 0; i < from->n; i++) {
        const struct kept_range *item = &from->items[i];
        const uint64_t count = item->text.size > 0 && !into->are_whole ? item->range.count : 0;
        if (count > MOST_KEYS_IN_RANGES - into->total)
            fail(item->origin,
                 "'%s' %s the limit of 2^28 keys that prefixes and ranges may have; a set of IPv4 "
                 "addresses or of numbers has none with --engine sorted",
                 quoted(item->text).text,
                 count > MOST_KEYS_IN_RANGES ? "is by itself past" : "takes the total past");
        into->total += count;
        append(into, *item);
    }
    from->n = 0;
}

static union key first_key_of(const struct kept_range *item, const struct key_format *format)
{
    union key key;
    memcpy(&key, item->range.first, sizeof item->range.first);
    if (!convert_key(&(struct key_format){.type = item->range.type}, format, &key))
        fail(item->origin, "the row's keys are not of one kind with the others");
    return key;
}

bool list_ranges(struct ranges *ranges, struct entries *entries)
{
    for (entries->n = 0; ranges->next < ranges->n && entries->n < entries->capacity;) {
        struct kept_range *item = &ranges->items[ranges->next];
        struct range *range = &item->range;
        union key key = first_key_of(item, &entries->format);
        for (; range->count > 0 && entries->n < entries->capacity; range->count--) {
            numbers_of(entries)[entries->n] = item->value;
            append_key(entries, &key);
            next_key(&entries->format, &key);
        }
        range->type = entries->format.type;
        memcpy(range->first, &key, sizeof range->first);
        ranges->next += range->count == 0;
    }
    return entries->n > 0;
}

void ends_of_range(const struct kept_range *item, const struct key_format *format,
                   struct entries *entries)
{
    union key key = first_key_of(item, format);
    const uint64_t step = format->type == &signed_type ? 2 : 1;
    if (item->range.count == UINT64_MAX || item->range.count - 1 > (UINT64_MAX - key.word) / step)
        fail(item->origin, "the range has too many keys, or too large ones for its table");
    reset_entries(entries, format, 0, 2);
    append_key(entries, &key);
    key.word += (item->range.count - 1) * step;
    append_key(entries, &key);
}
