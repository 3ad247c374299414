/* Searching for a block of keys at once.
 *
 * Each stage is a loop over the whole block. No turn of a loop waits for the one before, so the CPU
 * overlaps them. A prefetch that misses the TLB holds up what follows it, so the loops that
 * prefetch are short; but not bare, since some CPUs drop prefetches that come too fast. */
#include "packed/batch.h"

#include "packed/delay.h"
#include "packed/edit.h"
#include "packed/spans.h"

/* The stages are compiled once for each variant, which must be a constant. The first two are for a
 * table that has one generation, a word-sized one. */
enum variant { ONE_GROUP, SEVERAL_GROUPS, ANY_GENERATIONS };

struct block {
    uint64_t hashes[READ_BLOCK];
    uint8_t *heads[READ_BLOCK];
    struct run runs[READ_BLOCK];
};

static inline enum variant variant_of(const struct packed *packed)
{
    return packed->incoming || !packed->current->word_sized ? ANY_GENERATIONS
           : packed->current->groups == 1                   ? ONE_GROUP
                                                            : SEVERAL_GROUPS;
}

ALWAYS_INLINE struct place place_in_variant(const struct packed *packed, enum variant variant,
                                            uint64_t hash)
{
    struct place place =
        place_in(variant == ANY_GENERATIONS ? generation_for(packed, hash) : packed->current, hash);
    place.one_group = variant == ANY_GENERATIONS ? place.one_group : variant == ONE_GROUP;
    return place;
}

ALWAYS_INLINE struct place place_in_block(const struct packed *packed, enum variant variant,
                                          const struct block *block, size_t i)
{
    struct place place = place_in_variant(packed, variant, block->hashes[i]);
    place.head = block->heads[i];
    return place;
}

ALWAYS_INLINE void find_heads(const struct packed *packed, enum variant variant,
                              const uint64_t *keys, size_t n, struct block *block)
{
    for (size_t i = 0; i < n; i++)
        block->hashes[i] = mix(&packed->engine.mixer, keys[i]);
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_variant(packed, variant, block->hashes[i]);
        block->heads[i] = place.head;
        if (variant != ONE_GROUP)
            prefetch(place.head);
        prefetch_ends(span_of_bucket(&place));
    }
}

ALWAYS_INLINE void find_runs(const struct packed *packed, enum variant variant,
                             const uint64_t *keys, size_t n, struct block *block)
{
    find_heads(packed, variant, keys, n, block);
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(packed, variant, block, i);
        block->runs[i] = variant == ANY_GENERATIONS ? run_of(&place) : run_in_code(&place);
    }
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(packed, variant, block, i);
        const struct run run = block->runs[i];
        prefetch_ends(variant == ANY_GENERATIONS ? span_of_run(&place, run)
                                                 : span_of_search(&place, run));
    }
}

ALWAYS_INLINE struct position search_in_variant(enum variant variant, const struct place *place,
                                                struct run run)
{
    return variant == ANY_GENERATIONS
               ? search_place(place, run)
               : search_run(place->gen, body_at(place), run, place->remainder);
}

/* ---- Lookups --------------------------------------------------------------------------------- */

ALWAYS_INLINE void get_in_variant(const struct packed *packed, enum variant variant,
                                  const uint64_t *keys, size_t n, uint64_t *restrict values,
                                  bool *restrict found)
{
    struct block block;
    find_runs(packed, variant, keys, n, &block);
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(packed, variant, &block, i);
        const struct position position = search_in_variant(variant, &place, block.runs[i]);
        found[i] = position.found;
        if (values && position.found && variant == ANY_GENERATIONS)
            read_value(place.gen, body_at(&place), position.index, &values[i]);
        else if (values && position.found)
            values[i] = word_sized_value(place.gen, body_at(&place), position.index);
    }
}

/* A run of long entries has cache lines between its ends. */
NEVER_INLINE void get_long_values(const struct packed *packed, const uint64_t *keys, size_t n,
                                  uint64_t *restrict values, bool *restrict found)
{
    enum { MOST_PREFETCHED = 6 * CACHE_LINE };
    struct block block;
    find_runs(packed, ANY_GENERATIONS, keys, n, &block);
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(packed, ANY_GENERATIONS, &block, i);
        const struct span run = span_of_entries(&place, block.runs[i]);
        prefetch_span((struct span){run.first, min_u64(run.last, run.first + MOST_PREFETCHED)});
    }
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(packed, ANY_GENERATIONS, &block, i);
        const struct position position = search_place(&place, block.runs[i]);
        found[i] = position.found;
        if (values && position.found)
            read_value(place.gen, body_at(&place), position.index,
                       values + i * value_words(&packed->engine));
    }
}

static bool has_delayed_key(const struct packed *packed, const uint64_t *keys, size_t n)
{
    if (packed->delayed_change == 0)
        return false;
    const uint64_t key = unmix(&packed->engine.mixer, packed->delayed.at.hash);
    size_t matches = 0;
    for (size_t i = 0; i < n; i++)
        matches += keys[i] == key;
    return matches > 0;
}

void sn_packed_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                         uint64_t *restrict values, bool *restrict found)
{
    const struct packed *packed = (const struct packed *)engine;
    if (!packed->current || has_delayed_key(packed, keys, n)) {
        get_each(engine, keys, n, values, found);
        return;
    }
    if (engine->value_bits > 64)
        get_long_values(packed, keys, n, values, found);
    else if (variant_of(packed) == ONE_GROUP)
        get_in_variant(packed, ONE_GROUP, keys, n, values, found);
    else if (variant_of(packed) == SEVERAL_GROUPS)
        get_in_variant(packed, SEVERAL_GROUPS, keys, n, values, found);
    else
        get_in_variant(packed, ANY_GENERATIONS, keys, n, values, found);
    if (engine->spill)
        sn_spill_get_block(engine, keys, n, values, found);
}

/* ---- Edits ----------------------------------------------------------------------------------- */

ALWAYS_INLINE void plan_in_variant(const struct packed *packed, enum variant variant,
                                   const uint64_t *keys, size_t n, int change,
                                   struct edit_plan *restrict plans)
{
    struct block block;
    find_runs(packed, variant, keys, n, &block);
    size_t edits[WRITE_BLOCK];
    size_t edit_count = 0;
    for (size_t i = 0; i < n; i++) {
        const struct place place = place_in_block(packed, variant, &block, i);
        plans[i].search = search_result_of(&place, block.hashes[i],
                                           search_in_variant(variant, &place, block.runs[i]));
        edits[edit_count] = i;
        edit_count += plans[i].search.found == (change < 0);
    }
    for (size_t edit = 0; edit < edit_count; edit++) {
        const size_t i = edits[edit];
        const struct place place = place_in_block(packed, variant, &block, i);
        prefetch_around_edit(&place, plans[i].search.index);
        plans[i].later = span_of_edit(&place, plans[i].search.index, change);
    }
}

void sn_packed_plan_edits(struct engine *engine, const uint64_t *keys, size_t n, enum intent intent,
                          struct edit_plan *plans)
{
    struct packed *packed = (struct packed *)engine;
    if (packed->delayed_change != 0)
        sn_packed_make_delayed_edit(packed);
    if (!packed->current)
        return;
    const int change = intent == REMOVING ? -1 : 1;
    if (variant_of(packed) == ONE_GROUP)
        plan_in_variant(packed, ONE_GROUP, keys, n, change, plans);
    else if (variant_of(packed) == SEVERAL_GROUPS)
        plan_in_variant(packed, SEVERAL_GROUPS, keys, n, change, plans);
    else
        plan_in_variant(packed, ANY_GENERATIONS, keys, n, change, plans);
    /* Such a block is searched again in its turn, so only what was loaded is of use. */
    for (size_t i = 0; i < n && UNLIKELY(!is_all_in_bins(packed)); i++)
        plans[i].search.stamp = NO_STAMP;
}
