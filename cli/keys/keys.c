#include "cli/keys/keys.h"

#include "cli/keys/digests.h"
#include "cli/keys/numbers.h"

enum table_kind home_of(const struct key_format *format)
{
    const struct key_type *type = format->type;
    return type == &text_type                                   ? DICT_TABLE
           : type->wide_size && type->wide_size(format->length) ? WIDE_TABLE
                                                                : MAP_TABLE;
}

size_t key_size_of(const struct key_format *format)
{
    const enum table_kind home = home_of(format);
    return home == MAP_TABLE    ? sizeof(uint64_t)
           : home == DICT_TABLE ? sizeof(struct chunk)
                                : format->type->wide_size(format->length);
}

const struct key_type *type_named(const char *name)
{
    static const struct key_type *const types[] = {&integer_type, &signed_type, &hex_type, &ip_type,
                                                   &uuid_type,    &kmer_type,   &text_type};
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (strcmp(name, types[i]->name) == 0)
            return types[i];
    fail(NOWHERE, "--keys takes " TYPE_NAMES ", not '%s'", name);
}

/* ---- Tags ------------------------------------------------------------------------------------ */

uint64_t tag_of(const struct key_format *format, bool counts)
{
    const struct key_type *type = format->type;
    if (type == &bytes_type)
        return 0;
    /* The values of k-mers are always counts. */
    return type->letters | (counts && type != &kmer_type ? SNUG_TAG_COUNTS : 0) |
           (format->canonical || format->dotted ? SNUG_TAG_VARIANT : 0) |
           (format->length & SNUG_TAG_LENGTH);
}

bool read_tag(uint64_t tag, struct key_format *format, bool *counts)
{
    static const struct key_type *const types[] = {
        &integer_type, &signed_type, &ipv4_type, &ip_type,    &hex_type,
        &uuid_type,    &kmer_type,   &text_type, &lines_type, &real_type};
    tag &= ~(SNUG_TAG_FIXED_COUNTS | SNUG_TAG_WIDENS | SNUG_TAG_DTYPE);
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        const struct key_type *type = types[i];
        *format = (struct key_format){
            type, type->longest ? (unsigned)(((tag - 1) & SNUG_TAG_LENGTH) + 1) : 0,
            .canonical = type == &kmer_type && tag & SNUG_TAG_VARIANT,
            .dotted = type == &ipv4_type && tag & SNUG_TAG_VARIANT};
        *counts = tag & SNUG_TAG_COUNTS || type == &kmer_type;
        /* For text the variant is Python's affair. */
        const uint64_t own = type == &text_type ? tag & ~SNUG_TAG_VARIANT : tag;
        if (format->length <= type->longest && tag_of(format, *counts) == own)
            return true;
    }
    return false;
}

/* ---- Recognising ----------------------------------------------------------------------------- */

static bool is_key_of(const struct key_type *type, struct chunk text, struct key_format *format)
{
    union key key;
    *format = (struct key_format){type, .length = type->length_of ? type->length_of(text) : 0};
    return (!type->length_of || format->length - 1 < type->longest) &&
           type->parse(format, text, &key);
}

bool recognise_key(const struct key_type *named, struct chunk text, struct key_format *format)
{
    /* Addresses take a quarter of the room for as long as all are IPv4. */
    if (named == &ip_type && is_key_of(&ipv4_type, text, format)) {
        format->dotted = true;
        return true;
    }
    if (named)
        return is_key_of(named, text, format);
    return (is_dotted(text) && is_key_of(&ipv4_type, text, format)) ||
           is_key_of(&integer_type, text, format) || is_key_of(&signed_type, text, format) ||
           is_key_of(&kmer_type, text, format) ||
           (has_byte(text, '-') && is_key_of(&uuid_type, text, format)) ||
           (is_surely_hex(text) && is_key_of(&hex_type, text, format)) ||
           is_key_of(&ip_type, text, format);
}

/* ---- Joining --------------------------------------------------------------------------------- */

/* Whether `wide` is of another type that takes the keys of `narrow`. */
static bool takes_in(const struct key_format *wide, const struct key_format *narrow)
{
    if (narrow->type == &ipv4_type)
        return wide->type == &integer_type || wide->type == &signed_type || wide->type == &ip_type;
    if (narrow->type == &hex_type)
        return wide->type == &uuid_type && narrow->length == UUID_DIGITS;
    return narrow->type == &integer_type && wide->type == &signed_type;
}

bool join_formats(const struct key_format *a, const struct key_format *b, struct key_format *both)
{
    if (a->type != b->type) {
        const bool joins = takes_in(a, b) || takes_in(b, a);
        *both = joins && takes_in(b, a) ? *b : *a;
        return joins;
    }
    /* Short hexadecimal keys are numbers, and their length only pads them. */
    const bool any_length =
        a->type == &hex_type && home_of(a) == MAP_TABLE && home_of(b) == MAP_TABLE;
    if ((a->length != b->length && !any_length) || a->canonical != b->canonical)
        return false;
    *both = (struct key_format){a->type, a->length > b->length ? a->length : b->length,
                                a->canonical, a->dotted || b->dotted, a->seed};
    return true;
}

bool are_held_alike(const struct key_format *a, const struct key_format *b)
{
    return home_of(a) == home_of(b) && (a->type == &signed_type) == (b->type == &signed_type);
}

bool convert_key(const struct key_format *from, const struct key_format *to, union key *key)
{
    if (are_held_alike(from, to))
        return true;
    char text[LONGEST_KEY_TEXT];
    const size_t size = from->type->print(from, key, text);
    return to->type->parse(to, (struct chunk){(const uint8_t *)text, size}, key);
}

void refuse_key(const struct key_format *format, struct chunk text, struct origin origin)
{
    fail(origin, "'%s' %s", quoted(text).text, format->type->complain(format, text).text);
}

bool parse_query(const struct key_format *format, struct chunk text, struct origin origin,
                 union key *key)
{
    if (format->type->parse(format, text, key))
        return true;
    struct key_format own;
    struct key_format both;
    const bool may_be_address = format->type == &integer_type; /* as release 0.1.0 built them */
    if (!(format->type == &hex_type && recognise_key(&hex_type, text, &own)) &&
        !recognise_key(NULL, text, &own))
        refuse_key(format, text, origin);
    if (!join_formats(format, &own, &both) && !(may_be_address && own.type == &ip_type))
        refuse_key(format, text, origin);
    return own.type->parse(&own, text, key) && convert_key(&own, format, key);
}

/* ---- Order ----------------------------------------------------------------------------------- */

int compare_keys(const struct key_format *format, const void *left, const void *right)
{
    const enum table_kind home = home_of(format);
    if (home == WIDE_TABLE)
        return memcmp(left, right, key_size_of(format));
    union key a;
    union key b;
    if (home == DICT_TABLE) {
        memcpy(&a, left, sizeof a.text);
        memcpy(&b, right, sizeof b.text);
        const int order = memcmp(a.text.bytes, b.text.bytes, lesser(a.text.size, b.text.size));
        return order ? order : (a.text.size > b.text.size) - (a.text.size < b.text.size);
    }
    memcpy(&a, left, sizeof a.word);
    memcpy(&b, right, sizeof b.word);
    if (format->type == &real_type)
        return is_lower_real(format, b.word, a.word) - is_lower_real(format, a.word, b.word);
    if (format->type == &signed_type)
        return (unfolded(a.word) > unfolded(b.word)) - (unfolded(a.word) < unfolded(b.word));
    return (a.word > b.word) - (a.word < b.word);
}
