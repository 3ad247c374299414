#include "keys.h"

#include <float.h>

#define XXH_INLINE_ALL
#define XXH_NO_INLINE_HINTS 1
#include <xxhash.h>

_Static_assert((int)FAMILIES == (int)NO_FAMILY, "a family fits where a sort does");

static inline void set_integer_key(struct keys *keys, size_t i, uint64_t integer)
{
    const uint64_t raised = integer + (UINT64_C(1) << 31);
    const bool is_short = raised >> 33 == 0;
    keys->families[i] = is_short ? SHORT_INTEGERS : SORT_INTEGER;
    keys->words[i] = is_short ? raised : integer;
}

static void set_float_key(struct keys *keys, size_t i, uint64_t bits)
{
    double number;
    memcpy(&number, &bits, sizeof number);
    const float single = __builtin_fabs(number) <= FLT_MAX ? (float)number : 0;
    uint32_t single_bits;
    memcpy(&single_bits, &single, sizeof single);
    keys->families[i] = single == number ? SHORT_FLOATS : SORT_FLOAT;
    keys->words[i] = single == number ? single_bits : bits;
}

/* Only objects tell the absences apart. A null, and chunks of other types, agree with the usual
 * one. */
static void set_missing_key(struct keys *keys, size_t i, const struct cells *cells,
                            uint64_t absence, enum missing_cells missing)
{
    const bool is_time = cells->sort >= SORT_TIME && cells->sort <= SORT_CLOCK;
    const uint64_t usual = is_time ? ABSENT_NAT : ABSENT_NAN;
    const uint64_t quiet_nan = UINT64_C(0x7ff8) << 48;
    keys->families[i] = missing == MISSING_ARE_KEYS ? SORT_FLOAT : NO_FAMILY;
    keys->words[i] = missing != MISSING_ARE_KEYS                               ? absence
                     : cells->layout == LAYOUT_SPELT && absence != ABSENT_NULL ? quiet_nan | absence
                                                                               : quiet_nan | usual;
}

/* A string that is made has no address until the block is whole, since the buffer may move. */
static void read_key(struct keys *keys, size_t i, const struct cells *cells, size_t row,
                     enum missing_cells missing)
{
    const size_t start = keys->made.size;
    struct value value;
    read_value_at(cells, row, &value);
    keys->families[i] = (uint8_t)value.sort;
    if (value.sort == SORT_INTEGER) {
        set_integer_key(keys, i, value.word);
    } else if (value.sort == SORT_FLOAT) {
        set_float_key(keys, i, value.word);
    } else if (value.sort == SORT_MISSING) {
        set_missing_key(keys, i, cells, value.word, missing);
    } else if (!is_string(value.sort)) {
        keys->words[i] = value.word;
    } else if (cells->layout == LAYOUT_ROWS) {
        struct row_facts facts = {0};
        spell_row(cells, row, &keys->made, &facts);
        keys->strings[i] = NULL;
        keys->sizes[i] = keys->made.size - start;
        if (facts.any_missing && missing == GAPPED_ROWS_ARE_DROPPED) {
            keys->made.size = start;
            set_missing_key(keys, i, cells, ABSENT_NULL, missing);
        }
    } else {
        keys->strings[i] = value.bytes == value.made ? NULL : value.bytes;
        keys->sizes[i] = value.size;
        if (keys->strings[i])
            __builtin_prefetch(value.bytes);
        else
            append(&keys->made, value.made, value.size);
    }
}

static bool hash_strings(struct keys *keys)
{
    if (!make_room(&keys->made, 0) || keys->made.failed)
        return false;
    const char *made = keys->made.bytes;
    for (size_t i = 0; i < keys->n; i++) {
        if (!is_family_of_strings(keys->families[i]))
            continue;
        if (!keys->strings[i]) {
            keys->strings[i] = made;
            made += keys->sizes[i];
        }
        keys->words[i] = XXH3_64bits(keys->strings[i], keys->sizes[i]);
    }
    return true;
}

static bool are_small_integers(const struct cells *cells)
{
    return holds_integers(cells) && !cells->children && cells->sort == SORT_INTEGER &&
           (cells->layout == LAYOUT_SIGNED || cells->width < 8);
}

/* Listed rows lie apart, so that each would be a cache miss of its own. */
static void prefetch_cells(const struct cells *cells, const size_t *rows, size_t first, size_t n)
{
    for (size_t i = 0; cells->stride && i < n; i++)
        __builtin_prefetch(cells->data +
                           (ptrdiff_t)(cells->offset + first + rows[i]) * cells->stride);
    for (size_t i = 0; cells->layout == LAYOUT_ROWS && i < cells->child_count; i++)
        prefetch_cells(&cells->children[i], rows, cells->offset + first, n);
}

bool read_keys(struct keys *keys, const struct cells *cells, const size_t *rows, size_t first,
               size_t n, enum missing_cells missing)
{
    keys->n = n;
    if (are_small_integers(cells)) {
        bool is_missing[KEYS_AT_ONCE];
        const bool may_miss = read_integers(cells, rows, first, n, keys->words, is_missing);
        for (size_t i = 0; i < n; i++)
            set_integer_key(keys, i, keys->words[i]);
        for (size_t i = 0; may_miss && i < n; i++)
            if (is_missing[i])
                set_missing_key(keys, i, cells, cells->absence, missing);
        return true;
    }
    if (rows)
        prefetch_cells(cells, rows, first, n);
    keys->made.size = 0;
    for (size_t i = 0; i < n; i++)
        read_key(keys, i, cells, first + (rows ? rows[i] : i), missing);
    return hash_strings(keys);
}
