#include "value.h"

enum { LONGEST_HEAD = 11, LONG_STRING = 15, MOST_LIMBS = 8 };

static const int64_t billion = 1000000000;

static char *put_lowest_first(char *out, uint64_t number, size_t size)
{
    for (size_t i = 0; i < size; i++)
        *out++ = (char)(number >> 8 * i);
    return out;
}

static size_t bytes_needed(uint64_t number)
{
    return number ? (size_t)(71 - __builtin_clzll(number)) / 8 : 0;
}

/* ---- Times ----------------------------------------------------------------------------------- */

static void set_far_time(struct value *value, enum sort sort, int64_t seconds, int64_t attoseconds)
{
    value->made[0] = (char)sort;
    put_lowest_first(put_lowest_first(value->made + 1, (uint64_t)seconds, 8), (uint64_t)attoseconds,
                     8);
    set_string(value, SORT_OTHER, value->made, 17);
}

void set_time(struct value *value, enum sort sort, int64_t count, struct tick tick)
{
    int64_t scaled;
    if (tick.ticks > billion && count % (tick.ticks / billion) == 0) {
        set_word(value, sort, (uint64_t)(count / (tick.ticks / billion)));
    } else if (tick.ticks <= billion &&
               !__builtin_mul_overflow(count, billion / tick.ticks * tick.seconds, &scaled)) {
        set_word(value, sort, (uint64_t)scaled);
    } else if (__builtin_mul_overflow(count, tick.seconds, &scaled)) {
        set_far_time(value, sort, count, -tick.seconds);
    } else {
        const int64_t rest = scaled % tick.ticks;
        set_far_time(value, sort, scaled / tick.ticks - (rest < 0),
                     (rest < 0 ? rest + tick.ticks : rest) * (billion * billion / tick.ticks));
    }
}

/* ---- Decimals -------------------------------------------------------------------------------- */

/* rest * 2^twos * 5^fives. The rest is in limbs, lowest first, and its highest is not 0. */
struct factored {
    uint32_t limbs[MOST_LIMBS];
    size_t used;
    bool negative;
    int64_t twos, fives;
};

static struct factored read_integer(const char *integer, size_t size)
{
    struct factored number = {.used = size / 4};
    for (size_t i = 0; i < number.used; i++) {
        const size_t limb = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? number.used - 1 - i : i;
        memcpy(&number.limbs[i], integer + 4 * limb, 4);
        number.negative = number.limbs[i] >> 31;
    }
    for (uint32_t i = 0, carry = 1; number.negative && i < number.used; i++) {
        number.limbs[i] = ~number.limbs[i] + carry;
        carry &= number.limbs[i] == 0;
    }
    while (number.used > 0 && number.limbs[number.used - 1] == 0)
        number.used--;
    return number;
}

static inline bool divide_exactly(struct factored *number, uint32_t divisor)
{
    uint32_t quotient[MOST_LIMBS] = {0};
    uint64_t rest = 0;
    for (size_t i = number->used; i-- > 0; rest %= divisor) {
        rest = rest << 32 | number->limbs[i];
        quotient[i] = (uint32_t)(rest / divisor);
    }
    if (rest == 0) {
        memcpy(number->limbs, quotient, sizeof quotient);
        number->used -= quotient[number->used - 1] == 0;
    }
    return rest == 0;
}

static bool set_if_word_holds(struct value *value, const struct factored *number)
{
    uint64_t odd = (uint64_t)number->limbs[1] << 32 | number->limbs[0];
    if (number->used > 2 || number->fives < 0)
        return false;
    for (int64_t i = 0; i < number->fives; i++)
        if (__builtin_mul_overflow(odd, 5, &odd))
            return false;
    const uint64_t most = number->negative ? UINT64_C(1) << 63 : UINT64_MAX;
    if (number->twos >= 0 && number->twos < 64 && odd <= most >> number->twos) {
        if (number->negative)
            set_word(value, SORT_INTEGER, -(odd << number->twos));
        else
            set_unsigned(value, odd << number->twos);
        return true;
    }
    /* With so few fives, 256 bits keep the twos well within a double's exponent. */
    const uint64_t bits =
        (uint64_t)(1023 + number->twos) << 52 | (number->negative ? UINT64_C(1) << 63 : 0);
    double power;
    memcpy(&power, &bits, sizeof power);
    set_float(value, (double)odd * power);
    return odd >> 53 == 0;
}

void set_decimal(struct value *value, const char *integer, size_t size, int scale)
{
    struct factored number = read_integer(integer, size);
    if (number.used == 0) {
        set_word(value, SORT_INTEGER, 0);
        return;
    }
    number.twos = number.fives = -(int64_t)scale;
    while (divide_exactly(&number, 2))
        number.twos++;
    while (divide_exactly(&number, 5))
        number.fives++;
    if (set_if_word_holds(value, &number))
        return;
    char *end = put_lowest_first(value->made, SORT_INTEGER | (number.negative ? 0x100u : 0), 2);
    end = put_lowest_first(end, (uint64_t)number.twos, 8);
    end = put_lowest_first(end, (uint64_t)number.fives, 8);
    for (size_t i = 0; i < number.used; i++)
        end = put_lowest_first(end, number.limbs[i],
                               i + 1 < number.used ? 4 : bytes_needed(number.limbs[i]));
    set_string(value, SORT_OTHER, value->made, (size_t)(end - value->made));
}

/* ---- Spellings ------------------------------------------------------------------------------- */

static size_t put_string_head(char *out, enum sort sort, size_t size)
{
    size_t used = 0;
    out[used++] = (char)((size_t)sort << 4 | (size < LONG_STRING ? size : LONG_STRING));
    for (size_t rest = size < LONG_STRING ? 0 : size; rest > 0; rest >>= 7)
        out[used++] = (char)((rest & 127) | (rest > 127 ? 128 : 0));
    return used;
}

void spell_value(struct buffer *out, const struct value *value)
{
    char *head = make_room(out, LONGEST_HEAD);
    if (!head)
        return;
    if (is_string(value->sort)) {
        out->size += put_string_head(head, value->sort, value->size);
        append(out, value->bytes, value->size);
    } else if (value->sort == SORT_MISSING) {
        *head = (char)(SORT_MISSING << 4 | value->word);
        out->size++;
    } else {
        const uint64_t folded = value->word << 1 ^ -(value->word >> 63);
        *head = (char)((size_t)value->sort << 4 | bytes_needed(folded));
        put_lowest_first(head + 1, folded, 8);
        out->size += 1 + bytes_needed(folded);
    }
}

void read_spelling(struct value *value, const char *spelling)
{
    const uint8_t *next = (const uint8_t *)spelling;
    const enum sort sort = (enum sort)(*next >> 4);
    size_t size = *next++ & 15;
    if (sort == SORT_MISSING) {
        set_word(value, sort, size);
    } else if (is_string(sort)) {
        bool goes_on = size == LONG_STRING;
        for (unsigned shift = 0; goes_on; shift += 7) {
            size = (shift ? size : 0) | (size_t)(*next & 127) << shift;
            goes_on = *next++ & 128;
        }
        set_string(value, sort, (const char *)next, size);
    } else {
        uint64_t folded = 0;
        for (size_t i = 0; i < size; i++)
            folded |= (uint64_t)next[i] << 8 * i;
        set_word(value, sort, folded >> 1 ^ -(folded & 1));
    }
}

void enclose_row(struct buffer *out, size_t start)
{
    char head[LONGEST_HEAD];
    const size_t size = out->size - start;
    const size_t head_size = put_string_head(head, SORT_ROW, size);
    if (!make_room(out, head_size))
        return;
    memmove(out->bytes + start + head_size, out->bytes + start, size);
    memcpy(out->bytes + start, head, head_size);
    out->size += head_size;
}
