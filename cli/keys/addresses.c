#include "cli/keys/addresses.h"

#include <arpa/inet.h>

#include "cli/console/output.h"
#include "cli/keys/numbers.h"

enum { IPV4_AT = 12 };

static const uint8_t mapped_prefix[IPV4_AT] = {[10] = 0xff, [11] = 0xff};

static uint64_t load_big(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

/* ---- IPv4 ------------------------------------------------------------------------------------ */

static bool parse_ipv4(const struct key_format *format, struct chunk text, union key *key)
{
    (void)format;
    return parse_number(text, &key->word) && key->word <= UINT32_MAX;
}

static struct complaint complain_of_address(const struct key_format *format, struct chunk text)
{
    (void)format;
    return complaint_of("%s", range_mark_in(text) ? "is a range, and not one address"
                              : is_dotted(text)   ? "is not an IPv4 address"
                                                  : "is not an IP address");
}

static size_t print_ipv4(const struct key_format *format, const union key *key, char *to)
{
    (void)format;
    if (key->word > UINT32_MAX)
        return format_number(to, key->word);
    size_t size = 0;
    for (int shift = 24; shift >= 0; shift -= 8) {
        size += format_number(to + size, key->word >> shift & 0xff);
        to[size++] = '.';
    }
    return size - 1;
}

const struct key_type ipv4_type = {"ip", SNUG_TAG_IPV4, .parse = parse_ipv4,
                                   .complain = complain_of_address, .print = print_ipv4};

/* ---- Either version -------------------------------------------------------------------------- */

static size_t address_size(unsigned length)
{
    (void)length;
    return ADDRESS_SIZE;
}

static bool parse_ip(const struct key_format *format, struct chunk text, union key *key)
{
    if (parse_ipv4(format, text, key)) {
        const uint32_t address = htonl((uint32_t)key->word);
        memcpy(key->bytes, mapped_prefix, IPV4_AT);
        memcpy(key->bytes + IPV4_AT, &address, sizeof address);
        return true;
    }
    if (starts_with(text, "[") && ends_with(text, "]"))
        text = before(after(text, 1), text.size - 2);
    char terminated[INET6_ADDRSTRLEN] = "";
    if (text.size >= sizeof terminated || has_byte(text, 0))
        return false;
    memcpy(terminated, text.bytes, text.size);
    return inet_pton(AF_INET6, terminated, key->bytes) == 1;
}

static size_t print_ip(const struct key_format *format, const union key *key, char *to)
{
    if (memcmp(key->bytes, mapped_prefix, IPV4_AT) == 0)
        return print_ipv4(format, &(union key){load_big(key->bytes + IPV4_AT, 4)}, to);
    return inet_ntop(AF_INET6, key->bytes, to, INET6_ADDRSTRLEN) ? strlen(to) : 0;
}

const struct key_type ip_type = {"ip",
                                 SNUG_TAG_IPV6,
                                 .wide_size = address_size,
                                 .parse = parse_ip,
                                 .complain = complain_of_address,
                                 .print = print_ip};

/* ---- Ranges ---------------------------------------------------------------------------------- */

size_t range_mark_in(struct chunk text)
{
    const size_t mark = lesser(place_of('/', text), place_of('-', text));
    const struct chunk first = trimmed(before(text, mark));
    union key key;
    return mark < text.size && (is_dotted(first) || has_byte(first, ':')) &&
                   parse_ip(NULL, first, &key)
               ? mark
               : 0;
}

const char *range_between(struct chunk first, struct chunk last, struct range *range)
{
    union key from = {.bytes = {0}};
    union key to;
    bool rising;
    uint64_t distance;
    if (parse_number(first, &from.word) && parse_number(last, &to.word)) {
        range->type = &integer_type;
        rising = from.word <= to.word;
        distance = to.word - from.word;
    } else if (parse_ip(NULL, first, &from) && parse_ip(NULL, last, &to)) {
        range->type = &ip_type;
        rising = memcmp(from.bytes, to.bytes, ADDRESS_SIZE) <= 0;
        const uint64_t low = load_big(from.bytes + 8, 8);
        const bool borrows = load_big(to.bytes + 8, 8) < low;
        distance = load_big(to.bytes, 8) - load_big(from.bytes, 8) == borrows
                       ? load_big(to.bytes + 8, 8) - low
                       : UINT64_MAX;
    } else {
        return "is not a range of addresses or of whole numbers";
    }
    memcpy(range->first, from.bytes, ADDRESS_SIZE);
    range->count = distance + (distance < UINT64_MAX);
    return rising ? NULL : "ends before it starts";
}

/* The bits that a length or an IPv4 mask leaves free. */
static bool parse_free_bits(struct chunk length, unsigned width, unsigned *free_bits)
{
    uint64_t number;
    if (!is_made_of(length, DIGITS ".") || !parse_number(length, &number))
        return false;
    if (!is_dotted(length)) {
        *free_bits = width - (unsigned)number;
        return number <= width;
    }
    const uint64_t hosts = UINT32_MAX - number + 1;
    *free_bits = (unsigned)__builtin_ctzll(hosts);
    return width == 32 && (hosts & (hosts - 1)) == 0;
}

const char *range_of_prefix(struct chunk address, struct chunk length, struct range *range,
                            bool *has_host_bits)
{
    union key key;
    unsigned free_bits;
    if (!parse_ip(NULL, address, &key) ||
        !parse_free_bits(length, is_dotted(address) ? 32 : 128, &free_bits))
        return "is not a prefix";
    *range =
        (struct range){&ip_type, .count = free_bits < 64 ? UINT64_C(1) << free_bits : UINT64_MAX};
    memcpy(range->first, key.bytes, ADDRESS_SIZE);
    for (unsigned bit = 0; bit < free_bits; bit++)
        range->first[ADDRESS_SIZE - 1 - bit / 8] &= (uint8_t) ~(1U << bit % 8);
    *has_host_bits = memcmp(range->first, key.bytes, ADDRESS_SIZE) != 0;
    return NULL;
}

void next_key(const struct key_format *format, union key *key)
{
    if (format->type != &ip_type) {
        key->word += format->type == &signed_type ? 2 : 1;
        return;
    }
    for (size_t i = ADDRESS_SIZE; i > 0 && ++key->bytes[i - 1] == 0;)
        i--;
}
