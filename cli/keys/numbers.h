/* Whole numbers: decimal, 0x hexadecimal or dotted IPv4; with commas between the thousands, with a
 * fraction of zeros, or with an exponent.
 *
 * A signed key is folded, so that small ones of either sign are narrow: 0 -1 1 -2 become 0 1 2 3.
 */
#ifndef SNUG_CLI_KEYS_NUMBERS_H
#define SNUG_CLI_KEYS_NUMBERS_H

#include "cli/keys/type.h"

bool parse_number(struct chunk text, uint64_t *number);
struct complaint complain_of_number(struct chunk text);

/* Whether it has the look of an IPv4 address, though it may be none. */
bool is_dotted(struct chunk text);
bool starts_like_a_number(struct chunk text);

/* 16 for what is no digit. */
static inline unsigned digit_value(uint8_t byte)
{
    const unsigned decimal = byte - (unsigned)'0';
    const unsigned letter = (byte | 0x20U) - 'a';
    return decimal < 10 ? decimal : letter < 6 ? letter + 10 : 16;
}

static inline bool has_hex_prefix(struct chunk text)
{
    return text.size > 2 && text.bytes[0] == '0' && (text.bytes[1] | 0x20) == 'x';
}

static inline int64_t unfolded(uint64_t key)
{
    return key % 2 ? -1 - (int64_t)(key / 2) : (int64_t)(key / 2);
}

#endif
