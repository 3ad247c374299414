/* SNUG.HINCRBY and its kin: the server's hash commands, for values that are integers. */
#include "families.h"
#include "listing.h"

static int hincrby(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    struct change change;
    long long sum;
    if (redis.StringToLongLong(argv[3], &sum) != SERVER_OK)
        return redis.ReplyWithError(context, NOT_AN_INTEGER);
    if (!open_collection(&change, context, argv[1], HASH, TO_CHANGE))
        return reply_wrong_type(context);
    struct block block;
    block.first = block.n = 0;
    next_block(&change, &block, argv + 2, 1, 1);
    if (__builtin_add_overflow(sum, unfolded(block.values[0]), &sum))
        return redis.ReplyWithError(context, "ERR increment or decrement would overflow");
    const int result = store_member(&change, &block, 0, folded(sum));
    if (change.has_changed)
        redis.Replicate(context, "SNUG.HSET", "ssl", argv[1], argv[2], sum);
    finish_change(&change, "snug.hincrby");
    return result < 0 ? reply_library_error(context, result)
                      : redis.ReplyWithLongLong(context, sum);
}

static int hset(struct context *context, struct string **argv, int argc)
{
    struct change change;
    long long count;
    if (argc % 2 != 0)
        return redis.WrongArity(context);
    if (!open_collection(&change, context, argv[1], HASH, TO_CHANGE))
        return reply_wrong_type(context);
    for (int i = 3; i < argc; i += 2)
        if (redis.StringToLongLong(argv[i], &count) != SERVER_OK)
            return redis.ReplyWithError(context, NOT_AN_INTEGER);
    long long added = 0;
    size_t applied = 0;
    int result = 0;
    struct block block;
    for (block.first = block.n = 0;
         result >= 0 && next_block(&change, &block, argv + 2, (size_t)argc / 2 - 1, 2);) {
        for (size_t i = 0; result >= 0 && i < block.n; i++) {
            redis.StringToLongLong(argv[3 + 2 * applied], &count);
            look_again(&change, &block, i);
            result = store_member(&change, &block, i, folded(count));
            added += result > 0;
            applied += result >= 0;
        }
    }
    if (change.has_changed)
        redis.Replicate(context, "SNUG.HSET", "v", argv + 1, 1 + 2 * applied);
    finish_change(&change, "snug.hset");
    return result < 0 ? reply_library_error(context, result)
                      : redis.ReplyWithLongLong(context, added);
}

static int reply_counts(struct context *context, struct string **argv, int argc, bool as_array)
{
    struct change change;
    if (!open_collection(&change, context, argv[1], HASH, TO_READ))
        return reply_wrong_type(context);
    if (as_array)
        redis.ReplyWithArray(context, argc - 2);
    struct block block;
    for (block.first = block.n = 0; next_block(&change, &block, argv + 2, (size_t)argc - 2, 1);) {
        for (size_t i = 0; i < block.n; i++) {
            char room[1 + LONGEST_NUMBER];
            if (block.found[i])
                redis.ReplyWithStringBuffer(context, room, spell_count(block.values[i], room));
            else
                redis.ReplyWithNull(context);
        }
    }
    return SERVER_OK;
}

static int hget(struct context *context, struct string **argv, int argc)
{
    return reply_counts(context, argv, argc, false);
}

static int hmget(struct context *context, struct string **argv, int argc)
{
    return reply_counts(context, argv, argc, true);
}

static int hdel(struct context *context, struct string **argv, int argc)
{
    return run_removal(context, argv, argc, HASH);
}

static int hexists(struct context *context, struct string **argv, int argc)
{
    return run_membership(context, argv, argc, HASH, false);
}

static int hlen(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return run_count(context, argv, HASH);
}

static int hgetall(struct context *context, struct string **argv, int argc)
{
    (void)argc;
    return run_listing(context, argv, HASH);
}

static int hscan(struct context *context, struct string **argv, int argc)
{
    return run_scan(context, argv, argc, HASH);
}

const struct command hash_commands[] = {
    {"hincrby", hincrby, 4, UPDATES, "Adds to a field's count", FAST},
    {"hset", hset, -4, UPDATES, "Sets fields' counts", FAST},
    {"hget", hget, 3, READS, "Gives a field's count", FAST},
    {"hmget", hmget, -3, READS, "Gives each field's count", FAST},
    {"hdel", hdel, -3, DELETES, "Removes fields from a hash", FAST},
    {"hexists", hexists, 3, READS, "Tells whether a field is in a hash", FAST},
    {"hlen", hlen, 2, READS, "Counts a hash's fields", FAST},
    {"hgetall", hgetall, 2, READS, "Gives all of a hash's fields and counts", SLOW},
    {"hscan", hscan, -3, READS, "Walks a hash's fields and counts", SLOW},
    {0},
};
