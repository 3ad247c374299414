/* A cell's value, in the one form that every equal value has, whatever type it came in.
 *
 * A value is a sort with either a word or a string. Its *spelling* is a string that says where it
 * ends, so a row is its cells' spellings end to end. A RowSet saves those, and docs/format-rows.md
 * specifies them. snugmap/_cells.py has the same numbers. */
#ifndef SNUG_PYTHON_COLUMNS_VALUE_H
#define SNUG_PYTHON_COLUMNS_VALUE_H

#include "buffer.h"

enum sort {
    SORT_INTEGER, /* any number that an int64_t holds */
    SORT_LARGE,   /* any other that a uint64_t holds */
    SORT_FLOAT,   /* the bits of any other that a double holds */
    SORT_TIME,    /* these five are nanoseconds */
    SORT_ZONED,
    SORT_DURATION,
    SORT_DAY,
    SORT_CLOCK,
    SORT_TEXT, /* from here on, strings */
    SORT_BYTES,
    SORT_UUID,
    SORT_ROW,
    SORT_OTHER,       /* its first byte is the sort that it would have, if a word could hold it */
    SORT_MISSING = 15 /* the word is an absence */
};

/* Python has four ways to be missing, which differ in an array of objects. A null is any of them.
 */
enum absence { ABSENT_NULL, ABSENT_NAN, ABSENT_NAT, ABSENT_NA, ABSENT_NONE };

enum { LONGEST_MADE_STRING = 50 };

struct value {
    enum sort sort;
    uint64_t word;
    const char *bytes;
    size_t size;
    char made[LONGEST_MADE_STRING]; /* where `bytes` points, for a string that lies nowhere else */
};

/* A tick is seconds / ticks of a second, and one of the two is 1. */
struct tick {
    int64_t seconds, ticks;
};

static inline bool is_string(enum sort sort)
{
    return sort >= SORT_TEXT && sort <= SORT_OTHER;
}

static inline void set_word(struct value *value, enum sort sort, uint64_t word)
{
    value->sort = sort;
    value->word = word;
}

static inline void set_string(struct value *value, enum sort sort, const char *bytes, size_t size)
{
    value->sort = sort;
    value->bytes = size ? bytes : "";
    value->size = size;
}

static inline void set_unsigned(struct value *value, uint64_t number)
{
    set_word(value, number >> 63 ? SORT_LARGE : SORT_INTEGER, number);
}

static inline void set_float(struct value *value, double number)
{
    if (number >= -0x1p63 && number < 0x1p63 && (double)(int64_t)number == number) {
        set_word(value, SORT_INTEGER, (uint64_t)(int64_t)number);
    } else if (number >= 0x1p63 && number < 0x1p64) {
        set_word(value, SORT_LARGE, (uint64_t)number);
    } else if (number != number) {
        set_word(value, SORT_MISSING, ABSENT_NAN);
    } else {
        value->sort = SORT_FLOAT;
        memcpy(&value->word, &number, sizeof number);
    }
}

void set_time(struct value *value, enum sort sort, int64_t count, struct tick tick);

/* An integer of 4 to 32 bytes in the CPU's order, times 10^-scale. */
void set_decimal(struct value *value, const char *integer, size_t size, int scale);

void spell_value(struct buffer *out, const struct value *value);
void read_spelling(struct value *value, const char *spelling);

/* Makes the spellings from `start` on into that of one row. */
void enclose_row(struct buffer *out, size_t start);

#endif
