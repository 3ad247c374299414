/* CF.*, with the replies and errors that RedisBloom's clients expect. */
#include "families.h"
#include "filter_commands.h"

#include <stdio.h>

/* Returns the complaint, or NULL. */
static const char *read_option(struct string **option, struct filter_settings *settings)
{
    if (is_keyword(option[0], "BUCKETSIZE"))
        return read_number_in(option[1], 1, LARGEST_BUCKET, &settings->bucket_size)
                   ? NULL
                   : "Couldn't parse BUCKETSIZE";
    if (is_keyword(option[0], "MAXITERATIONS"))
        return read_number_in(option[1], 1, MOST_ITERATIONS, &settings->iterations)
                   ? NULL
                   : "Couldn't parse MAXITERATIONS";
    if (is_keyword(option[0], "EXPANSION"))
        return read_number_in(option[1], 0, LARGEST_EXPANSION, &settings->expansion)
                   ? NULL
                   : "Couldn't parse EXPANSION";
    return "Unknown argument received";
}

static bool read_capacity(const struct string *argument, struct filter_settings *settings)
{
    return read_number_in(argument, 2 * settings->bucket_size, LARGEST_CAPACITY,
                          &settings->capacity);
}

static int reserve(struct context *context, struct string **argv, int argc)
{
    if (argc % 2 == 0)
        return redis.WrongArity(context);
    struct filter_settings settings = default_settings(CUCKOO);
    for (int at = 3; at < argc; at += 2) {
        const char *complaint = read_option(&argv[at], &settings);
        if (complaint)
            return redis.ReplyWithError(context, complaint);
    }
    return read_capacity(argv[2], &settings) ? reserve_filter(context, argv[1], &settings)
                                             : redis.ReplyWithError(context, "Bad capacity");
}

/* ---- Adding ---------------------------------------------------------------------------------- */

static bool reply_to_add(struct context *context, int result)
{
    if (result >= 0)
        redis.ReplyWithBool(context, result);
    else if (result == SNUG_EFULL)
        redis.ReplyWithError(context, "Filter is full");
    else
        reply_library_error(context, result);
    return true;
}

static bool reply_to_insertnx(struct context *context, int result)
{
    redis.ReplyWithLongLong(context, result < 0 ? -1 : result);
    return true;
}

static bool reply_to_insert(struct context *context, int result)
{
    return redis.GetContextFlags(context) & IS_RESP3 ? reply_to_add(context, result == 1)
                                                     : reply_to_insertnx(context, result);
}

static int add_one(struct context *context, struct string **argv, bool if_absent)
{
    return insert_items(context, argv[1],
                        &(struct insertion){default_settings(CUCKOO), .may_create = true,
                                            .if_absent = if_absent, .items = argv + 2, .n = 1,
                                            .reply = reply_to_add});
}

static int add_several(struct context *context, struct string **argv, int argc, bool if_absent)
{
    struct insertion insertion = {default_settings(CUCKOO), .may_create = true,
                                  .if_absent = if_absent, .as_array = true,
                                  .reply = if_absent ? reply_to_insertnx : reply_to_insert};
    int at = 2;
    for (; at < argc - 1 && !is_keyword(argv[at], "ITEMS"); at++) {
        if (is_keyword(argv[at], "NOCREATE"))
            insertion.may_create = false;
        else if (!is_keyword(argv[at], "CAPACITY"))
            return redis.ReplyWithError(context, "Unknown argument received");
        else if (!read_capacity(argv[++at], &insertion.settings))
            return redis.ReplyWithError(context, "Bad capacity");
    }
    if (at >= argc - 1)
        return redis.WrongArity(context);
    insertion.items = argv + at + 1;
    insertion.n = (size_t)(argc - at - 1);
    return insert_items(context, argv[1], &insertion);
}

static int add(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return add_one(context, argv, false);
}

static int addnx(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return add_one(context, argv, true);
}

static int insert(struct context *context, struct string **argv, int argc)
{
    return add_several(context, argv, argc, false);
}

static int insertnx(struct context *context, struct string **argv, int argc)
{
    return add_several(context, argv, argc, true);
}

/* ---- The rest -------------------------------------------------------------------------------- */

static struct filter *filter_or_null(struct context *context, struct string *name,
                                     enum key_mode mode)
{
    return open_key(context, name, filter_types[CUCKOO], mode).value;
}

static int exists(struct context *context, struct string **argv, int argc)
{
    return reply_whether_held(context, argv, argc, CUCKOO, false);
}

static int mexists(struct context *context, struct string **argv, int argc)
{
    return reply_whether_held(context, argv, argc, CUCKOO, true);
}

static int count(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    const struct filter *filter = filter_or_null(context, argv[1], TO_READ);
    return redis.ReplyWithLongLong(context, filter ? (long long)copies_of(filter, argv[2]) : 0);
}

static int del(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    struct filter *filter = filter_or_null(context, argv[1], TO_CHANGE);
    if (!filter)
        return redis.ReplyWithError(context, "Not found");
    const bool removed = remove_item(filter, argv[2]);
    if (removed) {
        redis.Replicate(context, "SNUG.CF.DEL", "ss", argv[1], argv[2]);
        announce_change(context, argv[1], "cf.del");
    }
    return redis.ReplyWithBool(context, removed);
}

/* What a cuckoo filter of that capacity would have. */
static uint64_t buckets_of(const struct filter *filter)
{
    uint64_t buckets = 1;
    while (buckets < filter->settings.capacity / filter->settings.bucket_size)
        buckets *= 2;
    return buckets;
}

static int info(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    const struct filter *filter = find_filter(context, argv[1], CUCKOO);
    if (!filter)
        return SERVER_OK;
    redis.ReplyWithMap(context, 8);
    reply_fact(context, "Size", filter->account.bytes);
    reply_fact(context, "Number of buckets", buckets_of(filter));
    reply_fact(context, "Number of filters", parts_in_use(filter));
    reply_fact(context, "Number of items inserted", count_items(filter));
    reply_fact(context, "Number of items deleted", filter->deleted);
    reply_fact(context, "Bucket size", filter->settings.bucket_size);
    reply_fact(context, "Expansion rate", filter->settings.expansion);
    reply_fact(context, "Max iterations", filter->settings.iterations);
    return SERVER_OK;
}

static int scandump(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return dump_chunk(context, argv, CUCKOO);
}

static int loadchunk(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return restore_chunk(context, argv, CUCKOO);
}

/* Memory already follows the items. */
static int compact(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return filter_or_null(context, argv[1], TO_READ)
               ? redis.ReplyWithSimpleString(context, "OK")
               : redis.ReplyWithError(context, "Cuckoo filter was not found");
}

static int debug(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    const struct filter *filter = find_filter(context, argv[1], CUCKOO);
    if (!filter)
        return SERVER_OK;
    char line[128];
    const int size =
        snprintf(line, sizeof line, "bytes:%llu items:%llu deletes:%llu",
                 (unsigned long long)nominal_bytes(filter, count_items(filter)),
                 (unsigned long long)count_items(filter), (unsigned long long)filter->deleted);
    return redis.ReplyWithStringBuffer(context, line, (size_t)size);
}

const struct command cuckoo_commands[] = {
    {"cf.reserve", reserve, -3, INSERTS, "Makes an empty filter", FAST},
    {"cf.add", add, 3, INSERTS, "Adds a copy of an item", FAST},
    {"cf.addnx", addnx, 3, INSERTS, "Adds an item unless it seems to be there", FAST},
    {"cf.insert", insert, -4, INSERTS, "Adds a copy of each item", FAST},
    {"cf.insertnx", insertnx, -4, INSERTS, "Adds each item unless it seems to be there", FAST},
    {"cf.exists", exists, 3, READS, "Tells whether an item seems to be there", FAST},
    {"cf.mexists", mexists, -3, READS, "Tells whether each item seems to be there", FAST},
    {"cf.count", count, 3, READS, "Counts an item's copies, perhaps too high", FAST},
    {"cf.del", del, 3, DELETES, "Removes a copy of an item", FAST},
    {"cf.info", info, 2, READS, "Gives facts about a filter", SLOW},
    {"cf.scandump", scandump, 3, READS, "Gives the next chunk of a filter", SLOW},
    {"cf.loadchunk", loadchunk, 4, INSERTS, "Takes a chunk that SCANDUMP gave", SLOW},
    {"cf.compact", compact, 2, READS, "Does nothing, since memory follows the items", SLOW},
    {"cf.debug", debug, 2, READS, "Describes a filter", SLOW},
    {0},
};
