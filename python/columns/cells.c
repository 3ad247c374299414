#include "cells.h"

enum { VIEW_HOLDS = 12 }; /* bytes of a string that lies in its view */

size_t chunk_with(const struct column_chunks *column, size_t row)
{
    size_t low = 0;
    for (size_t high = column->count; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;
        *(column->starts[middle] <= row ? &low : &high) = middle;
    }
    return low;
}

static inline bool bit_at(const void *bits, size_t index)
{
    return ((const uint8_t *)bits)[index / 8] >> index % 8 & 1;
}

static inline bool is_marked_missing(const struct cells *cells, size_t index)
{
    return (cells->validity && !bit_at(cells->validity, index)) ||
           (cells->mask && cells->mask[index]);
}

static inline const char *place_of(const struct cells *cells, size_t index)
{
    return cells->data + (ptrdiff_t)index * cells->stride;
}

static inline uint64_t load_integer(const char *place, size_t width, bool is_signed)
{
    union {
        uint8_t one;
        uint16_t two;
        uint32_t four;
        uint64_t eight;
    } held;
    switch (width) {
    case 1:
        memcpy(&held.one, place, 1);
        return is_signed ? (uint64_t)(int8_t)held.one : held.one;
    case 2:
        memcpy(&held.two, place, 2);
        return is_signed ? (uint64_t)(int16_t)held.two : held.two;
    case 4:
        memcpy(&held.four, place, 4);
        return is_signed ? (uint64_t)(int32_t)held.four : held.four;
    default:
        memcpy(&held.eight, place, 8);
        return held.eight;
    }
}

static inline uint64_t integer_at(const struct cells *cells, size_t index)
{
    if (cells->layout == LAYOUT_BITS)
        return bit_at(cells->data, index);
    const uint64_t integer =
        load_integer(place_of(cells, index), cells->width, cells->layout == LAYOUT_SIGNED);
    return cells->layout == LAYOUT_TRUTHS ? integer != 0 : integer;
}

/* ---- One cell -------------------------------------------------------------------------------- */

static double from_half(uint64_t bits)
{
    const unsigned exponent = bits >> 10 & 31;
    const uint64_t fraction = bits & 1023;
    const double size = exponent == 31  ? (fraction ? __builtin_nan("") : __builtin_inf())
                        : exponent == 0 ? (double)fraction * 0x1p-24
                                        : (double)((1024 + fraction) << exponent) * 0x1p-25;
    return bits >> 15 ? -size : size;
}

static double load_float(const char *place, size_t width)
{
    float single;
    double number;
    if (width == sizeof single)
        return memcpy(&single, place, sizeof single), single;
    if (width == sizeof number)
        return memcpy(&number, place, sizeof number), number;
    return from_half(load_integer(place, 2, false));
}

static void read_view(const struct cells *cells, const char *view, struct value *value)
{
    const size_t size = (size_t)load_integer(view, 4, false);
    const char *const *heaps = (const char *const *)(const void *)cells->heap;
    set_string(value, cells->sort,
               size <= VIEW_HOLDS
                   ? view + 4
                   : heaps[load_integer(view + 8, 4, false)] + load_integer(view + 12, 4, false),
               size);
}

static void read_integer_cell(const struct cells *cells, uint64_t integer, struct value *value)
{
    if (cells->children && integer < cells->children->length)
        read_value_at(cells->children, (size_t)integer, value);
    else if (cells->children)
        set_word(value, SORT_MISSING, cells->absence);
    else if (cells->sentinel && (int64_t)integer == cells->sentinel)
        set_word(value, SORT_MISSING, ABSENT_NAT);
    else if (cells->sort != SORT_INTEGER)
        set_time(value, cells->sort, (int64_t)integer, cells->tick);
    else if (cells->layout == LAYOUT_SIGNED)
        set_word(value, SORT_INTEGER, integer);
    else
        set_unsigned(value, integer);
}

void read_value_at(const struct cells *cells, size_t row, struct value *value)
{
    const size_t index = cells->offset + row;
    switch (is_marked_missing(cells, index) ? LAYOUT_NULLS : cells->layout) {
    case LAYOUT_NULLS:
        set_word(value, SORT_MISSING, cells->absence);
        break;
    case LAYOUT_FLOATS:
        set_float(value, load_float(place_of(cells, index), cells->width));
        break;
    case LAYOUT_DECIMALS:
        set_decimal(value, place_of(cells, index), cells->width, cells->scale);
        break;
    case LAYOUT_FIXED:
        set_string(value, cells->sort, place_of(cells, index), cells->width);
        break;
    case LAYOUT_OFFSETS: {
        const uint64_t start = load_integer(place_of(cells, index), cells->width, false);
        const uint64_t end = load_integer(place_of(cells, index + 1), cells->width, false);
        set_string(value, cells->sort, cells->heap + start, (size_t)(end - start));
        break;
    }
    case LAYOUT_VIEWS:
        read_view(cells, place_of(cells, index), value);
        break;
    case LAYOUT_SPELT:
        read_spelling(value, cells->heap + integer_at(cells, index));
        break;
    case LAYOUT_ROWS:
        set_string(value, SORT_ROW, NULL, 0);
        break;
    default:
        read_integer_cell(cells, integer_at(cells, index), value);
    }
}

/* ---- Rows ------------------------------------------------------------------------------------ */

static enum sort spell_cell(const struct cells *cells, size_t row, struct buffer *out)
{
    struct value value;
    read_value_at(cells, row, &value);
    if (value.sort == SORT_ROW && cells->layout == LAYOUT_ROWS) {
        const size_t start = out->size;
        spell_row(cells, row, out, &(struct row_facts){0});
        enclose_row(out, start);
        return SORT_ROW;
    }
    if (value.sort == SORT_MISSING)
        value.word = ABSENT_NULL;
    spell_value(out, &value);
    return value.sort == SORT_OTHER   ? (enum sort)value.bytes[0]
           : value.sort <= SORT_FLOAT ? SORT_INTEGER
                                      : value.sort;
}

void spell_row(const struct cells *cells, size_t row, struct buffer *out, struct row_facts *facts)
{
    static const struct cells nulls = {.layout = LAYOUT_NULLS};
    const bool is_rows = cells->layout == LAYOUT_ROWS;
    const bool is_missing = is_marked_missing(cells, cells->offset + row);
    for (size_t i = 0; i < (is_rows ? cells->child_count : 1); i++) {
        const enum sort sort = is_missing ? spell_cell(&nulls, 0, out)
                               : is_rows ? spell_cell(&cells->children[i], cells->offset + row, out)
                                         : spell_cell(cells, row, out);
        facts->any_missing |= sort == SORT_MISSING;
        if (facts->sorts)
            facts->sorts[i] |= (uint16_t)(1 << sort);
    }
}

/* ---- Many integers --------------------------------------------------------------------------- */

bool holds_integers(const struct cells *cells)
{
    return cells->layout >= LAYOUT_BITS && cells->layout <= LAYOUT_UNSIGNED &&
           (!cells->children || (!cells->children->children && holds_integers(cells->children)));
}

/* Inlined for each width and sign, so that the loops have no branch. */
static inline __attribute__((always_inline)) void load_integers(const struct cells *cells,
                                                                const size_t *rows, size_t first,
                                                                size_t n, uint64_t *restrict out,
                                                                size_t width, bool is_signed)
{
    const char *data = cells->data;
    const size_t start = cells->offset + first;
    const ptrdiff_t stride = cells->stride;
    if (rows)
        for (size_t i = 0; i < n; i++)
            out[i] = load_integer(data + (ptrdiff_t)(start + rows[i]) * stride, width, is_signed);
    else if (stride == (ptrdiff_t)width)
        for (size_t i = 0; i < n; i++)
            out[i] = load_integer(data + (start + i) * width, width, is_signed);
    else
        for (size_t i = 0; i < n; i++)
            out[i] = load_integer(data + (ptrdiff_t)(start + i) * stride, width, is_signed);
}

static void read_plain_integers(const struct cells *cells, const size_t *rows, size_t first,
                                size_t n, uint64_t *out)
{
    const size_t signed_width = cells->layout == LAYOUT_SIGNED ? cells->width : 0;
    if (cells->width == 8)
        load_integers(cells, rows, first, n, out, 8, false);
    else if (signed_width == 4)
        load_integers(cells, rows, first, n, out, 4, true);
    else if (signed_width == 2)
        load_integers(cells, rows, first, n, out, 2, true);
    else if (signed_width == 1)
        load_integers(cells, rows, first, n, out, 1, true);
    else
        for (size_t i = 0; i < n; i++)
            out[i] = integer_at(cells, cells->offset + first + (rows ? rows[i] : i));
}

static void look_up_codes(const struct cells *shared, size_t n, uint64_t *restrict integers,
                          bool *restrict missing)
{
    const struct cells dictionary = *shared; /* which no store can change */
    const bool is_plain = dictionary.width == 8;
    for (size_t i = 0; i < n; i++) {
        const size_t index = dictionary.offset + (size_t)integers[i];
        if (missing[i] || integers[i] >= dictionary.length || is_marked_missing(&dictionary, index))
            missing[i] = true;
        else
            integers[i] = is_plain ? load_integer(place_of(&dictionary, index), 8, false)
                                   : integer_at(&dictionary, index);
    }
}

bool read_integers(const struct cells *cells, const size_t *rows, size_t first, size_t n,
                   uint64_t *restrict integers, bool *restrict missing)
{
    const uint64_t sentinel = (uint64_t)cells->sentinel;
    const bool has_marks = cells->validity || cells->mask;
    read_plain_integers(cells, rows, first, n, integers);
    if (!has_marks && !sentinel && !cells->children)
        return false;
    memset(missing, false, n);
    for (size_t i = 0; has_marks && i < n; i++)
        missing[i] = is_marked_missing(cells, cells->offset + first + (rows ? rows[i] : i));
    for (size_t i = 0; sentinel && i < n; i++)
        if (__builtin_expect(integers[i] == sentinel, 0))
            missing[i] = true;
    if (cells->children)
        look_up_codes(cells->children, n, integers, missing);
    return memchr(missing, true, n);
}
