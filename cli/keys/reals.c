/* Floats of 16, 32 or 64 bits, as Python's tables hold them: by their bits, with one NaN and one 0.
 */
#include "cli/keys/type.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { LONGEST_REAL = 64, HALF_FRACTION_BITS = 10, HALF_INFINITY = 0x7c00, HALF_NAN = 0x7e00 };

static uint64_t half_of(double number)
{
    int exponent;
    frexp(number, &exponent);
    exponent = exponent < -13 || number == 0 ? -13 : exponent;
    const double bits =
        ldexp(exponent + 13, HALF_FRACTION_BITS) + nearbyint(ldexp(fabs(number), 11 - exponent));
    return (uint64_t)(bits < HALF_INFINITY ? bits : HALF_INFINITY) |
           (uint64_t)(number < 0 && bits > 0) << 15;
}

static uint64_t bits_of(unsigned width, double number)
{
    if (width == 16)
        return isnan(number) ? HALF_NAN : half_of(number);
    number = isnan(number) ? NAN : number + 0.0;
    const float single = (float)number + 0.0F;
    uint32_t narrow;
    uint64_t wide;
    memcpy(&narrow, &single, sizeof narrow);
    memcpy(&wide, &number, sizeof wide);
    return width == 32 ? narrow : wide;
}

static double number_in(unsigned width, uint64_t bits)
{
    if (width == 16) {
        const int exponent = (int)(bits >> HALF_FRACTION_BITS & 31);
        const double fraction = (double)(bits % 1024 + (exponent > 0 ? 1024 : 0));
        const double size = exponent == 31 ? (bits % 1024 ? NAN : INFINITY)
                                           : ldexp(fraction, exponent + (exponent == 0) - 25);
        return bits >> 15 ? -size : size;
    }
    const uint32_t narrow = (uint32_t)bits;
    float single;
    double number;
    memcpy(&single, &narrow, sizeof single);
    memcpy(&number, &bits, sizeof number);
    return width == 32 ? single : number;
}

static bool parse_real(const struct key_format *format, struct chunk text, union key *key)
{
    char terminated[LONGEST_KEY_TEXT] = "";
    if (text.size == 0 || text.size >= sizeof terminated)
        return false;
    char *end;
    const double number = strtod(memcpy(terminated, text.bytes, text.size), &end);
    key->word = bits_of(format->length, number);
    return end == terminated + text.size &&
           !isinf(number) == !isinf(number_in(format->length, key->word));
}

static struct complaint complain_of_real(const struct key_format *format, struct chunk text)
{
    (void)text;
    return complaint_of("is not a floating-point number of %u bits", format->length);
}

/* With the fewest digits that parse back. */
static size_t print_real(const struct key_format *format, const union key *key, char *to)
{
    const double number = number_in(format->length, key->word);
    int size = 0;
    for (int digits = 1; digits <= 17; digits++) {
        size = snprintf(to, LONGEST_KEY_TEXT, "%.*g", digits, number);
        if (bits_of(format->length, strtod(to, NULL)) == key->word &&
            !(strstr(to, "e+") && fabs(number) < 1e16))
            break;
    }
    return (size_t)size;
}

bool is_lower_real(const struct key_format *format, uint64_t left, uint64_t right)
{
    const double second = number_in(format->length, right);
    return isnan(second) ? left != right : number_in(format->length, left) < second;
}

const struct key_type real_type = {"float",
                                   SNUG_TAG_REAL,
                                   LONGEST_REAL,
                                   .parse = parse_real,
                                   .complain = complain_of_real,
                                   .print = print_real};
