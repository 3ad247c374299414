#include "kick/batch.h"

#include "kick/slots.h"

/* Where a lookup is likely to end: the first slot whose tag matches. */
struct candidate {
    const struct kick_generation *gen;
    struct slot slot; /* with no block if there is none */
    unsigned rest_bits;
};

ALWAYS_INLINE void find_candidate(struct router_cursor at, uint64_t hash,
                                  struct candidate *candidate)
{
    const uint64_t remainder = hash & low_mask(at.gen->remainder_bits);
    candidate->gen = at.gen;
    candidate->slot = (struct slot){0};
    for (go_to_bucket(&at, hash >> at.gen->remainder_bits); bucket_has_more(&at);) {
        const struct record record = peek_record(&at);
        candidate->rest_bits = rest_bits(at.gen, record.level);
        if (record.tag == remainder >> candidate->rest_bits) {
            candidate->slot = slot_at(&at, slot_number(&at, record));
            return;
        }
        pass_record(&at, record);
    }
}

/* The three stages of a batch: directory, router bin, and slot. */
static void find_candidates(const struct kick *kick, const uint64_t *keys, size_t n,
                            uint64_t *hashes, struct candidate *candidates)
{
    struct router_cursor cursors[READ_BLOCK];
    for (size_t i = 0; i < n; i++) {
        hashes[i] = mix(&kick->engine.mixer, keys[i]);
        struct kick_generation *gen = kick_generation_for(kick, hashes[i]);
        const uint64_t bin = hashes[i] >> gen->remainder_bits >> gen->bin_bits;
        cursors[i] =
            (struct router_cursor){gen, gen->facilities[bin >> bin_number_bits(gen)], .bin = bin};
        prefetch(cursors[i].facility);
        prefetch(entry_of_bin(&cursors[i]));
    }
    for (size_t i = 0; i < n; i++)
        load_bin(&cursors[i]);
    for (size_t i = 0; i < n; i++) {
        const struct router_cursor *at = &cursors[i];
        prefetch(at->facility->refs[TREES]);
        prefetch(at->facility->refs[SMALL]);
        prefetch_bin(at);
    }
    for (size_t i = 0; i < n; i++)
        find_candidate(cursors[i], hashes[i], &candidates[i]);
    const size_t reach = min_u64(kick->current->slot_bits / 8 + 7, 2 * CACHE_LINE);
    for (size_t i = 0; i < n; i++) {
        const uintptr_t first = (uintptr_t)candidates[i].slot.block + candidates[i].slot.bit / 8;
        prefetch_address(first);
        prefetch_address(first + reach / 2);
        prefetch_address(first + reach);
    }
}

void sn_kick_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                        enum intent intent UNUSED, struct edit_plan *plans)
{
    const struct kick *kick = (const struct kick *)engine;
    if (!kick->current)
        return;
    uint64_t hashes[READ_BLOCK];
    struct candidate candidates[READ_BLOCK];
    find_candidates(kick, keys, n, hashes, candidates);
    for (size_t i = 0; i < n; i++) {
        const struct kick_generation *gen = candidates[i].gen;
        if (candidates[i].slot.block)
            plans[i].later = span_of_slot(gen, candidates[i].slot);
        else
            prefetch_tail(gen, gen->facilities[facility_of(gen, hashes[i])]);
    }
}

void sn_kick_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                       uint64_t *values, bool *found)
{
    const struct kick *kick = (const struct kick *)engine;
    if (!kick->current) {
        get_each(engine, keys, n, values, found);
        return;
    }
    uint64_t hashes[READ_BLOCK];
    struct candidate candidates[READ_BLOCK];
    find_candidates(kick, keys, n, hashes, candidates);
    for (size_t i = 0; i < n; i++) {
        const struct candidate *candidate = &candidates[i];
        const struct slot slot = candidate->slot;
        uint64_t *value = values ? values + i * value_words(engine) : NULL;
        if (i + 2 < n && candidate[2].slot.block && engine->value_bits > 8 * CACHE_LINE)
            prefetch_span(span_of_slot(candidate[2].gen, candidate[2].slot));
        found[i] = slot.block && ((peek_word(slot.block, slot.bit) ^ hashes[i]) &
                                  low_mask(candidate->rest_bits)) == 0;
        if (found[i])
            read_slot_value(candidate->gen, slot, value);
        else if (slot.block)
            found[i] = engine_get(engine, keys[i], value);
    }
    if (engine->spill)
        sn_spill_get_block(engine, keys, n, values, found);
}
