#include "cli/keys/numbers.h"

#include "cli/console/output.h"

/* A double has every whole number below this, so one that passed through a double is intact. */
#define EXACT_IN_A_DOUBLE (UINT64_C(1) << 53)

/* Consumes the digits, and appends them to the number. Returns how many, or 0 if they overflow. */
static size_t take_digits(struct chunk *text, unsigned base, uint64_t *number)
{
    size_t length = 0;
    bool overflow = false;
    for (unsigned digit; length < text->size && (digit = digit_value(text->bytes[length])) < base;
         length++)
        overflow |= __builtin_mul_overflow(*number, base, number) ||
                    __builtin_add_overflow(*number, digit, number);
    *text = after(*text, length);
    return overflow ? 0 : length;
}

bool is_dotted(struct chunk text)
{
    return count_of('.', text) == 3 && is_made_of(text, DIGITS ".");
}

static bool parse_dotted(struct chunk text, uint64_t *address)
{
    *address = 0;
    for (int part = 0; part < 4; part++) {
        uint64_t octet = 0;
        if (!take_digits(&text, 10, &octet) || octet > 255 || (part < 3 && leading(text, ".") != 1))
            return false;
        text = after(text, part < 3);
        *address = *address << 8 | octet;
    }
    return text.size == 0;
}

static bool parse_decimal(struct chunk text, uint64_t *number)
{
    const bool leading_zero = starts_with(text, "0");
    const size_t digits = take_digits(&text, 10, number);
    if (digits == 0 || text.size == 0)
        return digits > 0;
    const bool may_be_group = digits <= 3 && !leading_zero;
    if (may_be_group && text.size == strlen(".000") && text.bytes[0] == '.')
        return false; /* which much of the world reads as thousands */
    while (may_be_group && starts_with(text, ",")) {
        text = after(text, 1);
        if (take_digits(&text, 10, number) != 3)
            return false;
    }
    return text.size == 0 ||
           (text.bytes[0] == '.' && is_made_of(after(text, 1), "0") && *number < EXACT_IN_A_DOUBLE);
}

/* Only where no digit was lost: if all are there, as NumPy writes them, or if it is round, as R
 * writes 1e+05 where that is shorter. printf rounds to six digits, and spreadsheets write E. */
static bool parse_scientific(struct chunk text, uint64_t *number)
{
    enum { FEWEST_ROUNDED = 6, LARGEST_EXPONENT = 15 };
    const struct chunk mantissa = before(text, place_of('e', text));
    const struct chunk fraction = after(mantissa, 2);
    struct chunk power = after(text, mantissa.size + strlen("e+"));
    uint64_t exponent = 0;
    if (!starts_with(after(text, mantissa.size), "e+") || leading(mantissa, DIGITS) != 1 ||
        (mantissa.size > 1 && (mantissa.bytes[1] != '.' || !is_made_of(fraction, DIGITS))) ||
        power.size != 2 || take_digits(&power, 10, &exponent) != 2 || exponent > LARGEST_EXPONENT)
        return false;
    const struct chunk below_one = after(fraction, (size_t)exponent);
    const bool is_round =
        1 + fraction.size < FEWEST_ROUNDED && !ends_with(mantissa, "0") && text.size <= exponent;
    *number = digit_value(mantissa.bytes[0]);
    for (size_t i = 0; i < exponent; i++)
        *number = 10 * *number + (i < fraction.size ? digit_value(fraction.bytes[i]) : 0);
    return (fraction.size >= exponent || is_round) && leading(below_one, "0") == below_one.size &&
           *number < EXACT_IN_A_DOUBLE;
}

bool parse_number(struct chunk text, uint64_t *number)
{
    struct chunk rest = after(text, starts_with(text, "+"));
    *number = 0;
    if (!has_hex_prefix(rest))
        return parse_decimal(rest, number) || parse_dotted(text, number) ||
               parse_scientific(rest, number);
    rest = after(rest, 2);
    return take_digits(&rest, 16, number) && rest.size == 0;
}

bool starts_like_a_number(struct chunk text)
{
    return leading(before(after(text, leading(text, "+-.(\"")), 1), DIGITS) > 0;
}

static const char *fault_of_unsigned(struct chunk text)
{
    const size_t whole = leading(text, DIGITS);
    const size_t plain = leading(text, DIGITS ".,");
    const bool is_hex = has_hex_prefix(text) && is_made_of(after(text, 2), HEX_DIGITS);
    if (is_hex || is_made_of(text, DIGITS))
        return "is wider than 64 bits";
    if (plain > 0 && leading(after(text, plain), "eE") == 1 &&
        is_made_of(after(text, plain + 1), DIGITS "+-") && !is_made_of(text, HEX_DIGITS))
        return "has been rounded or reformatted, as by a spreadsheet; save the column as text";
    if (plain == 0 || plain < text.size)
        return "is not a whole number";
    if (whole > 15 && text.bytes[whole] == '.' && is_made_of(after(text, whole + 1), "0"))
        return "has been a floating-point number, which rounds past 2^53; save the column as text";
    return is_dotted(text) ? "is not an IPv4 address"
                           : "is fractional, or has its digits in groups";
}

struct complaint complain_of_number(struct chunk text)
{
    uint64_t number;
    const struct chunk rest = after(text, leading(before(text, 1), "+-"));
    return complaint_of("%s", starts_with(text, "-") && parse_number(rest, &number)
                                  ? "is negative"
                                  : fault_of_unsigned(rest));
}

/* ---- Integers -------------------------------------------------------------------------------- */

static bool parse_integer(const struct key_format *format, struct chunk text, union key *key)
{
    (void)format;
    return parse_number(text, &key->word);
}

static struct complaint complain_of_integer(const struct key_format *format, struct chunk text)
{
    (void)format;
    return complain_of_number(text);
}

static size_t print_integer(const struct key_format *format, const union key *key, char *to)
{
    (void)format;
    return format_number(to, key->word);
}

const struct key_type integer_type = {"int", SNUG_TAG_UNSIGNED, .parse = parse_integer,
                                      .complain = complain_of_integer, .print = print_integer};

/* ---- Signed integers ------------------------------------------------------------------------- */

static bool parse_magnitude(struct chunk text, uint64_t *magnitude)
{
    const struct chunk rest = after(text, starts_with(text, "-"));
    return parse_number(rest, magnitude) &&
           (rest.size == text.size || !(starts_with(rest, "+") || is_dotted(rest)));
}

static bool parse_signed(const struct key_format *format, struct chunk text, union key *key)
{
    (void)format;
    uint64_t magnitude;
    if (!parse_magnitude(text, &magnitude))
        return false;
    const bool negative = starts_with(text, "-") && magnitude > 0;
    key->word = 2 * magnitude - negative;
    return magnitude - negative <= INT64_MAX;
}

static struct complaint complain_of_signed(const struct key_format *format, struct chunk text)
{
    (void)format;
    uint64_t magnitude;
    return parse_magnitude(text, &magnitude)
               ? complaint_of("does not fit a signed number of 64 bits")
               : complain_of_number(text);
}

static size_t print_signed(const struct key_format *format, const union key *key, char *to)
{
    (void)format;
    const size_t negative = key->word % 2;
    *to = '-';
    return negative + format_number(to + negative, key->word / 2 + negative);
}

const struct key_type signed_type = {"signed", SNUG_TAG_SIGNED, .parse = parse_signed,
                                     .complain = complain_of_signed, .print = print_signed};
