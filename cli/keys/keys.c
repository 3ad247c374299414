#include "cli/keys/keys.h"

#include <stdarg.h>
#include <stdio.h>

#include "cli/keys/digests.h"
#include "cli/keys/numbers.h"

enum { TAG_VARIANT = 1 << 8, TAG_COUNTS = 1 << 16 };

#define TAG_PYTHONS_OWN UINT64_C(0xff060000)

struct complaint complaint_of(const char *format, ...)
{
    struct complaint complaint;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(complaint.text, sizeof complaint.text, format, arguments);
    va_end(arguments);
    return complaint;
}

static bool parse_text(const struct key_format *format, struct chunk text, union key *key)
{
    (void)format;
    key->text = text;
    return true;
}

const struct key_kind text_kind = {"text", 0x74657874, .parse = parse_text};

enum key_home home_of(const struct key_format *format)
{
    const struct key_kind *kind = format->kind;
    return kind == &text_kind                                   ? IN_DICT
           : kind->wide_size && kind->wide_size(format->length) ? IN_WIDE
                                                                : IN_MAP;
}

size_t key_size_of(const struct key_format *format)
{
    const enum key_home home = home_of(format);
    return home == IN_MAP    ? sizeof(uint64_t)
           : home == IN_DICT ? sizeof(struct chunk)
                             : format->kind->wide_size(format->length);
}

const struct key_kind *kind_named(const char *name)
{
    static const struct key_kind *const kinds[] = {&integer_kind, &signed_kind, &hex_kind, &ip_kind,
                                                   &uuid_kind,    &kmer_kind,   &text_kind};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (strcmp(name, kinds[i]->name) == 0)
            return kinds[i];
    fail(NOWHERE, "--keys takes " KIND_NAMES ", not '%s'", name);
}

/* ---- Tags ------------------------------------------------------------------------------------ */

uint64_t tag_of(const struct key_format *format, bool counts)
{
    const struct key_kind *kind = format->kind;
    if (kind == &bytes_kind)
        return 0;
    /* The values of k-mers are always counts. */
    return (uint64_t)kind->code << 32 | (counts && kind != &kmer_kind ? TAG_COUNTS : 0) |
           (format->canonical || format->dotted ? TAG_VARIANT : 0) | format->length % 256;
}

bool read_tag(uint64_t tag, struct key_format *format, bool *counts)
{
    static const struct key_kind *const kinds[] = {
        &integer_kind, &signed_kind, &ipv4_kind, &ip_kind,    &hex_kind,
        &uuid_kind,    &kmer_kind,   &text_kind, &lines_kind, &real_kind};
    tag &= ~TAG_PYTHONS_OWN;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const struct key_kind *kind = kinds[i];
        *format = (struct key_format){kind, kind->longest ? (unsigned)((tag - 1) % 256 + 1) : 0,
                                      .canonical = kind == &kmer_kind && tag & TAG_VARIANT,
                                      .dotted = kind == &ipv4_kind && tag & TAG_VARIANT};
        *counts = tag & TAG_COUNTS || kind == &kmer_kind;
        /* For text the variant is Python's affair. */
        const uint64_t own = kind == &text_kind ? tag & ~(uint64_t)TAG_VARIANT : tag;
        if (format->length <= kind->longest && tag_of(format, *counts) == own)
            return true;
    }
    return false;
}

/* ---- Recognising ----------------------------------------------------------------------------- */

static bool is_key_of(const struct key_kind *kind, struct chunk text, struct key_format *format)
{
    union key key;
    *format = (struct key_format){kind, .length = kind->length_of ? kind->length_of(text) : 0};
    return (!kind->length_of || format->length - 1 < kind->longest) &&
           kind->parse(format, text, &key);
}

bool recognise_key(const struct key_kind *named, struct chunk text, struct key_format *format)
{
    /* Addresses take a quarter of the room for as long as all are IPv4. */
    if (named == &ip_kind && is_key_of(&ipv4_kind, text, format)) {
        format->dotted = true;
        return true;
    }
    if (named)
        return is_key_of(named, text, format);
    return (is_dotted(text) && is_key_of(&ipv4_kind, text, format)) ||
           is_key_of(&integer_kind, text, format) || is_key_of(&signed_kind, text, format) ||
           is_key_of(&kmer_kind, text, format) ||
           (has_byte(text, '-') && is_key_of(&uuid_kind, text, format)) ||
           (is_surely_hex(text) && is_key_of(&hex_kind, text, format)) ||
           is_key_of(&ip_kind, text, format);
}

/* ---- Joining --------------------------------------------------------------------------------- */

/* Whether `wide` is of another kind that takes the keys of `narrow`. */
static bool takes_in(const struct key_format *wide, const struct key_format *narrow)
{
    if (narrow->kind == &ipv4_kind)
        return wide->kind == &integer_kind || wide->kind == &signed_kind || wide->kind == &ip_kind;
    if (narrow->kind == &hex_kind)
        return wide->kind == &uuid_kind && narrow->length == UUID_DIGITS;
    return narrow->kind == &integer_kind && wide->kind == &signed_kind;
}

bool join_formats(const struct key_format *a, const struct key_format *b, struct key_format *both)
{
    if (a->kind != b->kind) {
        const bool joins = takes_in(a, b) || takes_in(b, a);
        *both = joins && takes_in(b, a) ? *b : *a;
        return joins;
    }
    /* Short hexadecimal keys are numbers, and their length only pads them. */
    const bool any_length = a->kind == &hex_kind && home_of(a) == IN_MAP && home_of(b) == IN_MAP;
    if ((a->length != b->length && !any_length) || a->canonical != b->canonical)
        return false;
    *both = (struct key_format){a->kind, a->length > b->length ? a->length : b->length,
                                a->canonical, a->dotted || b->dotted, a->seed};
    return true;
}

bool are_held_alike(const struct key_format *a, const struct key_format *b)
{
    return home_of(a) == home_of(b) && (a->kind == &signed_kind) == (b->kind == &signed_kind);
}

bool convert_key(const struct key_format *from, const struct key_format *to, union key *key)
{
    if (are_held_alike(from, to))
        return true;
    char text[LONGEST_KEY_TEXT];
    const size_t size = from->kind->print(from, key, text);
    return to->kind->parse(to, (struct chunk){(const uint8_t *)text, size}, key);
}

void refuse_key(const struct key_format *format, struct chunk text, struct origin origin)
{
    fail(origin, "'%s' %s", quoted(text).text, format->kind->complain(format, text).text);
}

bool parse_query(const struct key_format *format, struct chunk text, struct origin origin,
                 union key *key)
{
    if (format->kind->parse(format, text, key))
        return true;
    struct key_format own;
    struct key_format both;
    const bool may_be_address = format->kind == &integer_kind; /* as release 0.1.0 built them */
    if (!(format->kind == &hex_kind && recognise_key(&hex_kind, text, &own)) &&
        !recognise_key(NULL, text, &own))
        refuse_key(format, text, origin);
    if (!join_formats(format, &own, &both) && !(may_be_address && own.kind == &ip_kind))
        refuse_key(format, text, origin);
    return own.kind->parse(&own, text, key) && convert_key(&own, format, key);
}

/* ---- Order ----------------------------------------------------------------------------------- */

int compare_keys(const struct key_format *format, const void *left, const void *right)
{
    const enum key_home home = home_of(format);
    if (home == IN_WIDE)
        return memcmp(left, right, key_size_of(format));
    union key a;
    union key b;
    if (home == IN_DICT) {
        memcpy(&a, left, sizeof a.text);
        memcpy(&b, right, sizeof b.text);
        const int order = memcmp(a.text.bytes, b.text.bytes, lesser(a.text.size, b.text.size));
        return order ? order : (a.text.size > b.text.size) - (a.text.size < b.text.size);
    }
    memcpy(&a, left, sizeof a.word);
    memcpy(&b, right, sizeof b.word);
    if (format->kind == &real_kind)
        return is_lower_real(format, b.word, a.word) - is_lower_real(format, a.word, b.word);
    if (format->kind == &signed_kind)
        return (unfolded(a.word) > unfolded(b.word)) - (unfolded(a.word) < unfolded(b.word));
    return (a.word > b.word) - (a.word < b.word);
}
