/* IP addresses, and ranges of them or of integers.
 *
 * ipv4_type holds an address as its number. ip_type holds 16 bytes, with IPv4 mapped into IPv6 as
 * ::ffff:192.0.2.1 is. */
#ifndef SNUG_CLI_KEYS_ADDRESSES_H
#define SNUG_CLI_KEYS_ADDRESSES_H

#include "cli/keys/type.h"

enum { ADDRESS_SIZE = 16 };

struct range {
    const struct key_type *type;
    uint8_t first[ADDRESS_SIZE]; /* the start of a union key */
    uint64_t count;              /* UINT64_MAX stands for any more */
};

/* Of "ADDRESS/LENGTH", "ADDRESS/MASK" or "ADDRESS-ADDRESS", where that first address ends. 0 for
 * any other text. */
size_t range_mark_in(struct chunk text);

/* These return NULL, or what is wrong. */
const char *range_between(struct chunk first, struct chunk last, struct range *range);
const char *range_of_prefix(struct chunk address, struct chunk length, struct range *range,
                            bool *has_host_bits);

/* Steps to the next number or address. A signed key must not be negative. */
void next_key(const struct key_format *format, union key *key);

#endif
