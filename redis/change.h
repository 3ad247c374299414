/* A command's hold on a set or a hash: opening its key, reading its members a block at a time, and
 * at the end telling of what has changed. */
#ifndef SNUG_REDIS_CHANGE_H
#define SNUG_REDIS_CHANGE_H

#include "collection.h"
#include "command.h"

struct change {
    struct context *context;
    struct string *name;
    enum flavour flavour;
    struct key *key;
    struct collection *collection; /* NULL for a missing key */
    struct collection *as_opened;
    uint64_t milliseconds, now; /* the time, and its second */
    bool has_changed, has_removed;
};

/* False for a key of another type. */
bool open_collection(struct change *change, struct context *context, struct string *name,
                     enum flavour flavour, enum key_mode mode);

/* Makes, updates or deletes the key to match. It may be used again. */
void finish_change(struct change *change, const char *event);

/* Some arguments, and what the collection had for each when they were read. Starts zeroed. */
struct block {
    size_t first, n;
    struct member members[MEMBERS_AT_ONCE];
    bool found[MEMBERS_AT_ONCE]; /* even if it has expired */
    uint64_t values[MEMBERS_AT_ONCE];
    char rooms[MEMBERS_AT_ONCE][LONGEST_DIGEST];
};

/* The members are every `step`-th of the arguments, and there are `count` of them. False at the
 * end. */
bool next_block(const struct change *change, struct block *block, struct string **arguments,
                size_t count, size_t step);

static inline bool is_live(const struct change *change, const struct block *block, size_t i)
{
    return block->found[i] &&
           !(change->flavour == SET && has_expired(block->values[i], change->now));
}

/* Brings what the block says of member i up to date, since one before it may be the same. */
void look_again(const struct change *change, struct block *block, size_t i);

/* Gives member i the value. If it has one, the block must be up to date. Returns 1 if it is new, 0
 * if not, or an error. */
int store_member(struct change *change, const struct block *block, size_t i, uint64_t value);

/* Removes them, here and on replicas. Returns how many were live, or an error. */
int64_t remove_members(struct change *change, struct string **members, size_t count);

/* The commands that differ only in their flavour. */
int run_removal(struct context *context, struct string **argv, int argc, enum flavour flavour);
int run_count(struct context *context, struct string **argv, enum flavour flavour);
int run_membership(struct context *context, struct string **argv, int argc, enum flavour flavour,
                   bool as_array);

/* A hash's counts are folded, so that 0, -1, 1 and -2 are 0, 1, 2 and 3. */
static inline uint64_t folded(long long count)
{
    return (uint64_t)count << 1 ^ (count < 0 ? UINT64_MAX : 0);
}

static inline long long unfolded(uint64_t value)
{
    return value % 2 ? -1 - (long long)(value / 2) : (long long)(value / 2);
}

/* As text, in `room`. */
static inline size_t spell_count(uint64_t value, char room[1 + LONGEST_NUMBER])
{
    *room = '-';
    return value % 2 + spell_number(value / 2 + value % 2, room + value % 2);
}

#endif
