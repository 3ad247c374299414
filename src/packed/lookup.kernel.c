#include "packed/lookup.h"

#include "packed/reader.h"
#include "packed/spans.h"

/* Serves any generation. */
NEVER_INLINE bool slow_get(const struct packed *packed, uint64_t hash, uint64_t *value)
{
    if (packed->current) {
        if (is_delayed(packed, hash)) {
            if (packed->delayed_change > 0 && value)
                *value = packed->delayed.value;
            return packed->delayed_change > 0;
        }
        const struct place place = place_in(generation_for(packed, hash), hash);
        const struct position position = search_bin(&place);
        if (position.found) {
            read_value(place.gen, body_at(&place), position.index, value);
            return true;
        }
    }
    return spill_get(&packed->engine, unmix(&packed->engine.mixer, hash), value);
}

ALWAYS_INLINE bool fast_get(struct generation *gen, uint64_t hash, uint64_t *value, bool one_group)
{
    struct place place = place_in(gen, hash);
    place.one_group = one_group;
    const uint8_t *body = body_at(&place);
    const struct position position = search_run(gen, body, run_in_code(&place), place.remainder);
    if (position.found && value)
        *value = word_sized_value(gen, body, position.index);
    return position.found;
}

NEVER_INLINE bool get_from_one_group(struct generation *gen, uint64_t hash, uint64_t *value)
{
    return fast_get(gen, hash, value, true);
}

NEVER_INLINE bool get_from_groups(struct generation *gen, uint64_t hash, uint64_t *value)
{
    return fast_get(gen, hash, value, false);
}

#ifdef HAS_WINDOWS
/* A bucket's 1 is the one of this rank, counting from this byte of the code. */
struct count_from {
    size_t byte, rank;
};

ALWAYS_INLINE struct count_from from_own_group(const struct place *place)
{
    const uint8_t *code = place->head + place->gen->code_offset;
    const size_t in_group = place->bucket % GROUP_BUCKETS;
    const size_t start = place->bucket - in_group + entries_before_group(place);
    return (struct count_from){start / 8,
                               in_group + count_ones(code[start / 8] & low_mask(start % 8))};
}

/* Looks through one window on the head and one on the body. The few keys for which those do not
 * show enough are looked up again, the long way. */
ALWAYS_INLINE bool guided_get(struct generation *gen, uint64_t hash, uint64_t *value,
                              bool short_code)
{
    struct place place = place_in(gen, hash);
    place.one_group = false;
    if (UNLIKELY(!body_ref(gen, place.head)))
        return false;
    const uint8_t *body = body_at(&place);
    const struct count_from from =
        short_code ? (struct count_from){0, place.bucket} : from_own_group(&place);
    struct selected_one opening;
    if (UNLIKELY(!select_in_window(place.head + gen->code_offset + from.byte, from.rank, &opening)))
        return get_from_groups(gen, hash, value);

    const struct guide *guide = guide_of(gen);
    const size_t first = 8 * from.byte + opening.bit - place.bucket;
    const struct window run = window_at(body, first * gen->entry_bits);
    const uint64_t shown = guide->whole_entries & low_mask(MATCHED_LANES);
    const uint32_t match = match_in_window(run, &guide->remainders, hash, gen->remainder_mask,
                                           (uint32_t)(opening.zeros & shown));
    if (!match)
        return UNLIKELY(opening.zeros > shown) && get_from_groups(gen, hash, value);
    if (value)
        *value = word_in_window(run, &guide->values, match) & gen->value_mask;
    return true;
}

NEVER_INLINE bool get_from_short_code(struct generation *gen, uint64_t hash, uint64_t *value)
{
    return guided_get(gen, hash, value, true);
}

NEVER_INLINE bool get_from_long_code(struct generation *gen, uint64_t hash, uint64_t *value)
{
    return guided_get(gen, hash, value, false);
}
#endif

/* The fewer instructions a lookup takes, the more lookups the CPU can have waiting on memory at
 * once. So each case has a function of its own. */
ALWAYS_INLINE bool get_by_hash(const struct packed *packed, uint64_t hash, uint64_t *value)
{
    struct generation *gen = generation_for(packed, hash);
    if (UNLIKELY(!gen || packed->engine.spill || hash == packed->delayed.at.hash))
        return slow_get(packed, hash, value);
#ifdef HAS_WINDOWS
    /* A code has up to 5/2 bits for each bucket. */
    if (LIKELY(gen->guided))
        return gen->bucket_mask < SELECTED_BITS * 2 / 5 ? get_from_short_code(gen, hash, value)
                                                        : get_from_long_code(gen, hash, value);
#endif
    if (UNLIKELY(!gen->word_sized))
        return slow_get(packed, hash, value);
    return gen->groups == 1 ? get_from_one_group(gen, hash, value)
                            : get_from_groups(gen, hash, value);
}

bool sn_packed_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    return get_by_hash((const struct packed *)engine, mix(&engine->mixer, key), value);
}

bool sn_packed_find(const struct engine *engine, uint64_t hash, uint64_t *value)
{
    return get_by_hash((const struct packed *)engine, hash, value);
}

/* Returns how many it read, which is fewer than n at the bin's end or past `last`. */
ALWAYS_INLINE size_t read_bin(const struct place *place, uint64_t last, uint64_t *restrict hashes,
                              uint64_t *restrict values, size_t n, size_t words)
{
    const struct generation *gen = place->gen;
    const uint64_t value_mask = gen->value_mask;
    struct bin_reader reader = read_from(place);
    n = min_u64(n, reader.end - reader.index);
    for (size_t i = 0; i < n; i++) {
        const uint64_t hash = read_hash(&reader);
        if (hash > last)
            return i;
        hashes[i] = hash;
        if (values && words == 1 && value_mask != 0)
            values[i] = peek_word(reader.body,
                                  (reader.index - 1) * reader.entry_bits + reader.remainder_bits) &
                        value_mask;
        else if (values)
            read_value(gen, reader.body, reader.index - 1, values + i * words);
    }
    return n;
}

static size_t read_bins(const struct packed *packed, uint64_t first, uint64_t last,
                        uint64_t *hashes, uint64_t *values, size_t n)
{
    const size_t words = value_words(&packed->engine);
    size_t given = 0;
    while (given < n && packed->current && first <= last) {
        const struct place place = place_in(generation_for(packed, first), first);
        given += read_bin(&place, last, hashes + given, values ? values + given * words : NULL,
                          n - given, words);
        first |= low_mask(place.gen->bin_shift);
        if (first++ == UINT64_MAX)
            break;
    }
    return given;
}

/* For a range that has the delayed edit in it. Values are then of one word, unless it is a removal.
 */
NEVER_INLINE size_t read_around_edit(const struct packed *packed, uint64_t first, uint64_t last,
                                     uint64_t *hashes, uint64_t *values, size_t n)
{
    const struct edit *edit = &packed->delayed;
    size_t given =
        first < edit->at.hash ? read_bins(packed, first, edit->at.hash - 1, hashes, values, n) : 0;
    if (given < n && packed->delayed_change > 0) {
        if (values)
            values[given] = edit->value;
        hashes[given++] = edit->at.hash;
    }
    if (edit->at.hash == last)
        return given;
    return given + read_bins(packed, edit->at.hash + 1, last, hashes + given,
                             values ? values + given * value_words(&packed->engine) : NULL,
                             n - given);
}

size_t sn_packed_read(const struct engine *engine, uint64_t first, uint64_t last, uint64_t *hashes,
                      uint64_t *values, size_t n)
{
    const struct packed *packed = (const struct packed *)engine;
    last = min_u64(last, packed->resizing.last_hash);
    if (UNLIKELY(packed->delayed_change != 0 && packed->delayed.at.hash >= first &&
                 packed->delayed.at.hash <= last))
        return read_around_edit(packed, first, last, hashes, values, n);
    return read_bins(packed, first, last, hashes, values, n);
}

void sn_packed_prefetch_read(const struct engine *engine, uint64_t hash, enum reach reach)
{
    enum { EXPECTED = 32 };
    const struct packed *packed = (const struct packed *)engine;
    if (!packed->current || hash > packed->resizing.last_hash)
        return;
    const struct place place = place_in(generation_for(packed, hash), hash);
    if (reach == TO_DIRECTORY) {
        prefetch(place.head);
        prefetch_ends(span_of_bucket(&place));
        return;
    }
    const size_t first = run_of(&place).first;
    prefetch_span(span_of_entries(
        &place, (struct run){first, min_u64(entries_at(&place) - first, EXPECTED)}));
}
