#include "filter.h"

/* Below this, a second filter would cost more than it saves. */
enum { LEAST_WORTH_RESERVING = 1000 };

/* Of its rate, as snug.h promises for a filter that is never merged. */
#define GROWING_SHARE 0.58
#define LEAST_RATE 0x1p-43

struct type *filter_types[FAMILIES];

struct filter_settings default_settings(enum family family)
{
    return family == BLOOM ? (struct filter_settings){BLOOM, 0.01, 0, 100, .expansion = 2}
                           : (struct filter_settings){CUCKOO, 0.01, 0, 1024, 1, 2, 20};
}

/* How the library is asked for a part. False if there is no such part. */
static bool plan_part(const struct filter_settings *settings, enum part part, double *rate,
                      uint64_t *capacity)
{
    const double reserved_rate = settings->expansion > 0 ? settings->rate / 2 : settings->rate;
    const bool reserves = settings->family == BLOOM &&
                          settings->capacity >= LEAST_WORTH_RESERVING &&
                          (double)settings->capacity / reserved_rate < 0x1p63;
    const double growing_rate = (reserves ? settings->rate / 2 : settings->rate) / GROWING_SHARE;
    *rate = part == RESERVED            ? reserved_rate
            : growing_rate > LEAST_RATE ? growing_rate
                                        : LEAST_RATE;
    *capacity = part == RESERVED ? settings->capacity : 0;
    return part == GROWING || reserves;
}

struct filter *create_filter(const struct filter_settings *settings)
{
    struct filter *filter = create_value(sizeof *filter);
    if (!filter)
        return NULL;
    filter->settings = *settings;
    filter->settings.seed = settings->seed ? settings->seed : draw_seed();
    for (enum part part = RESERVED; part < PARTS; part++) {
        snug_options options = options_of(&filter->account, filter->settings.seed);
        double rate;
        if (plan_part(settings, part, &rate, &options.capacity) &&
            snug_filter_create(&filter->parts[part], rate, &options) != 0) {
            destroy_filter(filter);
            return NULL;
        }
    }
    return filter;
}

void destroy_filter(void *value)
{
    struct filter *filter = value;
    for (enum part part = RESERVED; filter && part < PARTS; part++)
        snug_filter_destroy(filter->parts[part]);
    redis.Free(filter);
}

static uint64_t count_reserved(const struct filter *filter)
{
    return filter->parts[RESERVED] ? snug_filter_count(filter->parts[RESERVED]) : 0;
}

uint64_t count_items(const struct filter *filter)
{
    return count_reserved(filter) + snug_filter_count(filter->parts[GROWING]);
}

uint64_t copies_of(const struct filter *filter, const struct string *item)
{
    size_t size;
    const char *bytes = redis.StringPtrLen(item, &size);
    return snug_filter_copies(filter->parts[GROWING], bytes, size);
}

uint64_t nominal_bytes(const struct filter *filter, uint64_t items)
{
    const double odds = 1 / filter->settings.rate;
    uint64_t bits = 0;
    while (bits < 63 && (double)(UINT64_C(1) << bits) < odds)
        bits++;
    return (items * bits + 7) / 8;
}

bool holds_item(const struct filter *filter, const struct string *item)
{
    size_t size;
    const char *bytes = redis.StringPtrLen(item, &size);
    for (enum part part = RESERVED; part < PARTS; part++)
        if (filter->parts[part] && snug_filter_contains(filter->parts[part], bytes, size))
            return true;
    return false;
}

int add_item(struct filter *filter, const struct string *item, bool if_absent, bool within_limit)
{
    const struct filter_settings *settings = &filter->settings;
    if (if_absent && holds_item(filter, item))
        return 0;
    if (within_limit && settings->expansion == 0 && count_items(filter) >= settings->capacity)
        return SNUG_EFULL;
    size_t size;
    const char *bytes = redis.StringPtrLen(item, &size);
    const bool has_room = filter->parts[RESERVED] && count_reserved(filter) < settings->capacity;
    const int error = snug_filter_add(filter->parts[has_room ? RESERVED : GROWING], bytes, size);
    return error ? error : 1;
}

bool remove_item(struct filter *filter, const struct string *item)
{
    size_t size;
    const char *bytes = redis.StringPtrLen(item, &size);
    const bool removed = snug_filter_remove(filter->parts[GROWING], bytes, size) == 1;
    filter->deleted += removed;
    return removed;
}
