#include "command.h"

#include <snug.h>
#include <stdio.h>
#include <strings.h>

/* ---- Registering ----------------------------------------------------------------------------- */

static const struct {
    const char *flags, *category;
    uint64_t key_flags;
} effects[] = {
    [READS] = {"readonly", "read", KEY_READ_ONLY | KEY_ACCESS},
    [INSERTS] = {"write deny-oom", "write", KEY_READ_WRITE | KEY_INSERT},
    [UPDATES] = {"write deny-oom", "write", KEY_READ_WRITE | KEY_ACCESS | KEY_UPDATE},
    [DELETES] = {"write", "write", KEY_READ_WRITE | KEY_DELETE},
};

static bool register_as(struct context *context, const char *name, const struct command *command,
                        const char *category)
{
    const char *speed = command->speed == FAST ? " fast" : "";
    char flags[32];
    (void)snprintf(flags, sizeof flags, "%s%s", effects[command->effect].flags, speed);
    if (redis.CreateCommand(context, name, command->run, flags, 1, 1, 1) != SERVER_OK)
        return false;
    static const struct command_info_version version = {1,
                                                        .key_spec_size = sizeof(struct key_spec)};
    const struct key_spec specs[2] = {{.flags = effects[command->effect].key_flags,
                                       .begin_type = BEGINS_AT_INDEX,
                                       .begin.index = 1,
                                       .find_type = FINDS_A_RANGE,
                                       .key_step = 1}};
    struct registered_command *registered = redis.GetCommand(context, name);
    char categories[32];
    const bool has_category = category && redis.AddACLCategory;
    (void)snprintf(categories, sizeof categories, "%s%s%s%s", effects[command->effect].category,
                   speed, has_category ? " " : "", has_category ? category : "");
    return redis.SetCommandInfo(registered, &(struct command_info){&version, command->summary,
                                                                   .arity = command->arity,
                                                                   .key_specs = specs}) ==
               SERVER_OK &&
           (!redis.SetCommandACLCategories ||
            redis.SetCommandACLCategories(registered, categories) == SERVER_OK);
}

bool register_commands(struct context *context, const struct command *commands,
                       const char *category)
{
    /* It fails if another module has added the category, which serves as well. */
    if (category && redis.AddACLCategory)
        redis.AddACLCategory(context, category);
    bool takes_bare_names = category != NULL;
    for (const struct command *command = commands; command->name; command++) {
        char name[32];
        (void)snprintf(name, sizeof name, "snug.%s", command->name);
        if (!register_as(context, name, command, category))
            return false;
        if (takes_bare_names && !register_as(context, command->name, command, category)) {
            redis.Log(context, "notice", "%s is taken: use %s and the like", command->name, name);
            takes_bare_names = false;
        }
    }
    return true;
}

/* ---- Arguments ------------------------------------------------------------------------------- */

bool is_keyword(const struct string *argument, const char *keyword)
{
    size_t size;
    const char *text = redis.StringPtrLen(argument, &size);
    return size == strlen(keyword) && strncasecmp(text, keyword, size) == 0;
}

/* False unless all are digits. */
static bool read_eight_digits(const char *text, uint64_t *number)
{
    const uint64_t ones = UINT64_MAX / 255;
    uint64_t word;
    memcpy(&word, text, sizeof word);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    word ^= '0' * ones;
    const bool all_digits = ((word | (word + 6 * ones)) & 0xf0 * ones) == 0;
    word = (word * 10 + (word >> 8)) & UINT64_C(0x00ff00ff00ff00ff);
    word = (word * 100 + (word >> 16)) & UINT64_C(0x0000ffff0000ffff);
    *number = (word * 10000 + (word >> 32)) & UINT32_MAX;
    return all_digits;
}

bool read_digits(const char *text, size_t size, uint64_t *number)
{
    uint64_t sum = 0;
    for (size_t at = 0, step; at < size; at += step) {
        step = size - at >= 8 ? 8 : 1;
        uint64_t part = (uint64_t)(text[at] - '0');
        if (!(step == 8 ? read_eight_digits(text + at, &part) : part <= 9) ||
            __builtin_mul_overflow(sum, step == 8 ? 100000000 : 10, &sum) ||
            __builtin_add_overflow(sum, part, &sum))
            return false;
    }
    *number = sum;
    return size > 0;
}

bool read_number(const struct string *argument, uint64_t *number)
{
    size_t size;
    const char *text = redis.StringPtrLen(argument, &size);
    return read_digits(text, size, number);
}

bool read_number_in(const struct string *argument, uint64_t least, uint64_t most, uint64_t *number)
{
    return read_number(argument, number) && *number >= least && *number <= most;
}

size_t spell_number(uint64_t number, char digits[LONGEST_NUMBER])
{
    char *first = digits + LONGEST_NUMBER;
    do
        *--first = (char)('0' + number % 10);
    while ((number /= 10) > 0);
    const size_t size = (size_t)(digits + LONGEST_NUMBER - first);
    memmove(digits, first, size);
    return size;
}

/* ---- Keys ------------------------------------------------------------------------------------ */

void *value_in(struct key *key, const struct type *type)
{
    return redis.KeyType(key) == KEY_IS_OF_MODULE && redis.ModuleTypeGetType(key) == type
               ? redis.ModuleTypeGetValue(key)
               : NULL;
}

struct opened open_key(struct context *context, struct string *name, const struct type *type,
                       enum key_mode mode)
{
    redis.AutoMemory(context);
    struct opened opened = {.key = redis.OpenKey(context, name, (int)mode)};
    opened.value = value_in(opened.key, type);
    opened.is_other_type = !opened.value && redis.KeyType(opened.key) != KEY_IS_EMPTY;
    return opened;
}

void announce_deletion(struct context *context, struct string *name)
{
    redis.NotifyKeyspaceEvent(context, NOTIFY_GENERIC, "del", name);
}

bool must_obey(struct context *context)
{
    return redis.GetContextFlags(context) & (IS_REPLICATED | IS_LOADING);
}

void announce_change(struct context *context, struct string *name, const char *event)
{
    redis.SignalModifiedKey(context, name);
    redis.NotifyKeyspaceEvent(context, NOTIFY_MODULE, event, name);
}

/* ---- Replies --------------------------------------------------------------------------------- */

int reply_wrong_type(struct context *context)
{
    return redis.ReplyWithError(
        context, "WRONGTYPE Operation against a key holding the wrong kind of value");
}

int reply_library_error(struct context *context, int error)
{
    char text[128];
    (void)snprintf(text, sizeof text, "%s %s", error == SNUG_ENOMEM ? "OOM" : "ERR",
                   snug_strerror(error));
    return redis.ReplyWithError(context, text);
}

int reply_number_as_text(struct context *context, uint64_t number)
{
    char digits[LONGEST_NUMBER];
    return redis.ReplyWithStringBuffer(context, digits, spell_number(number, digits));
}

void reply_fact(struct context *context, const char *name, uint64_t value)
{
    redis.ReplyWithSimpleString(context, name);
    redis.ReplyWithLongLong(context, (long long)value);
}
