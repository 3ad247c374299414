/* BF.*, with the replies and errors that RedisBloom's clients expect. */
#include "families.h"
#include "filter_commands.h"

#include <stdio.h>

static bool read_rate(const struct string *argument, double *rate)
{
    if (redis.StringToDouble(argument, rate) != SERVER_OK || !(*rate > 0 && *rate < 1))
        return false;
    *rate = *rate < 0.25 ? *rate : 0.25;
    return true;
}

static int reserve(struct context *context, struct string **argv, int argc)
{
    struct filter_settings settings = default_settings(BLOOM);
    if (!read_rate(argv[2], &settings.rate))
        return redis.ReplyWithError(context, "ERR bad error rate");
    if (!read_number_in(argv[3], 1, LARGEST_CAPACITY, &settings.capacity))
        return redis.ReplyWithError(context, "ERR bad capacity");
    bool nonscaling = false;
    bool expands = false;
    for (int at = 4; at < argc; at++) {
        if (is_keyword(argv[at], "NONSCALING"))
            nonscaling = true;
        else if (!is_keyword(argv[at], "EXPANSION"))
            return redis.ReplyWithError(context, "Unknown argument received");
        else if (++at < argc && read_number_in(argv[at], 0, LARGEST_EXPANSION, &settings.expansion))
            expands = settings.expansion > 0;
        else
            return redis.ReplyWithError(context, "ERR bad expansion");
    }
    if (nonscaling && expands)
        return redis.ReplyWithError(context, "Nonscaling filters cannot expand");
    settings.expansion = nonscaling ? 0 : settings.expansion;
    return reserve_filter(context, argv[1], &settings);
}

static bool reply_to_addition(struct context *context, int result)
{
    if (result >= 0)
        redis.ReplyWithBool(context, result);
    else if (result == SNUG_EFULL)
        redis.ReplyWithError(context, "ERR non scaling filter is full");
    else
        reply_library_error(context, result);
    return result >= 0;
}

static struct insertion plain_insertion(struct string **argv, int argc, bool as_array)
{
    return (struct insertion){default_settings(BLOOM),   .may_create = true, .if_absent = true,
                              .as_array = as_array,      .items = argv + 2,  .n = (size_t)argc - 2,
                              .reply = reply_to_addition};
}

static int add(struct context *context, struct string **argv, int argc)
{
    const struct insertion insertion = plain_insertion(argv, argc, false);
    return insert_items(context, argv[1], &insertion);
}

static int madd(struct context *context, struct string **argv, int argc)
{
    const struct insertion insertion = plain_insertion(argv, argc, true);
    return insert_items(context, argv[1], &insertion);
}

/* Of an option that takes a value. Returns the complaint, or NULL. */
static const char *read_option(struct string **option, struct filter_settings *settings)
{
    if (is_keyword(option[0], "ERROR"))
        return read_rate(option[1], &settings->rate) ? NULL : "Bad error rate";
    if (is_keyword(option[0], "CAPACITY"))
        return read_number_in(option[1], 1, LARGEST_CAPACITY, &settings->capacity) ? NULL
                                                                                   : "Bad capacity";
    if (is_keyword(option[0], "EXPANSION"))
        return read_number_in(option[1], 0, LARGEST_EXPANSION, &settings->expansion)
                   ? NULL
                   : "Bad expansion";
    return "Unknown argument received";
}

static int insert(struct context *context, struct string **argv, int argc)
{
    struct insertion insertion = plain_insertion(argv, argc, true);
    bool nonscaling = false;
    int at = 2;
    for (; at < argc - 1 && !is_keyword(argv[at], "ITEMS"); at++) {
        const char *complaint = NULL;
        if (is_keyword(argv[at], "NOCREATE"))
            insertion.may_create = false;
        else if (is_keyword(argv[at], "NONSCALING"))
            nonscaling = true;
        else if ((complaint = read_option(&argv[at++], &insertion.settings)))
            return redis.ReplyWithError(context, complaint);
    }
    if (at >= argc - 1)
        return redis.WrongArity(context);
    insertion.settings.expansion = nonscaling ? 0 : insertion.settings.expansion;
    insertion.items = argv + at + 1;
    insertion.n = (size_t)(argc - at - 1);
    return insert_items(context, argv[1], &insertion);
}

static int exists(struct context *context, struct string **argv, int argc)
{
    return reply_whether_held(context, argv, argc, BLOOM, false);
}

static int mexists(struct context *context, struct string **argv, int argc)
{
    return reply_whether_held(context, argv, argc, BLOOM, true);
}

static int card(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    const struct opened opened = open_key(context, argv[1], filter_types[BLOOM], TO_READ);
    return opened.is_other_type
               ? reply_wrong_type(context)
               : redis.ReplyWithLongLong(context,
                                         opened.value ? (long long)count_items(opened.value) : 0);
}

static int info(struct context *context, struct string **argv, int argc)
{
    enum { EXPANSION = 4, FACTS };
    if (argc > 3)
        return redis.WrongArity(context);
    const struct filter *filter = find_filter(context, argv[1], BLOOM);
    if (!filter)
        return SERVER_OK;
    const struct {
        const char *keyword, *name;
        uint64_t value;
    } facts[FACTS] = {{"CAPACITY", "Capacity", filter->settings.capacity},
                      {"SIZE", "Size", filter->account.bytes},
                      {"FILTERS", "Number of filters", parts_in_use(filter)},
                      {"ITEMS", "Number of items inserted", count_items(filter)},
                      {"EXPANSION", "Expansion rate", filter->settings.expansion}};
    int first = 0;
    while (argc == 3 && first < FACTS && !is_keyword(argv[2], facts[first].keyword))
        first++;
    if (first == FACTS)
        return redis.ReplyWithError(context, "Invalid information value");
    const int count = argc == 3 ? 1 : FACTS;
    const bool with_names = count > 1 || redis.GetContextFlags(context) & IS_RESP3;
    (with_names ? redis.ReplyWithMap : redis.ReplyWithArray)(context, count);
    for (int i = first; i < first + count; i++) {
        if (with_names)
            redis.ReplyWithSimpleString(context, facts[i].name);
        if (i == EXPANSION && facts[i].value == 0)
            redis.ReplyWithNull(context);
        else
            redis.ReplyWithLongLong(context, (long long)facts[i].value);
    }
    return SERVER_OK;
}

static int scandump(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return dump_chunk(context, argv, BLOOM);
}

static int loadchunk(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return restore_chunk(context, argv, BLOOM);
}

static int debug(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    const struct filter *filter = find_filter(context, argv[1], BLOOM);
    if (!filter)
        return SERVER_OK;
    char line[128];
    redis.ReplyWithArray(context, filter->parts[RESERVED] ? 3 : 2);
    int size = snprintf(line, sizeof line, "size:%llu", (unsigned long long)count_items(filter));
    redis.ReplyWithStringBuffer(context, line, (size_t)size);
    for (enum part part = filter->parts[RESERVED] ? RESERVED : GROWING; part < PARTS; part++) {
        const uint64_t items = snug_filter_count(filter->parts[part]);
        size =
            snprintf(line, sizeof line, "part:%s bytes:%llu size:%llu",
                     part == RESERVED ? "reserved" : "growing",
                     (unsigned long long)nominal_bytes(filter, items), (unsigned long long)items);
        redis.ReplyWithStringBuffer(context, line, (size_t)size);
    }
    return SERVER_OK;
}

const struct command bloom_commands[] = {
    {"bf.reserve", reserve, -4, INSERTS, "Makes an empty filter", FAST},
    {"bf.add", add, 3, INSERTS, "Adds an item", FAST},
    {"bf.madd", madd, -3, INSERTS, "Adds items", FAST},
    {"bf.insert", insert, -4, INSERTS, "Adds items, with options for a new filter", FAST},
    {"bf.exists", exists, 3, READS, "Tells whether an item seems to be there", FAST},
    {"bf.mexists", mexists, -3, READS, "Tells whether each item seems to be there", FAST},
    {"bf.card", card, 2, READS, "Counts the additions that were new", FAST},
    {"bf.info", info, -2, READS, "Gives facts about a filter", SLOW},
    {"bf.scandump", scandump, 3, READS, "Gives the next chunk of a filter", SLOW},
    {"bf.loadchunk", loadchunk, 4, INSERTS, "Takes a chunk that SCANDUMP gave", SLOW},
    {"bf.debug", debug, 2, READS, "Describes a filter's parts", SLOW},
    {0},
};
