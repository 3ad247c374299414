#include "member.h"

#include <string.h>

#include "command.h"

enum { UUID_SIZE = 16, UUID_SPELLING = 36, SHORTEST_HEX = 16 };
enum { IS_DIGIT = 16, IS_LOWER = 32, IS_UPPER = 64 };

/* A hexadecimal digit's value, with its sort. */
#define SIX(first, value, sort)                                                                    \
    [(first)] = (sort) | (value), (sort) | ((value) + 1), (sort) | ((value) + 2),                  \
    (sort) | ((value) + 3), (sort) | ((value) + 4), (sort) | ((value) + 5)
static const uint8_t digits[256] = {SIX('0', 0, IS_DIGIT),
                                    IS_DIGIT | 6,
                                    IS_DIGIT | 7,
                                    IS_DIGIT | 8,
                                    IS_DIGIT | 9,
                                    SIX('a', 10, IS_DIGIT | IS_LOWER),
                                    SIX('A', 10, IS_DIGIT | IS_UPPER)};

/* The bytes in each group of a UUID. */
static const size_t groups[] = {4, 2, 2, 2, 6};

struct digits_seen {
    unsigned in_all, in_any;
};

static void read_hex(const char *text, size_t size, char *bytes, struct digits_seen *seen)
{
    struct digits_seen own = *seen;
    for (size_t i = 0; i < size; i++) {
        const unsigned high = digits[(uint8_t)text[2 * i]];
        const unsigned low = digits[(uint8_t)text[2 * i + 1]];
        own.in_all &= high & low;
        own.in_any |= high | low;
        bytes[i] = (char)(high << 4 | (low & 15));
    }
    *seen = own;
}

static void read_uuid(const char *text, char *bytes, struct digits_seen *seen)
{
    for (size_t i = 0; i < sizeof groups / sizeof *groups; i++) {
        seen->in_all &= i == 0 || *text++ == '-' ? IS_DIGIT : 0;
        read_hex(text, groups[i], bytes, seen);
        text += 2 * groups[i];
        bytes += groups[i];
    }
}

struct member read_member(const char *text, size_t size, char room[LONGEST_DIGEST])
{
    const struct member as_text = {TEXT, 0, text, size};
    const size_t sign = size > 1 && text[0] == '-';
    uint64_t number;
    if (size == 0 || !digits[(uint8_t)text[sign]])
        return as_text;
    if (size - sign <= LONGEST_NUMBER && (text[sign] != '0' || size == 1) &&
        read_digits(text + sign, size - sign, &number))
        return (struct member){sign ? NEGATIVE : NUMBER, .number = number};
    const bool is_uuid = size == UUID_SPELLING && text[8] == '-';
    struct digits_seen seen = {IS_DIGIT, 0};
    if (is_uuid)
        read_uuid(text, room, &seen);
    else if (size % 2 == 0 && size >= SHORTEST_HEX && size <= LONGEST_SPELLING)
        read_hex(text, size / 2, room, &seen);
    else
        return as_text;
    const bool is_upper = seen.in_any & IS_UPPER;
    if (!seen.in_all || (is_upper && seen.in_any & IS_LOWER))
        return as_text;
    return is_uuid ? (struct member){is_upper ? UPPER_UUID : LOWER_UUID, 0, room, UUID_SIZE}
                   : (struct member){is_upper ? UPPER_HEX : LOWER_HEX, 0, room, size / 2};
}

static char *spell_hex(const char *bytes, size_t size, bool is_upper, char *to)
{
    const char *letters = is_upper ? "0123456789ABCDEF" : "0123456789abcdef";
    for (size_t i = 0; i < size; i++) {
        *to++ = letters[(uint8_t)bytes[i] >> 4];
        *to++ = letters[bytes[i] & 15];
    }
    return to;
}

/* A size that the form cannot have comes only from a forged dump, and is taken as text. */
const char *spell_member(const struct member *member, char room[LONGEST_SPELLING], size_t *size)
{
    const enum form form = member->form;
    char *end = room;
    if (is_number_form(form)) {
        *end = '-';
        end += form == NEGATIVE;
        end += spell_number(member->number, end);
    } else if (form <= UPPER_UUID && member->size == UUID_SIZE) {
        for (size_t i = 0, at = 0; i < sizeof groups / sizeof *groups; at += groups[i++]) {
            *end = '-';
            end = spell_hex(member->bytes + at, groups[i], form == UPPER_UUID, end + (i > 0));
        }
    } else if (form != TEXT && member->size <= LONGEST_DIGEST) {
        end = spell_hex(member->bytes, member->size, form == UPPER_HEX, room);
    } else {
        *size = member->size;
        return member->bytes;
    }
    *size = (size_t)(end - room);
    return room;
}

struct string *string_of_member(const struct member *member)
{
    char room[LONGEST_SPELLING];
    size_t size;
    const char *text = spell_member(member, room, &size);
    return redis.CreateString(NULL, text, size);
}
