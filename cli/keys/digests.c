#include "cli/keys/digests.h"

#include <strings.h>

#include "cli/input/hashing.h"
#include "cli/keys/numbers.h"

size_t print_bytes(const uint8_t *bytes, size_t size, char *to)
{
    for (size_t i = 0; i < 2 * size; i++)
        to[i] = "0123456789abcdef"[bytes[i / 2] >> (i % 2 ? 0 : 4) & 15];
    return 2 * size;
}

/* As C, psql and sha256sum put before the digits, and Windows and RFC 9562 around a UUID. */
static struct chunk undecorated(struct chunk text)
{
    static const char urn[] = "urn:uuid:";
    if (text.size > strlen(urn) && strncasecmp((const char *)text.bytes, urn, strlen(urn)) == 0)
        return after(text, strlen(urn));
    if (starts_with(text, "{") && ends_with(text, "}"))
        return before(after(text, 1), text.size - 2);
    return after(text,
                 has_hex_prefix(text) || starts_with(text, "\\x") ? 2 : starts_with(text, "\\"));
}

/* Fills the bytes from their end, and returns how many digits there were: 0 if there is anything
 * else, or no room. Whole bytes may have a colon or a hyphen between them. */
static size_t read_digits(struct chunk text, uint8_t *bytes, size_t size)
{
    text = undecorated(text);
    memset(bytes, 0, size);
    size_t digits = 0;
    bool separated = false;
    for (size_t i = text.size; i-- > 0;) {
        const unsigned digit = digit_value(text.bytes[i]);
        if (digit < 16 && digits < 2 * size) {
            bytes[size - 1 - digits / 2] |= (uint8_t)(digit << 4 * (digits % 2));
            digits++;
        } else if (is_one_of(text.bytes[i], ":-") && i > 0 && digits > 0 && digits % 2 == 0 &&
                   digit_value(text.bytes[i - 1]) < 16) {
            separated = true;
        } else {
            return 0;
        }
    }
    return separated && digits % 2 ? 0 : digits;
}

/* ---- Digests --------------------------------------------------------------------------------- */

bool is_surely_hex(struct chunk text)
{
    const struct chunk digits = undecorated(text);
    return digits.size >= WORD_DIGITS && is_made_of(digits, HEX_DIGITS) &&
           (digits.size < text.size || !is_made_of(digits, DIGITS));
}

static unsigned digits_in(struct chunk text)
{
    uint8_t bytes[LONGEST_KEY];
    return (unsigned)read_digits(text, bytes, sizeof bytes);
}

static size_t digest_size(unsigned digits)
{
    return digits > WORD_DIGITS ? (digits + 1) / 2 : 0;
}

static bool parse_digest(const struct key_format *format, struct chunk text, union key *key)
{
    if (format->length > WORD_DIGITS)
        return read_digits(text, key->bytes, digest_size(format->length)) == format->length;
    uint8_t bytes[sizeof key->word];
    const size_t digits = read_digits(text, bytes, sizeof bytes);
    key->word = 0;
    for (size_t i = 0; i < sizeof bytes; i++)
        key->word = key->word << 8 | bytes[i];
    return digits > 0 && digits <= format->length;
}

static struct complaint complain_of_digest(const struct key_format *format, struct chunk text)
{
    const unsigned digits = digits_in(text);
    return digits ? complaint_of("has %u hexadecimal digits, where the other keys have %u", digits,
                                 format->length)
                  : complaint_of("is not 1 to %d hexadecimal digits", 2 * LONGEST_KEY);
}

static size_t print_digest(const struct key_format *format, const union key *key, char *to)
{
    size_t size = format->length;
    if (size > WORD_DIGITS) {
        memmove(to, to + print_bytes(key->bytes, digest_size(format->length), to) - size, size);
        return size;
    }
    while (size < WORD_DIGITS && key->word >> 4 * size)
        size++;
    for (size_t i = 0; i < size; i++)
        to[i] = "0123456789abcdef"[key->word >> 4 * (size - 1 - i) & 15];
    return size;
}

const struct key_type hex_type = {"hex",       SNUG_TAG_HEX, 2 * LONGEST_KEY,    digits_in,
                                  digest_size, parse_digest, complain_of_digest, print_digest};

/* ---- UUIDs ----------------------------------------------------------------------------------- */

static size_t uuid_size(unsigned length)
{
    (void)length;
    return UUID_DIGITS / 2;
}

static bool parse_uuid(const struct key_format *format, struct chunk text, union key *key)
{
    (void)format;
    return read_digits(text, key->bytes, UUID_DIGITS / 2) == UUID_DIGITS;
}

static struct complaint complain_of_uuid(const struct key_format *format, struct chunk text)
{
    (void)format;
    (void)text;
    return complaint_of("is not a UUID");
}

static size_t print_uuid(const struct key_format *format, const union key *key, char *to)
{
    (void)format;
    static const uint8_t starts[] = {0, 4, 6, 8, 10, 16};
    size_t size = 0;
    for (size_t i = 0; i + 1 < COUNT_OF(starts); i++) {
        size += print_bytes(key->bytes + starts[i], (size_t)(starts[i + 1] - starts[i]), to + size);
        to[size++] = '-';
    }
    return size - 1;
}

const struct key_type uuid_type = {"uuid",
                                   SNUG_TAG_UUID,
                                   .wide_size = uuid_size,
                                   .parse = parse_uuid,
                                   .complain = complain_of_uuid,
                                   .print = print_uuid};

/* ---- Bytes ----------------------------------------------------------------------------------- */

static size_t bytes_size(unsigned length)
{
    return length;
}

static bool parse_bytes(const struct key_format *format, struct chunk text, union key *key)
{
    return read_digits(text, key->bytes, format->length) == 2 * (size_t)format->length;
}

static struct complaint complain_of_bytes(const struct key_format *format, struct chunk text)
{
    (void)text;
    return complaint_of("is not %u bytes in hexadecimal", format->length);
}

static size_t print_wide_key(const struct key_format *format, const union key *key, char *to)
{
    return print_bytes(key->bytes, format->type->wide_size(format->length), to);
}

const struct key_type bytes_type = {"bytes",
                                    .longest = LONGEST_KEY,
                                    .wide_size = bytes_size,
                                    .parse = parse_bytes,
                                    .complain = complain_of_bytes,
                                    .print = print_wide_key};

/* ---- Fingerprints of lines, which alone do not parse back ------------------------------------ */

static size_t fingerprint_size(unsigned bits)
{
    return (bits + 7) / 8;
}

static bool fingerprint(const struct key_format *format, struct chunk line, union key *key)
{
    const XXH128_hash_t hash = XXH3_128bits_withSeed(line.bytes, line.size, format->seed);
    for (size_t i = 0; i < 8; i++) {
        key->bytes[i] = (uint8_t)(hash.low64 >> 8 * i);
        key->bytes[8 + i] = (uint8_t)(hash.high64 >> 8 * i);
    }
    key->bytes[fingerprint_size(format->length) - 1] &= (uint8_t)(0xff >> -format->length % 8);
    return true;
}

const struct key_type lines_type = {"lines",
                                    SNUG_TAG_LINE,
                                    MOST_LINE_BITS,
                                    .wide_size = fingerprint_size,
                                    .parse = fingerprint,
                                    .print = print_wide_key};
