#include "packed/merge.h"

#include "packed/delay.h"
#include "packed/resize.h"
#include "packed/spans.h"
#include "packed/splice.h"

enum { LONGEST_PASS = 2048, BODIES_AHEAD = 2, HEADS_AHEAD = 5 };

/* What a bin was found to have for its updates. */
struct findings {
    uint32_t indexes[MOST_ARRIVALS]; /* of each update's entry, or where that would go */
    uint64_t present, absent;        /* a bit for each update */
};

/* For long entries. Few runs have more than three, and those are compared without a branch. */
ALWAYS_INLINE struct position search_short_run(const struct place *place, const uint8_t *body,
                                               struct run run, size_t entries)
{
    if (UNLIKELY(run.length > 3 || entries == 0 || place->gen->dense))
        return search_place(place, run);
    struct position position = {run.first, false};
    for (size_t i = 0; i < 3; i++) {
        const uint64_t remainder =
            remainder_at(place->gen, body, min_u64(run.first + i, entries - 1));
        position.index += (size_t)((i < run.length) & (remainder < place->remainder));
        position.found |= (i < run.length) & (remainder == place->remainder);
    }
    return position;
}

/* No search waits for another, or branches on what it finds. Two short loops overlap better than
 * one long one. */
ALWAYS_INLINE void search_for_all(struct place place, const struct updates *updates,
                                  bool word_sized, struct findings *restrict findings)
{
    const struct generation *gen = place.gen;
    const uint8_t *body = body_at(&place);
    struct run runs[MOST_ARRIVALS];
    for (size_t i = 0; i < updates->n; i++) {
        place.bucket = updates->hashes[i] >> gen->remainder_bits & gen->bucket_mask;
        runs[i] = word_sized ? run_in_code(&place) : run_of(&place);
    }
    uint64_t present = 0;
    for (size_t i = 0; i < updates->n; i++) {
        place.remainder = updates->hashes[i] & gen->remainder_mask;
        const struct position position =
            word_sized ? search_run(gen, body, runs[i], place.remainder)
                       : search_short_run(&place, body, runs[i], entries_at(&place));
        findings->indexes[i] = (uint32_t)position.index;
        present |= (uint64_t)position.found << i;
    }
    findings->present = present;
    findings->absent = ~present & low_mask(updates->n);
}

ALWAYS_INLINE void change_present(const struct engine *engine, const struct place *place,
                                  struct updates updates, const struct findings *findings)
{
    uint8_t *body = body_at(place);
    const size_t width = updates.how == SNUG_KEEP ? 0 : engine->value_bits;
    const size_t entry_bits = place->gen->entry_bits;
    const size_t remainder_bits = place->gen->remainder_bits;
    const uint64_t largest = low_mask(width);
    const uint64_t kept = updates.how == SNUG_ADD ? largest : 0;
    for (uint64_t left = findings->present; left; left &= left - 1) {
        const size_t i = lowest_one(left);
        updates.outcomes[i] = CHANGED;
        if (width == 0)
            continue;
        const size_t bit = findings->indexes[i] * entry_bits + remainder_bits;
        const uint64_t old =
            (width <= SHORT_FIELD_BITS ? peek_short(body, bit) : peek_word(body, bit)) & kept;
        if (LIKELY(value_of_update(&updates, i) <= largest - old))
            store_field(body, bit, width, old + value_of_update(&updates, i));
        else
            updates.outcomes[i] = OVERFLOWED;
    }
}

/* Returns how many, once a key's repeats have been combined. */
ALWAYS_INLINE size_t gather_arrivals(const struct engine *engine, const struct generation *gen,
                                     const struct updates *updates, const struct findings *findings,
                                     struct arrival *restrict arrivals)
{
    size_t n = 0;
    for (uint64_t left = findings->absent; left; left &= left - 1) {
        const size_t i = lowest_one(left);
        const uint64_t hash = updates->hashes[i];
        const uint64_t value = value_of_update(updates, i);
        if (i > 0 && hash == updates->hashes[i - 1]) {
            updates->outcomes[i] =
                update_word(engine, &arrivals[n - 1].value, value, updates->how, NULL) == 0
                    ? CHANGED
                    : OVERFLOWED;
            continue;
        }
        arrivals[n++] = (struct arrival){hash & gen->remainder_mask, value,
                                         (uint32_t)(hash >> gen->remainder_bits & gen->bucket_mask),
                                         findings->indexes[i]};
        updates->outcomes[i] = ADDED;
    }
    return n;
}

ALWAYS_INLINE void search_for_updates(struct place place, const struct updates *updates,
                                      struct findings *findings)
{
    if (!place.gen->word_sized) {
        search_for_all(place, updates, false, findings);
    } else if (place.one_group) {
        place.one_group = true;
        search_for_all(place, updates, true, findings);
    } else {
        place.one_group = false;
        search_for_all(place, updates, true, findings);
    }
}

/* Takes up to MOST_ARRIVALS updates of one bin. False if those of absent keys are still PENDING. */
static bool merge_into_bin(struct packed *packed, struct place place, const struct updates *updates)
{
    struct findings findings;
    search_for_updates(place, updates, &findings);
    change_present(&packed->engine, &place, *updates, &findings);
    if (!findings.absent)
        return true;
    struct arrival arrivals[MOST_ARRIVALS];
    const size_t n = gather_arrivals(&packed->engine, place.gen, updates, &findings, arrivals);
    if (LIKELY(sn_packed_splice(&place, arrivals, n))) {
        packed->engine.count += n;
        return true;
    }
    for (uint64_t left = findings.absent; left; left &= left - 1)
        updates->outcomes[lowest_one(left)] = PENDING;
    return false;
}

/* Single calls find out what is wrong, and can use the spill. */
NEVER_INLINE int apply_pending(struct engine *engine, const struct updates *updates)
{
    int error = 0;
    for (size_t i = 0; i < updates->n && !error; i++) {
        const struct updates one = some_updates(engine, updates, i, i + 1);
        error = updates->outcomes[i] == PENDING ? sn_apply_singly(engine, &one) : 0;
    }
    return error;
}

/* ---- Guarded values -------------------------------------------------------------------------- */

static uint64_t number_of(const struct updates *updates, struct guard guard, size_t i)
{
    return guard.stride > words_for_bits(guard.bits) ? updates->values[(i + 1) * guard.stride - 1]
                                                     : updates->same_value;
}

static bool has_guard(const uint8_t *body, size_t bit, size_t bits, const uint64_t *words)
{
    uint64_t difference = 0;
    for (; bits >= 64; bits -= 64, bit += 64)
        difference |= peek_word(body, bit) ^ *words++;
    return (bits > 0 ? difference | (load_field(body, bit, bits) ^ *words) : difference) == 0;
}

/* In one go, since to load what has just been stored would stall. */
static void store_guarded(uint8_t *body, size_t bit, size_t bits, const uint64_t *guard,
                          size_t number_bits, uint64_t number)
{
    uint64_t words[LONGEST_GUARD / 64 + 2];
    for (size_t i = 0; i < bits / 64; i++)
        words[i] = guard[i];
    words[bits / 64] = (bits % 64 ? guard[bits / 64] : 0) | number << bits % 64;
    words[bits / 64 + 1] = number >> 1 >> (63 - bits % 64);
    store_long_field(body, bit, bits + number_bits, words);
}

/* False if the sum does not fit. */
static bool combine(uint64_t *number, uint64_t given, snug_merge how, uint64_t largest)
{
    if (how == SNUG_ADD && given > largest - *number)
        return false;
    *number = how == SNUG_ADD ? *number + given : how == SNUG_REPLACE ? given : *number;
    return true;
}

static bool merge_guarded_into_bin(struct packed *packed, struct place place,
                                   const struct updates *updates, struct guard guard)
{
    const struct generation *gen = place.gen;
    const size_t number_bits = packed->engine.value_bits - guard.bits;
    const uint64_t largest = low_mask(number_bits);
    struct findings findings;
    search_for_updates(place, updates, &findings);
    uint8_t *body = body_at(&place);
    for (uint64_t left = findings.present; left; left &= left - 1) {
        const size_t i = lowest_one(left);
        const size_t bit = (size_t)findings.indexes[i] * gen->entry_bits + gen->remainder_bits;
        uint64_t number = load_field(body, bit + guard.bits, number_bits);
        if (!has_guard(body, bit, guard.bits, updates->values + i * guard.stride) ||
            !combine(&number, number_of(updates, guard, i), updates->how, largest))
            continue;
        if (number_bits > 0)
            store_field(body, bit + guard.bits, number_bits, number);
        updates->outcomes[i] = CHANGED;
    }
    struct arrival arrivals[MOST_ARRIVALS];
    const uint64_t *guards[MOST_ARRIVALS];
    size_t n = 0;
    for (uint64_t left = findings.absent; left; left &= left - 1) {
        const size_t i = lowest_one(left);
        const uint64_t hash = updates->hashes[i];
        const uint64_t *own = updates->values + i * guard.stride;
        if (n == 0 || hash != updates->hashes[i - 1]) {
            guards[n] = own;
            arrivals[n++] = (struct arrival){
                hash & gen->remainder_mask, number_of(updates, guard, i),
                (uint32_t)(hash >> gen->remainder_bits & gen->bucket_mask), findings.indexes[i]};
            updates->outcomes[i] = ADDED;
        } else if (memcmp(own, guards[n - 1], words_for_bits(guard.bits) * sizeof *own) == 0 &&
                   combine(&arrivals[n - 1].value, number_of(updates, guard, i), updates->how,
                           largest)) {
            updates->outcomes[i] = CHANGED;
        }
    }
    if (n > 0 && UNLIKELY(!sn_packed_splice(&place, arrivals, n))) {
        for (uint64_t left = findings.absent; left; left &= left - 1)
            updates->outcomes[lowest_one(left)] = PENDING;
        return false;
    }
    body = body_at(&place);
    for (size_t i = 0; guard.bits > 0 && i < n; i++) {
        const size_t bit = (arrivals[i].index + i) * gen->entry_bits + gen->remainder_bits;
        store_guarded(body, bit, guard.bits, guards[i], number_bits, arrivals[i].value);
    }
    packed->engine.count += n;
    return true;
}

/* ---- Passing over the bins ------------------------------------------------------------------- */

/* Updates cut into pieces, each of one bin in both generations. */
struct pass {
    size_t pieces;
    uint16_t starts[LONGEST_PASS + 1];
};

static void cut_into_pieces(const struct packed *packed, const uint64_t *hashes, size_t n,
                            struct pass *restrict pass)
{
    const size_t shift =
        min_u64(packed->current->bin_shift,
                (packed->incoming ? packed->incoming : packed->current)->bin_shift);
    size_t pieces = 1;
    pass->starts[0] = 0;
    for (size_t first = 1; first < n; first += 64) {
        uint64_t cuts = 0;
        for (size_t i = min_u64(n, first + 64); i-- > first;)
            cuts = 2 * cuts + ((hashes[i] ^ hashes[i - 1]) >> shift != 0);
        for (const size_t end = min_u64(n, first + 64);;) {
            const size_t next = cuts ? first + lowest_one(cuts) : end;
            const size_t limit = pass->starts[pieces - 1] + (size_t)MOST_ARRIVALS;
            if (!cuts && next <= limit)
                break;
            pass->starts[pieces++] = (uint16_t)min_u64(next, limit);
            cuts &= cuts - (next <= limit);
        }
    }
    pass->starts[pieces] = (uint16_t)n;
    pass->pieces = pieces;
}

ALWAYS_INLINE struct place place_of_piece(const struct packed *packed, const uint64_t *hashes,
                                          const struct pass *pass, size_t piece)
{
    const uint64_t hash = hashes[pass->starts[piece]] & packed->engine.mixer.mask;
    return place_in(generation_for(packed, hash), hash);
}

/* `turn` counts from HEADS_AHEAD pieces before the first. */
ALWAYS_INLINE void prefetch_pieces(const struct packed *packed, const uint64_t *hashes,
                                   const struct pass *pass, size_t turn)
{
    if (turn < pass->pieces) {
        const struct place place = place_of_piece(packed, hashes, pass, turn);
        prefetch_span(span_in(place.head, 0, shelf_of(place.gen, place.bin)->stride));
    }
    const size_t nearer = turn - (HEADS_AHEAD - BODIES_AHEAD);
    if (nearer < pass->pieces) {
        const struct place place = place_of_piece(packed, hashes, pass, nearer);
        const struct span body = span_of_entries(&place, (struct run){0, entries_at(&place)});
        prefetch_span((struct span){body.first - 1, body.last});
    }
}

/* Moves *at past the updates that it has dealt with. `guard` may be NULL. */
ALWAYS_INLINE int merge_some(struct packed *packed, const struct updates *updates, size_t *at,
                             const struct guard *guard)
{
    struct engine *engine = &packed->engine;
    const uint64_t *hashes = updates->hashes + *at;
    const uint64_t before = engine->count;
    struct pass pass;
    cut_into_pieces(packed, hashes, min_u64(LONGEST_PASS, updates->n - *at), &pass);
    for (size_t turn = 0; turn < HEADS_AHEAD; turn++)
        prefetch_pieces(packed, hashes, &pass, turn);
    for (size_t piece = 0; piece < pass.pieces; piece++) {
        prefetch_pieces(packed, hashes, &pass, piece + HEADS_AHEAD);
        const struct place place = place_of_piece(packed, hashes, &pass, piece);
        const struct updates some =
            updates_between(updates, guard ? guard->stride : 1, *at,
                            *at + pass.starts[piece + 1] - pass.starts[piece]);
        *at += some.n;
        if (guard && UNLIKELY(!merge_guarded_into_bin(packed, place, &some, *guard)))
            return 0;
        if (!guard && UNLIKELY(!merge_into_bin(packed, place, &some)))
            return apply_pending(engine, &some);
    }
    if (packed->incoming || engine->count > packed->current->grow_above)
        sn_packed_resize_step(packed, (size_t)(engine->count - before));
    return 0;
}

size_t sn_packed_merge_guarded(struct engine *engine, const struct updates *updates,
                               struct guard guard)
{
    struct packed *packed = (struct packed *)engine;
    if (packed->delayed_change != 0)
        sn_packed_make_delayed_edit(packed);
    size_t at = 0;
    if (!is_all_in_bins(packed))
        return 1;
    merge_some(packed, updates, &at, &guard);
    return at;
}

int sn_packed_merge(struct engine *engine, const struct updates *updates)
{
    struct packed *packed = (struct packed *)engine;
    if (packed->delayed_change != 0)
        sn_packed_make_delayed_edit(packed);
    size_t at = 0;
    int error = 0;
    while (!error && at < updates->n && is_all_in_bins(packed) && engine->value_bits <= 64)
        error = merge_some(packed, updates, &at, NULL);
    const struct updates rest = some_updates(engine, updates, at, updates->n);
    return error ? error : sn_apply_singly(engine, &rest);
}
