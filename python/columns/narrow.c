#include "narrow.h"

#include <snug.h>

/* An array may take this many bits for each row, and always the least number of places. */
enum { BITS_FOR_ROW = 64, BITS_FOR_ROW_IN_BITMAP = 32, LEAST_PLACES = 4096, LOOK_EVERY = 64 };

/* Places from 0 are the integers from `least`. The place after them is for what is missing. */
struct range {
    uint64_t least, places;
};

/* A column, a block at a time. */
struct reader {
    struct crew *crew;
    const struct column_chunks *column;
    size_t chunk, row, n, blocks;
    bool may_miss;
    bool missing[KEYS_AT_ONCE];
    uint64_t integers[KEYS_AT_ONCE];
};

static bool next_block(struct reader *reader)
{
    const struct column_chunks *column = reader->column;
    reader->row += reader->n;
    if (reader->row == column->length ||
        (++reader->blocks % LOOK_EVERY == 0 && must_stop(reader->crew, 0)))
        return false;
    while (column->starts[reader->chunk + 1] == reader->row)
        reader->chunk++;
    const size_t left = column->starts[reader->chunk + 1] - reader->row;
    reader->n = left < KEYS_AT_ONCE ? left : KEYS_AT_ONCE;
    reader->may_miss = read_integers(&column->chunks[reader->chunk], NULL,
                                     reader->row - column->starts[reader->chunk], reader->n,
                                     reader->integers, reader->missing);
    return true;
}

/* The same, with an integer of its own for what is missing. */
static bool next_places(struct reader *reader, struct range range)
{
    if (!next_block(reader))
        return false;
    for (size_t i = 0; reader->may_miss && i < reader->n; i++)
        reader->integers[i] = reader->missing[i] ? range.least + range.places : reader->integers[i];
    return true;
}

static bool mean_the_same(const struct cells *a, const struct cells *b)
{
    a = a->children ? a->children : a;
    b = b->children ? b->children : b;
    return a->sort == b->sort && a->tick.seconds == b->tick.seconds &&
           a->tick.ticks == b->tick.ticks &&
           (a->layout == LAYOUT_UNSIGNED && a->width == 8) ==
               (b->layout == LAYOUT_UNSIGNED && b->width == 8);
}

static bool all_like(const struct column_chunks *column, const struct cells *model)
{
    for (size_t i = 0; i < column->count; i++)
        if (!holds_integers(&column->chunks[i]) || !mean_the_same(&column->chunks[i], model))
            return false;
    return true;
}

static bool all_short(const struct column_chunks *column, size_t width)
{
    for (size_t i = 0; i < column->count; i++)
        if (column->chunks[i].width > width || column->chunks[i].children)
            return false;
    return true;
}

/* Gives up as soon as the range is too wide. */
static bool find_range(struct crew *crew, const struct column_chunks *column, uint64_t most_places,
                       struct range *range)
{
    if (column->length == 0 || !all_like(column, column->chunks))
        return false;
    most_places = most_places < LEAST_PLACES ? LEAST_PLACES : most_places;
    most_places = most_places < INT32_MAX ? most_places : INT32_MAX;
    /* Whether they are signed or not. */
    for (size_t width = 1; width <= 2; width++) {
        *range = (struct range){-(UINT64_C(1) << (8 * width - 1)), UINT64_C(2) << 8 * width};
        if (all_short(column, width) && range->places <= most_places)
            return true;
    }
    int64_t least = INT64_MAX;
    int64_t most = INT64_MIN;
    for (struct reader reader = {.crew = crew, .column = column}; next_block(&reader);) {
        for (size_t i = 0; i < reader.n; i++) {
            const int64_t integer = (int64_t)reader.integers[i];
            if (__builtin_expect(integer < least || integer > most, 0) &&
                !(reader.may_miss && reader.missing[i])) {
                least = integer < least ? integer : least;
                most = integer > most ? integer : most;
            }
        }
        if (least <= most && (uint64_t)most - (uint64_t)least >= most_places)
            return false;
    }
    *range =
        (struct range){(uint64_t)least, least <= most ? (uint64_t)most - (uint64_t)least + 1 : 0};
    return !crew->error;
}

static void *zeros(struct crew *crew, uint64_t count, size_t size)
{
    void *array = calloc((size_t)count, size);
    report_error(crew, array ? 0 : SNUG_ENOMEM);
    return array;
}

static bool has_bit(const uint64_t *bits, uint64_t place)
{
    return bits[place / 64] >> place % 64 & 1;
}

static void add_bit(uint64_t *bits, uint64_t place)
{
    bits[place / 64] |= UINT64_C(1) << place % 64;
}

static void mark_firsts(struct reader *reader, struct range range, bool drops, bool *firsts)
{
    uint64_t *seen = zeros(reader->crew, range.places / 64 + 1, sizeof *seen);
    if (seen && drops)
        add_bit(seen, range.places);
    while (seen && next_places(reader, range)) {
        for (size_t i = 0, n = reader->n; i < n; i++) {
            const uint64_t place = reader->integers[i] - range.least;
            if (!has_bit(seen, place)) {
                add_bit(seen, place);
                firsts[reader->row + i] = true;
            }
        }
    }
    free(seen);
}

/* The array has 1 more than each key's number, 0 for one that has not come, or DROPPED. */
static void number_keys(struct reader *reader, struct range range, enum goal goal, bool drops,
                        struct answers answers, struct buffer *figures)
{
    enum { DROPPED = -1, CACHED_PLACES = 1 << 16 };
    int32_t *numbers = zeros(reader->crew, range.places + 1, sizeof *numbers);
    int32_t count = 0;
    if (numbers && drops)
        numbers[range.places] = DROPPED;
    while (numbers && next_places(reader, range)) {
        const size_t n = reader->n;
        const size_t row = reader->row;
        int64_t scratch[KEYS_AT_ONCE];
        int64_t *codes = answers.codes ? answers.codes + row : scratch;
        for (size_t i = 0; range.places > CACHED_PLACES && i < n; i++)
            __builtin_prefetch(&numbers[reader->integers[i] - range.least]);
        for (size_t i = 0; i < n; i++) {
            int32_t *number = &numbers[reader->integers[i] - range.least];
            if (*number == 0) {
                *number = ++count;
                answers.flags[row + i] = true;
            }
            codes[i] = *number - (*number > 0);
        }
        if (!has_figures(goal))
            continue;
        if (!extend_numbers(figures, (size_t)count)) {
            report_error(reader->crew, SNUG_ENOMEM);
            break;
        }
        int64_t *all = numbers_in(figures);
        for (size_t i = 0; i < n; i++)
            if (__builtin_expect(codes[i] >= 0, 1))
                all[codes[i]] = figure_after(goal, all[codes[i]], row + i);
    }
    free(numbers);
}

bool group_narrow(struct crew *crew, enum goal goal, enum missing_cells missing,
                  const struct column_chunks *column, struct answers answers,
                  struct buffer *figures)
{
    const uint64_t places_for_row =
        goal == GOAL_FIRSTS ? BITS_FOR_ROW_IN_BITMAP : BITS_FOR_ROW / 32;
    struct range range;
    if (!find_range(crew, column, places_for_row * column->length, &range))
        return false;
    struct reader reader = {.crew = crew, .column = column};
    if (goal == GOAL_FIRSTS)
        mark_firsts(&reader, range, missing != MISSING_ARE_KEYS, answers.flags);
    else
        number_keys(&reader, range, goal, missing != MISSING_ARE_KEYS, answers, figures);
    return true;
}

static enum absence absence_at(const struct reader *reader, size_t i)
{
    struct value value;
    read_value_at(&reader->column->chunks[reader->chunk],
                  reader->row + i - reader->column->starts[reader->chunk], &value);
    return (enum absence)value.word;
}

bool match_narrow(struct crew *crew, const struct column_chunks *members,
                  const struct column_chunks *asked, bool *found)
{
    struct range range;
    const uint64_t most_places = BITS_FOR_ROW_IN_BITMAP * (uint64_t)members->length + asked->length;
    if (!find_range(crew, members, most_places, &range) || !all_like(asked, members->chunks))
        return false;
    uint64_t *bits = zeros(crew, range.places / 64 + 1, sizeof *bits);
    unsigned absences = 0;
    for (struct reader reader = {.crew = crew, .column = members}; bits && next_block(&reader);) {
        for (size_t i = 0; i < reader.n; i++) {
            if (reader.may_miss && reader.missing[i])
                absences |= 1U << absence_at(&reader, i);
            else
                add_bit(bits, reader.integers[i] - range.least);
        }
    }
    for (struct reader reader = {.crew = crew, .column = asked}; bits && next_block(&reader);) {
        bool *out = found + reader.row;
        for (size_t i = 0, n = reader.n; i < n; i++) {
            const uint64_t place = reader.integers[i] - range.least;
            out[i] = has_bit(bits, place < range.places ? place : range.places);
        }
        for (size_t i = 0; reader.may_miss && i < reader.n; i++)
            if (reader.missing[i])
                out[i] = absences && is_absence_among(absences, absence_at(&reader, i));
    }
    free(bits);
    return true;
}
