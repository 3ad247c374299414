#include "packed/lookup.h"

#include "packed/reader.h"
#include "packed/spans.h"

/* Serves any generation. */
NEVER_INLINE bool slow_get(const struct packed *packed, uint64_t key, uint64_t *value)
{
    if (packed->current) {
        const uint64_t hash = mix(&packed->engine.mixer, key);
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
    return spill_get(&packed->engine, key, value);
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

/* The fewer instructions a lookup takes, the more lookups the CPU can have waiting on memory at
 * once. So each case has a function of its own. */
bool sn_packed_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const struct packed *packed = (const struct packed *)engine;
    const uint64_t hash = mix(&packed->engine.mixer, key);
    struct generation *gen = generation_for(packed, hash);
    if (UNLIKELY(!gen || !gen->word_sized || packed->engine.spill ||
                 hash == packed->delayed.at.hash))
        return slow_get(packed, key, value);
    return gen->groups == 1 ? get_from_one_group(gen, hash, value)
                            : get_from_groups(gen, hash, value);
}

ALWAYS_INLINE bool seek_in_bins(const struct packed *packed, uint64_t *hash, uint64_t last,
                                uint64_t *value)
{
    for (uint64_t first = *hash; packed->current && first <= last;) {
        const struct place place = place_in(generation_for(packed, first), first);
        struct bin_reader reader = read_from(&place);
        if (reader.index < reader.end) {
            const uint64_t found = read_hash(&reader);
            if (found > last)
                return false;
            *hash = found;
            read_value(place.gen, reader.body, reader.index - 1, value);
            return true;
        }
        first |= low_mask(place.gen->bin_shift);
        if (first++ == UINT64_MAX)
            break;
    }
    return false;
}

/* For a range that has the delayed edit in it. */
NEVER_INLINE bool seek_around_edit(const struct packed *packed, uint64_t *hash, uint64_t last,
                                   uint64_t *value)
{
    const struct edit *edit = &packed->delayed;
    if (*hash < edit->at.hash && seek_in_bins(packed, hash, edit->at.hash - 1, value))
        return true;
    uint64_t found = edit->at.hash;
    if (packed->delayed_change > 0)
        copy_value(&packed->engine, value, &edit->value);
    else if (found++ == last || !seek_in_bins(packed, &found, last, value))
        return false;
    *hash = found;
    return true;
}

bool sn_packed_seek(const struct engine *engine, uint64_t *hash, uint64_t last, uint64_t *value)
{
    const struct packed *packed = (const struct packed *)engine;
    last = min_u64(last, packed->last_hash);
    if (UNLIKELY(packed->delayed_change != 0 && packed->delayed.at.hash >= *hash &&
                 packed->delayed.at.hash <= last))
        return seek_around_edit(packed, hash, last, value);
    return seek_in_bins(packed, hash, last, value);
}

void sn_packed_prefetch_seeks(const struct engine *engine, uint64_t soon, uint64_t later)
{
    enum { EXPECTED = 32 };
    const struct packed *packed = (const struct packed *)engine;
    if (!packed->current || max_u64(soon, later) > packed->last_hash)
        return;
    const struct place place = place_in(generation_for(packed, soon), soon);
    const size_t first = run_of(&place).first;
    const size_t left = entries_in_bin(place.gen, place.head) - first;
    prefetch_span(span_of_entries(&place, (struct run){first, min_u64(left, EXPECTED)}));
    prefetch(place_in(generation_for(packed, later), later).head);
}
