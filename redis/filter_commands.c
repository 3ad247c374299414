#include "filter_commands.h"

#include "chunks.h"

static const struct {
    const char *reserve_event, *add_event, *load_event;
    const char *insert_command;
    const char *not_a_position, *bad_header, *exists, *out_of_order;
} words[FAMILIES] = {
    [BLOOM] = {"bf.reserve", "bf.add", "bf.loadchunk", "SNUG.BF.INSERT",
               "Second argument must be numeric", "ERR received bad data", "ERR received bad data",
               "ERR received bad data"},
    [CUCKOO] = {"cf.reserve", "cf.add", "cf.loadchunk", "SNUG.CF.INSERT", "Invalid position",
                "Invalid header", "ERR item exists", "Invalid position"},
};

static int reply_not_there(struct context *context, struct opened opened)
{
    return opened.is_other_type ? reply_wrong_type(context)
                                : redis.ReplyWithError(context, "ERR not found");
}

const struct filter *find_filter(struct context *context, struct string *name, enum family family)
{
    const struct opened opened = open_key(context, name, filter_types[family], TO_READ);
    if (!opened.value)
        reply_not_there(context, opened);
    return opened.value;
}

/* Replicas get its header, and so its seed. */
static void store_new(struct context *context, struct string *name, struct key *key,
                      struct filter *filter)
{
    char header[HEADER_SIZE];
    write_header(filter, header);
    redis.ModuleTypeSetValue(key, filter_types[filter->settings.family], filter);
    redis.Replicate(context, loading_command(filter->settings.family), "slb", name,
                    (long long)AFTER_HEADER, header, sizeof header);
}

int reserve_filter(struct context *context, struct string *name,
                   const struct filter_settings *settings)
{
    const struct opened opened = open_key(context, name, filter_types[settings->family], TO_CHANGE);
    if (opened.is_other_type)
        return reply_wrong_type(context);
    if (opened.value)
        return redis.ReplyWithError(context, "ERR item exists");
    struct filter *filter = create_filter(settings);
    if (!filter)
        return reply_library_error(context, SNUG_ENOMEM);
    store_new(context, name, opened.key, filter);
    announce_change(context, name, words[settings->family].reserve_event);
    return redis.ReplyWithSimpleString(context, "OK");
}

/* Replies, and returns how many items it added and listed. */
static size_t add_each(struct context *context, struct filter *filter,
                       const struct insertion *insertion, struct string **added)
{
    const bool within_limit = !must_obey(context);
    size_t count = 0;
    size_t replies = 0;
    if (insertion->as_array)
        redis.ReplyWithArray(context, POSTPONED_LENGTH);
    for (bool goes_on = true; goes_on && replies < insertion->n; replies++) {
        const int result =
            add_item(filter, insertion->items[replies], insertion->if_absent, within_limit);
        added[count] = insertion->items[replies];
        count += result == 1;
        goes_on = insertion->reply(context, result);
    }
    if (insertion->as_array)
        redis.ReplySetArrayLength(context, (long)replies);
    return count;
}

int insert_items(struct context *context, struct string *name, const struct insertion *insertion)
{
    const enum family family = insertion->settings.family;
    const struct opened opened = open_key(context, name, filter_types[family], TO_CHANGE);
    if (opened.is_other_type || (!opened.value && !insertion->may_create))
        return reply_not_there(context, opened);
    struct string **added = redis.TryAlloc(insertion->n * sizeof(struct string *));
    struct filter *filter = opened.value;
    if (added && !filter && (filter = create_filter(&insertion->settings)))
        store_new(context, name, opened.key, filter);
    if (added && filter) {
        const size_t count = add_each(context, filter, insertion, added);
        if (count > 0)
            redis.Replicate(context, words[family].insert_command, "scv", name, "ITEMS", added,
                            count);
        if (count > 0 || !opened.value)
            announce_change(context, name, words[family].add_event);
    } else {
        reply_library_error(context, SNUG_ENOMEM);
    }
    redis.Free(added);
    return SERVER_OK;
}

int reply_whether_held(struct context *context, struct string **argv, int argc, enum family family,
                       bool as_array)
{
    const struct filter *filter = open_key(context, argv[1], filter_types[family], TO_READ).value;
    if (as_array)
        redis.ReplyWithArray(context, argc - 2);
    for (int at = 2; at < argc; at++)
        redis.ReplyWithBool(context, filter && holds_item(filter, argv[at]));
    return SERVER_OK;
}

uint64_t parts_in_use(const struct filter *filter)
{
    return filter->parts[RESERVED] && snug_filter_count(filter->parts[GROWING]) > 0 ? 2 : 1;
}

/* ---- Dumps ----------------------------------------------------------------------------------- */

int dump_chunk(struct context *context, struct string **argv, enum family family)
{
    const struct filter *filter = find_filter(context, argv[1], family);
    if (!filter)
        return SERVER_OK;
    long long given;
    if (redis.StringToLongLong(argv[2], &given) != SERVER_OK)
        return redis.ReplyWithError(context, words[family].not_a_position);
    uint64_t position = (uint64_t)given;
    struct chunk chunk = {0};
    const bool is_at_end = family == CUCKOO && given >= 0 && count_items(filter) == 0;
    const int error = is_at_end ? 0 : write_chunk(filter, &position, &chunk);
    if (error == SNUG_EINVAL) {
        redis.ReplyWithError(context, "Invalid position");
    } else if (error) {
        reply_library_error(context, error);
    } else {
        redis.ReplyWithArray(context, 2);
        redis.ReplyWithLongLong(context, chunk.bytes ? (long long)position : 0);
        if (chunk.bytes || family == BLOOM)
            redis.ReplyWithStringBuffer(context, chunk.bytes ? chunk.bytes : "", chunk.size);
        else
            redis.ReplyWithNull(context);
    }
    redis.Free(chunk.bytes);
    return SERVER_OK;
}

int restore_chunk(struct context *context, struct string **argv, enum family family)
{
    long long position;
    if (redis.StringToLongLong(argv[2], &position) != SERVER_OK ||
        (family == CUCKOO && position < 1))
        return redis.ReplyWithError(context, words[family].not_a_position);
    const struct opened opened = open_key(context, argv[1], filter_types[family], TO_CHANGE);
    const bool is_header = position == AFTER_HEADER;
    if (opened.is_other_type || (!opened.value && !is_header))
        return reply_not_there(context, opened);
    if (opened.value && is_header)
        return redis.ReplyWithError(context, words[family].exists);

    size_t size;
    const char *bytes = redis.StringPtrLen(argv[3], &size);
    struct filter *filter = opened.value;
    const int error = is_header
                          ? read_header(&filter, family, bytes, size)
                          : load_chunk(filter, (uint64_t)position, bytes, size, must_obey(context));
    if (error == SNUG_ENOMEM)
        return reply_library_error(context, error);
    if (error)
        return redis.ReplyWithError(context, is_header               ? words[family].bad_header
                                             : error == OUT_OF_ORDER ? words[family].out_of_order
                                                                     : "ERR received bad data");
    if (is_header)
        redis.ModuleTypeSetValue(opened.key, filter_types[family], filter);
    redis.Replicate(context, loading_command(family), "v", argv + 1, (size_t)3);
    announce_change(context, argv[1], words[family].load_event);
    return redis.ReplyWithSimpleString(context, "OK");
}
