/* A large set or hash: a table for each form of member. Numbers go to sorted maps, and the rest to
 * dicts. A set has a second row of them for the members that expire, so that no other pays for
 * that.
 *
 * A member's *value* is a hash's folded count, or a set's deadline in Unix seconds, or 0 for none.
 *
 *   a cursor   | 0 | table: 4 bits | a dict's position, or a number without its lowest 5 bits |
 *
 * Invariants
 *   - A member is in one table. One that lives moves only to a later table, so no scan misses it.
 *   - No table is empty.
 *   - `deadlines` counts the members of each deadline, and `expired` those up to `counted_to`. */
#ifndef SNUG_REDIS_TABLES_H
#define SNUG_REDIS_TABLES_H

#include "account.h"
#include "api/any.h"
#include "member.h"

enum flavour { SET, HASH, FLAVOURS };
enum { FIRST_EXPIRING = FORMS, TABLES = 2 * FORMS, MEMBERS_AT_ONCE = 128 };

#define FIRST_EXPIRING_CURSOR ((uint64_t)FIRST_EXPIRING << SCAN_POSITION_BITS)

struct tables {
    struct account account;
    enum flavour flavour;
    uint64_t seed;
    struct snug_table *each[TABLES]; /* any may be NULL */
    snug_map *deadlines;
    uint64_t count, expiring, expired, counted_to;
    uint64_t sweep_cursor; /* 0 between sweeps */
};

typedef void member_visitor(void *context, const struct member *member, uint64_t value);

/* NULL if there is no memory. */
struct tables *create_tables(enum flavour flavour, uint64_t seed);
struct tables *copy_tables(const struct tables *tables);
void destroy_tables(struct tables *tables);

/* For up to MEMBERS_AT_ONCE. */
void find_in_tables(const struct tables *tables, const struct member *members, size_t n,
                    bool *found, uint64_t *values);

/* These return 1 or 0, for whether the member was added or removed, or an error and no change. To
 * insert, the member must be absent, or else have that value. */
int insert_in_tables(struct tables *tables, const struct member *member, uint64_t value);
int replace_in_tables(struct tables *tables, const struct member *member, uint64_t old,
                      uint64_t value);
int remove_from_tables(struct tables *tables, const struct member *member, uint64_t value);

/* Visits about n members, and returns the next cursor. That is 0 at both ends. */
uint64_t scan_tables(const struct tables *tables, uint64_t cursor, size_t n, member_visitor *visit,
                     void *context);

/* The members with deadlines up to `now`, which is not before `counted_to`. */
uint64_t count_expired(const struct tables *tables, uint64_t now);

/* Takes `counted_to` on to `now`, or a bounded step towards it. */
void catch_up_count(struct tables *tables, uint64_t now);

/* 0 if there is none. */
uint64_t first_deadline(const struct tables *tables);

void save_tables(struct io *io, const struct tables *tables);

/* NULL if they are damaged, or there is no memory. */
struct tables *load_tables(struct io *io, enum flavour flavour, uint64_t seed);

#endif
