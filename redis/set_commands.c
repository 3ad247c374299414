/* SNUG.SADD and its kin: the server's set commands, and members that expire. */
#include <limits.h>

#include "families.h"
#include "listing.h"
#include "sweep.h"

/* Its milliseconds fit a signed number. */
#define LAST_DEADLINE (LLONG_MAX / 1000)

struct addition {
    uint64_t deadline;
    bool renews;   /* a live member gets the deadline too */
    bool as_array; /* of whether each was new */
    const char *event;
};

/* Returns 1 if it is new, 0 if not, or an error. */
static int add_member(struct change *change, struct block *block, size_t i, struct addition how)
{
    if (block->found[i] && (how.renews || !is_live(change, block, i)))
        look_again(change, block, i);
    return is_live(change, block, i) && !how.renews ? 0
                                                    : store_member(change, block, i, how.deadline);
}

/* Replicas are told which members got the deadline, so that their own clocks decide nothing. */
static int add_all(struct change *change, struct string **members, size_t count,
                   struct addition how)
{
    struct string **stored = take_block(count * (sizeof(struct string *) + sizeof(bool)));
    if (!stored)
        return reply_library_error(change->context, SNUG_ENOMEM);
    bool *is_new = (bool *)(stored + count);
    size_t stored_count = 0;
    long long added = 0;
    int result = 0;
    sweep_before_adding(change, count);
    struct block block;
    for (block.first = block.n = 0; result >= 0 && next_block(change, &block, members, count, 1);) {
        for (size_t i = 0; result >= 0 && i < block.n; i++) {
            change->has_changed = false;
            result = add_member(change, &block, i, how);
            added += is_new[block.first + i] = result > 0;
            if (change->has_changed)
                stored[stored_count++] = members[block.first + i];
        }
    }
    change->has_changed = stored_count > 0;
    if (stored_count > 0) {
        redis.Replicate(change->context, "SNUG.SADDAT", "slv", change->name,
                        (long long)how.deadline, stored, stored_count);
        see_to_deadline(change, how.deadline);
    }
    finish_change(change, how.event);
    if (result < 0)
        reply_library_error(change->context, result);
    else if (how.as_array)
        redis.ReplyWithArray(change->context, (long)count);
    else
        redis.ReplyWithLongLong(change->context, added);
    for (size_t i = 0; result >= 0 && how.as_array && i < count; i++)
        redis.ReplyWithLongLong(change->context, is_new[i]);
    redis.Free(stored);
    return SERVER_OK;
}

static int sadd(struct context *context, struct string **argv, int argc)
{
    struct change change;
    if (!open_collection(&change, context, argv[1], SET, TO_CHANGE))
        return reply_wrong_type(context);
    return add_all(&change, argv + 2, (size_t)argc - 2, (struct addition){.event = "snug.sadd"});
}

enum timing { SECONDS, SECONDS_OR_NONE, UNIX_SECONDS };

static int add_with_time(struct context *context, struct string **argv, int argc,
                         enum timing timing, struct addition how)
{
    struct change change;
    long long seconds;
    if (redis.StringToLongLong(argv[2], &seconds) != SERVER_OK)
        return redis.ReplyWithError(context, NOT_AN_INTEGER);
    const bool is_own_type = open_collection(&change, context, argv[1], SET, TO_CHANGE);
    const uint64_t next_second = (change.milliseconds + 999) / 1000;
    const uint64_t from = timing == UNIX_SECONDS     ? 0
                          : next_second > change.now ? next_second
                                                     : change.now;
    if (seconds < (timing == SECONDS) || (uint64_t)seconds > LAST_DEADLINE - from)
        return redis.ReplyWithError(context, "ERR invalid expire time");
    if (!is_own_type)
        return reply_wrong_type(context);
    how.deadline = seconds > 0 ? from + (uint64_t)seconds : 0;
    /* A primary sends 0 for a member that had expired by its own clock. */
    how.renews &= how.deadline != 0 || must_obey(context);
    return add_all(&change, argv + 3, (size_t)argc - 3, how);
}

static int saddex(struct context *context, struct string **argv, int argc)
{
    return add_with_time(context, argv, argc, SECONDS,
                         (struct addition){.renews = true, .event = "snug.saddex"});
}

static int saddat(struct context *context, struct string **argv, int argc)
{
    return add_with_time(context, argv, argc, UNIX_SECONDS,
                         (struct addition){.renews = true, .event = "snug.saddat"});
}

static int snew(struct context *context, struct string **argv, int argc)
{
    return add_with_time(context, argv, argc, SECONDS_OR_NONE,
                         (struct addition){.as_array = true, .event = "snug.snew"});
}

static int sttl(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    struct change change;
    if (!open_collection(&change, context, argv[1], SET, TO_READ))
        return reply_wrong_type(context);
    struct block block;
    block.first = block.n = 0;
    next_block(&change, &block, argv + 2, 1, 1);
    const uint64_t deadline = block.values[0];
    return redis.ReplyWithLongLong(
        context, !is_live(&change, &block, 0) ? -2
                 : deadline == 0              ? -1
                                 : (long long)(deadline - (change.milliseconds + 999) / 1000));
}

static int srem(struct context *context, struct string **argv, int argc)
{
    return run_removal(context, argv, argc, SET);
}

static int sismember(struct context *context, struct string **argv, int argc)
{
    return run_membership(context, argv, argc, SET, false);
}

static int smismember(struct context *context, struct string **argv, int argc)
{
    return run_membership(context, argv, argc, SET, true);
}

static int scard(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return run_count(context, argv, SET);
}

static int smembers(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return run_listing(context, argv, SET);
}

static int sscan(struct context *context, struct string **argv, int argc)
{
    return run_scan(context, argv, argc, SET);
}

const struct command set_commands[] = {
    {"sadd", sadd, -3, INSERTS, "Adds members to a set", FAST},
    {"saddex", saddex, -4, UPDATES, "Adds members that expire in so many seconds", FAST},
    {"saddat", saddat, -4, UPDATES, "Adds members that expire at a Unix time", FAST},
    {"snew", snew, -4, UPDATES, "Adds members, and tells which were new", FAST},
    {"srem", srem, -3, DELETES, "Removes members from a set", FAST},
    {"sismember", sismember, 3, READS, "Tells whether a member is in a set", FAST},
    {"smismember", smismember, -3, READS, "Tells whether each member is in a set", FAST},
    {"sttl", sttl, 3, READS, "Gives the seconds that a member has left", FAST},
    {"scard", scard, 2, READS, "Counts a set's members", FAST},
    {"smembers", smembers, 2, READS, "Gives all of a set's members", SLOW},
    {"sscan", sscan, -3, READS, "Walks a set's members", SLOW},
    {0},
};
