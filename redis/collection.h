/* A set or a hash, which is one block while it is small.
 *
 *   collection   | flags | count | size: 2 bytes | extras, if it has any | records, while it is
 * flat | record       | a number below 2^15: 2 bytes, highest first | value | or | 1, form: 3 bits,
 * size: 4 bits | if that is 15, the size: 2 bytes | bytes | value |
 *
 * A number's bytes are lowest first. Values are there once any is not 0, in LEB128. tables.h says
 * what they mean, and has the members of a large collection.
 *
 * A call that changes a collection may move it. One that fails returns an error, and changes
 * nothing. */
#ifndef SNUG_REDIS_COLLECTION_H
#define SNUG_REDIS_COLLECTION_H

#include "tables.h"

struct collection;

struct extras {
    struct tables *tables; /* NULL while it is flat */
    uint64_t seed;         /* kept, so that a cursor outlasts a spell of being flat */
    uint64_t appointment;  /* the second at which the sweep will look at it, or 0 */
};

/* The appointment of a set that has deadlines, and has left the name that the sweep knew it by. */
enum { STRAY = 1 };

/* Any thread that frees one may lower it. */
size_t count_strays(void);

extern struct type *collection_types[FLAVOURS];

/* These three give NULL if they fail. */
struct collection *create_collection(enum flavour flavour);
void *copy_collection(struct string *from, struct string *to, const void *collection);
struct collection *load_collection(struct io *io, enum flavour flavour);

void save_collection(struct io *io, void *collection);
void destroy_collection(void *collection);
size_t bytes_of_collection(const void *collection);

struct extras extras_of(const struct collection *collection);

/* Only for one that has had a deadline. */
void set_appointment(struct collection *collection, uint64_t second);

/* With those that have expired. It may be NULL, here and in the next two. */
uint64_t count_members(const struct collection *collection);

/* As the calls on tables. A flat collection is scanned all at once. */
void find_members(const struct collection *collection, const struct member *members, size_t n,
                  bool *found, uint64_t *values);
uint64_t scan_members(const struct collection *collection, uint64_t cursor, size_t n,
                      member_visitor *visit, void *context);
int insert_member(struct collection **collection, const struct member *member, uint64_t value);
int replace_member(struct collection **collection, const struct member *member, uint64_t old,
                   uint64_t value);
int remove_member(struct collection **collection, const struct member *member, uint64_t value);

/* After a command has removed members: gives back memory, if there is memory for that. */
void tidy_collection(struct collection **collection);

/* Of a set. If the clock goes back, what has been counted as expired stays so. */
uint64_t second_for(const struct collection *set, uint64_t milliseconds);

struct expiry {
    uint64_t expiring, expired;
    uint64_t first; /* deadline, or 0 */
};

struct expiry expiry_of(const struct collection *set, uint64_t now);

static inline bool has_expired(uint64_t deadline, uint64_t now)
{
    return deadline != 0 && deadline <= now;
}

#endif
