/* A member of a set, or a field of a hash: any bytes, in the shortest form from which they can be
 * spelt again. Saved keys depend on which form each has. */
#ifndef SNUG_REDIS_MEMBER_H
#define SNUG_REDIS_MEMBER_H

#include "server.h"

enum form {
    NUMBER,   /* a decimal below 2^64, with no sign or leading zero */
    NEGATIVE, /* a minus, and then such a one that is not 0 */
    LOWER_UUID,
    UPPER_UUID,
    LOWER_HEX, /* an even number of digits, from 16 to 128 */
    UPPER_HEX,
    TEXT,
    FORMS
};

enum { LONGEST_DIGEST = 64, LONGEST_SPELLING = 2 * LONGEST_DIGEST };

struct member {
    enum form form;
    uint64_t number;   /* of the first two forms */
    const char *bytes; /* of the others */
    size_t size;
};

static inline bool is_number_form(enum form form)
{
    return form <= NEGATIVE;
}

/* Its bytes are in the text, or in `room`. */
struct member read_member(const char *text, size_t size, char room[LONGEST_DIGEST]);

/* Returns the text, which is the member's own or in `room`. */
const char *spell_member(const struct member *member, char room[LONGEST_SPELLING], size_t *size);

/* The caller frees it. */
struct string *string_of_member(const struct member *member);

#endif
