/* A merge goes as a map's does: sums are checked, the new keys go in, and the shared ones change
 * last. */
#include "wide/combine.h"

enum { PIECE = 128, PIECE_VALUES = 2 * LONGEST_WIDE_VALUE };

/* Some of a table's entries.  */
struct piece {
    snug_cursor cursor;
    uint64_t start; /* how many entries came before these */
    size_t n;
    uint8_t keys[PIECE * LONGEST_WIDE_KEY];
    uint8_t values[PIECE_VALUES];
    bool flags[PIECE];
};

struct wide_merge {
    struct wide *into;
    const struct wide *from;
    uint8_t *is_new; /* a bit for each entry of `from` */
};

static bool next_piece(const struct wide *wide, struct piece *piece)
{
    piece->start += piece->n;
    piece->n = sn_wide_next_many(wide, &piece->cursor, piece->keys, piece->values,
                                 min_u64(PIECE, PIECE_VALUES / max_u64(1, wide->value_size)));
    return piece->n > 0;
}

void sn_wide_select(struct wide *into, const struct wide *other, bool keep_shared)
{
    for (struct piece piece = {0}; next_piece(into, &piece);) {
        sn_wide_get_many(other, piece.keys, piece.n, NULL, piece.flags);
        for (size_t i = 0; i < piece.n; i++)
            if (piece.flags[i] != keep_shared)
                sn_wide_remove(into, piece.keys + i * into->key_size, NULL);
    }
    while (sn_wide_settle(into))
        continue;
}

static int find_new_keys(const struct wide_merge *merge, bool adding)
{
    const struct wide *into = merge->into;
    for (struct piece piece = {0}; next_piece(merge->from, &piece);) {
        uint8_t old[PIECE * sizeof(uint64_t)];
        sn_wide_get_many(into, piece.keys, piece.n, adding ? old : NULL, piece.flags);
        for (size_t i = 0, at = 0; i < piece.n; i++, at += into->value_size) {
            if (!piece.flags[i])
                set_bit(merge->is_new, piece.start + i);
            else if (adding && number_in(into, piece.values + at) >
                                   largest_number(into) - number_in(into, old + at))
                return SNUG_ERANGE;
        }
    }
    return 0;
}

/* Keeps the piece's new entries, or its shared ones, and returns how many. */
static size_t select_entries(const struct wide_merge *merge, struct piece *piece, bool new_ones)
{
    const size_t key_size = merge->into->key_size;
    const size_t value_size = merge->into->value_size;
    size_t n = 0;
    for (size_t i = 0; i < piece->n; i++) {
        memmove(piece->keys + n * key_size, piece->keys + i * key_size, key_size);
        memmove(piece->values + n * value_size, piece->values + i * value_size, value_size);
        n += test_bit(merge->is_new, piece->start + i) == new_ones;
    }
    return n;
}

static int write_entries(const struct wide_merge *merge, bool new_ones, snug_merge how)
{
    int error = 0;
    for (struct piece piece = {0}; !error && next_piece(merge->from, &piece);) {
        const struct wide_batch batch = {piece.keys, piece.values,
                                         select_entries(merge, &piece, new_ones), .how = how};
        error = sn_wide_update_many(merge->into, sn_wide_update, &batch, NULL);
    }
    return error;
}

static void take_back_new_keys(const struct wide_merge *merge)
{
    for (struct piece piece = {0}; next_piece(merge->from, &piece);)
        sn_wide_erase_many(merge->into, sn_wide_erase, piece.keys,
                           select_entries(merge, &piece, true), NULL);
}

int sn_wide_merge(struct wide *into, const struct wide *from, snug_merge how)
{
    struct memory *memory = into->engine->memory;
    const size_t record_size = bytes_for_bits(sn_wide_count(from) + 1);
    const struct wide_merge merge = {into, from, sn_memory_take_zeroed(memory, record_size)};
    if (!merge.is_new)
        return refusal_of(memory);
    int error = find_new_keys(&merge, how == SNUG_ADD);
    if (!error && (error = write_entries(&merge, true, SNUG_KEEP)) != 0)
        take_back_new_keys(&merge);
    if (!error && how != SNUG_KEEP && into->value_size > 0)
        (void)write_entries(&merge, false, how);
    sn_memory_release(memory, merge.is_new, record_size);
    return error;
}
