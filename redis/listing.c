#include "listing.h"

#include "pattern.h"

enum { USUAL_COUNT = 10 };

struct listing {
    const struct change *change;
    struct text pattern;
    bool has_pattern, gives_values;
    long count; /* of members given */
};

static void reply_member(void *context, const struct member *member, uint64_t value)
{
    struct listing *listing = context;
    const struct change *change = listing->change;
    char room[LONGEST_SPELLING];
    struct text text;
    text.bytes = spell_member(member, room, &text.size);
    if ((change->flavour == SET && has_expired(value, change->now)) ||
        (listing->has_pattern && !matches(listing->pattern, text)))
        return;
    listing->count++;
    redis.ReplyWithStringBuffer(change->context, text.bytes, text.size);
    if (listing->gives_values)
        redis.ReplyWithStringBuffer(change->context, room, spell_count(value, room));
}

int run_listing(struct context *context, struct string **argv, enum flavour flavour)
{
    struct change change;
    if (!open_collection(&change, context, argv[1], flavour, TO_READ))
        return reply_wrong_type(context);
    struct listing listing = {&change, .gives_values = flavour == HASH};
    (flavour == SET ? redis.ReplyWithSet : redis.ReplyWithMap)(context, POSTPONED_LENGTH);
    scan_members(change.collection, 0, SIZE_MAX, reply_member, &listing);
    (flavour == SET ? redis.ReplySetSetLength : redis.ReplySetMapLength)(context, listing.count);
    return SERVER_OK;
}

/* Returns what is wrong, or NULL. */
static const char *read_options(struct listing *listing, struct string **next, struct string **end,
                                long long *count)
{
    for (; next < end; next++) {
        const bool has_value = next + 1 < end;
        if (has_value && is_keyword(*next, "count")) {
            if (redis.StringToLongLong(*++next, count) != SERVER_OK)
                return NOT_AN_INTEGER;
            if (*count < 1)
                return "ERR syntax error";
        } else if (has_value && is_keyword(*next, "match")) {
            listing->pattern.bytes = redis.StringPtrLen(*++next, &listing->pattern.size);
            listing->has_pattern = true;
        } else if (listing->change->flavour == HASH && is_keyword(*next, "novalues")) {
            listing->gives_values = false;
        } else {
            return "ERR syntax error";
        }
    }
    return NULL;
}

static void pass_over(void *context, const struct member *member, uint64_t value)
{
    (void)context, (void)member, (void)value;
}

int run_scan(struct context *context, struct string **argv, int argc, enum flavour flavour)
{
    struct change change;
    uint64_t cursor;
    if (!read_number(argv[2], &cursor))
        return redis.ReplyWithError(context, "ERR invalid cursor");
    if (!open_collection(&change, context, argv[1], flavour, TO_READ))
        return reply_wrong_type(context);
    struct listing listing = {&change, .gives_values = flavour == HASH};
    long long count = USUAL_COUNT;
    const char *complaint =
        change.collection ? read_options(&listing, argv + 3, argv + argc, &count) : NULL;
    if (complaint)
        return redis.ReplyWithError(context, complaint);
    const size_t n = (unsigned long long)count < SIZE_MAX ? (size_t)count : SIZE_MAX;
    /* The next cursor comes first in the reply. To scan twice is quicker than to hold the members.
     */
    redis.ReplyWithArray(context, 2);
    reply_number_as_text(context, scan_members(change.collection, cursor, n, pass_over, NULL));
    redis.ReplyWithArray(context, POSTPONED_LENGTH);
    scan_members(change.collection, cursor, n, reply_member, &listing);
    redis.ReplySetArrayLength(context, listing.gives_values ? 2 * listing.count : listing.count);
    return SERVER_OK;
}
