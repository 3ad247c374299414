/* A merge is all or nothing.
 *
 * A first pass finds every range error before anything changes. After it only taking memory can
 * fail. So the new keys go in first, where they can be taken out again, and the shared keys' values
 * change last. Where values widen, those that rise need memory too, so they come in between, and
 * their old values are noted. */
#include "bulk/merge.h"

#include "bulk/writer.h"
#include "engine/batch.h"
#include "engine/walk.h"

enum { PIECE = 256, RECORD_ON_STACK = 4096 /* bytes */ };

/* Some of the entries of `from`. */
struct piece {
    snug_cursor cursor;
    uint64_t start; /* how many entries came before these */
    size_t n;
    uint64_t keys[PIECE];
    uint64_t values[PIECE];
};

struct merge {
    struct engine *into;
    const struct engine *from;
    snug_merge how;
    uint64_t entries; /* of `from` */
    uint64_t shared;  /* keys that both have */
    uint8_t *is_new;  /* a bit for each entry of `from`; NULL if all are new, or none */
    /* An engine of fixed capacity has no memory to lend for that. */
    uint8_t *short_record;
    struct memory *lender;
};

static bool next_piece(const struct merge *merge, struct piece *piece)
{
    piece->start += piece->n;
    piece->n = sn_engine_next_many(merge->from, &piece->cursor, piece->keys, piece->values,
                                   min_u64(PIECE, merge->entries - piece->start));
    return piece->n > 0;
}

static bool is_new(const struct merge *merge, uint64_t entry)
{
    return merge->is_new ? test_bit(merge->is_new, entry) : merge->shared == 0;
}

/* Takes the entries in turn. The record starts once some have been new and some not. */
static int note_entry(struct merge *merge, uint64_t entry, bool found)
{
    if (entry > 0 && !merge->is_new && is_new(merge, 0) == found) {
        const size_t size = bytes_for_bits(merge->entries);
        merge->is_new = merge->into->fixed_capacity && size <= RECORD_ON_STACK
                            ? memset(merge->short_record, 0, size)
                            : sn_memory_take_zeroed(merge->lender, size);
        if (!merge->is_new)
            return refusal_of(merge->lender);
        for (uint64_t earlier = 0; found && earlier < entry; earlier++)
            set_bit(merge->is_new, earlier);
    }
    if (merge->is_new && !found)
        set_bit(merge->is_new, entry);
    merge->shared += found;
    return 0;
}

static int check_ranges(struct merge *merge)
{
    const uint64_t largest_key = low_mask(merge->into->key_bits);
    const uint64_t largest_value = low_mask(merge->into->value_bits);
    int error = 0;
    for (struct piece piece = {0}; next_piece(merge, &piece);) {
        uint64_t old[PIECE];
        bool found[PIECE];
        sn_engine_get_many(merge->into, piece.keys, piece.n, old, found);
        for (size_t i = 0; i < piece.n; i++) {
            error = error ? error : note_entry(merge, piece.start + i, found[i]);
            if (found[i] && merge->how == SNUG_KEEP)
                continue;
            const uint64_t base = found[i] && merge->how == SNUG_ADD ? old[i] : 0;
            if (piece.keys[i] > largest_key || piece.values[i] > largest_value - base)
                return SNUG_ERANGE;
        }
    }
    return error;
}

/* Keeps the piece's new entries, or its shared ones, and returns how many. */
static size_t select_entries(const struct merge *merge, struct piece *piece, bool new_ones)
{
    size_t n = 0;
    for (size_t i = 0; i < piece->n; i++) {
        piece->keys[n] = piece->keys[i];
        piece->values[n] = piece->values[i];
        n += is_new(merge, piece->start + i) == new_ones;
    }
    return n;
}

static void take_back_new_keys(const struct merge *merge)
{
    for (struct piece piece = {0}; next_piece(merge, &piece);)
        sn_engine_erase_many(merge->into, piece.keys, select_entries(merge, &piece, true), NULL);
}

static int write_entries(const struct merge *merge, bool new_ones)
{
    struct writer writer = make_writer(merge->into, new_ones ? SNUG_KEEP : merge->how);
    int error = 0;
    for (struct piece piece = {0}; !error && next_piece(merge, &piece);) {
        const size_t n = select_entries(merge, &piece, new_ones);
        error = sn_writer_push(&writer, piece.keys, n, piece.values, NULL);
    }
    error = error ? error : sn_writer_flush(&writer);
    sn_writer_close(&writer);
    return error;
}

/* Puts back the values of the first `count` shared keys. To fall needs no memory. */
static void restore_values(const struct merge *merge, const uint64_t *old, uint64_t count)
{
    for (struct piece piece = {0}; count > 0 && next_piece(merge, &piece);)
        for (size_t i = 0, n = select_entries(merge, &piece, false); i < n && count > 0;
             i++, count--)
            engine_update(merge->into, piece.keys[i], old++, SNUG_REPLACE, NULL);
}

static int raise_values(const struct merge *merge)
{
    struct engine *into = merge->into;
    uint64_t *old = sn_memory_take(into->memory, (size_t)merge->shared * sizeof *old);
    if (!old)
        return refusal_of(into->memory);
    uint64_t done = 0;
    int error = 0;
    for (struct piece piece = {0}; !error && next_piece(merge, &piece);) {
        const size_t n = select_entries(merge, &piece, false);
        sn_engine_get_many(into, piece.keys, n, old + done, NULL);
        for (size_t i = 0; i < n && !error; i++, done++)
            if (merge->how == SNUG_ADD || piece.values[i] > old[done])
                error = engine_update(into, piece.keys[i], &piece.values[i], merge->how, NULL);
    }
    if (error)
        restore_values(merge, old, done);
    sn_memory_release(into->memory, old, (size_t)merge->shared * sizeof *old);
    return error;
}

static int carry_out(const struct merge *merge)
{
    struct engine *into = merge->into;
    const uint64_t new_keys = merge->entries - merge->shared;
    if (into->fixed_capacity && new_keys > engine_stats(into).capacity - engine_count(into))
        return SNUG_EFULL;
    const bool changing = merge->shared > 0 && merge->how != SNUG_KEEP && into->value_bits > 0;
    int error = new_keys > 0 ? write_entries(merge, true) : 0;
    if (!error && changing && into->widens)
        error = raise_values(merge);
    if (error)
        take_back_new_keys(merge);
    else if (changing && !(into->widens && merge->how == SNUG_ADD))
        (void)write_entries(merge, false);
    return error;
}

int sn_engine_merge(struct engine *into, const struct engine *from, snug_merge how)
{
    uint8_t short_record[RECORD_ON_STACK];
    struct memory system = sn_memory_open(&(snug_options){0});
    struct merge merge = {into,
                          from,
                          how,
                          engine_count(from),
                          .short_record = short_record,
                          .lender = into->fixed_capacity ? &system : into->memory};
    int error = check_ranges(&merge);
    error = error ? error : carry_out(&merge);
    if (merge.is_new != short_record)
        sn_memory_release(merge.lender, merge.is_new, bytes_for_bits(merge.entries));
    return error;
}
