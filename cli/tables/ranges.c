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
        const uint64_t count = item->text.size > 0 ? item->range.count : 0;
        if (count > MOST_KEYS_IN_RANGES - into->total)
            fail(item->origin, "'%s' %s the limit of 2^28 keys that prefixes and ranges may have",
                 quoted(item->text).text,
                 count > MOST_KEYS_IN_RANGES ? "is by itself past" : "takes the total past");
        into->total += count;
        append(into, *item);
    }
    from->n = 0;
}

bool list_ranges(struct ranges *ranges, struct entries *entries)
{
    for (entries->n = 0; ranges->next < ranges->n && entries->n < entries->capacity;) {
        struct kept_range *item = &ranges->items[ranges->next];
        struct range *range = &item->range;
        union key key;
        memcpy(&key, range->first, sizeof range->first);
        if (!convert_key(&(struct key_format){.type = range->type}, &entries->format, &key))
            fail(item->origin, "the row's keys are not of one kind with the others");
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
