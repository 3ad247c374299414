#include "kick/rebuild.h"

#include "kick/facility.h"

/* A sweep is over within 3% of growth. */
enum { COPIES_PER_UPDATE = 48 };

/* The range starts and ends on the edges of buckets. */
static uint64_t entries_between(struct kick_generation *gen, uint64_t first, uint64_t last)
{
    const uint64_t end = (last >> gen->remainder_bits) + 1;
    uint64_t entries = 0 - bucket_of_hash(gen, first).index;
    for (uint64_t bin = first >> gen->remainder_bits >> gen->bin_bits; bin < end >> gen->bin_bits;
         bin++)
        entries += open_bin(gen, bin).count;
    return entries + (end & low_mask(gen->bin_bits) ? bucket_of_hash(gen, last + 1).index : 0);
}

static int copy_entry(struct kick *kick, uint64_t hash, const uint64_t *value)
{
    struct router_cursor at = bucket_of_hash(kick->incoming, hash);
    while (bucket_has_more(&at)) /* nothing lies beyond the frontier */
        pass_record(&at, peek_record(&at));
    const int result = sn_facility_insert(kick, &at, hash, value);
    return result == NO_PLACE ? sn_spill_add(&kick->engine, sn_spill_create,
                                             unmix(&kick->engine.mixer, hash), value)
                              : result;
}

/* Everything up to `last` has been copied. */
static void pass_frontier(struct kick *kick, uint64_t last)
{
    struct kick_generation *from = kick->current;
    kick->frontier = last + 1;
    if (last == kick->engine.mixer.mask) {
        sn_kick_generation_destroy(from);
        kick->current = kick->incoming;
        kick->incoming = NULL;
        kick->frontier = 0;
    } else if (last == last_hash_of_span(from, from->facility_bits, last)) {
        sn_kick_retire_facility(from);
    }
}

/* False if there is no memory to go on with. */
static bool sweep(struct kick *kick)
{
    struct kick_generation *from = kick->current;
    struct kick_generation *to = kick->incoming;
    const uint64_t first = kick->frontier;
    const uint64_t facility_last = last_hash_of_span(to, to->facility_bits, first);
    if (first >> to->remainder_bits >> to->facility_bits == to->end_facility &&
        sn_kick_open_facility(to, entries_between(from, first, facility_last)) != 0)
        return false;
    const uint64_t last = min_u64(facility_last, last_hash_of_span(from, from->bin_bits, first));
    struct router_cursor at = bucket_of_hash(from, first);
    struct slot slot;
    search_bucket(&at, first, &slot);
    for (size_t copied = 0; at.index < at.count; copied++) {
        const struct record record = peek_record(&at);
        slot = slot_at(&at, slot_number(&at, record));
        const uint64_t hash = hash_of(&at, record, slot);
        if (hash > last)
            break;
        kick->frontier = hash;
        if (copied == COPIES_PER_UPDATE)
            return true;
        uint64_t value[LONGEST_VALUE];
        read_slot_value(from, slot, value);
        if (copy_entry(kick, hash, value) != 0)
            return false;
        pass_record(&at, record);
    }
    pass_frontier(kick, last);
    return true;
}

static struct kick_generation *create_generation(const struct kick *kick)
{
    const struct engine *engine = &kick->engine;
    const struct kick_shape shape = {engine->memory, engine->key_bits, engine->value_bits, kick->k};
    return sn_kick_generation_create(&shape, kick->current, count_outside_spill(engine));
}

static inline bool rebuild_is_due(const struct kick *kick)
{
    const uint64_t entries = count_outside_spill(&kick->engine);
    const struct kick_generation *gen = kick->current;
    return entries > gen->grow_above || entries < gen->shrink_below ||
           gen->holes > entries / 128 + 16;
}

bool sn_kick_rebuild_step(struct kick *kick)
{
    if (!kick->incoming) {
        if (!rebuild_is_due(kick) || !room_for_two_generations(kick->engine.memory))
            return false;
        kick->incoming = create_generation(kick);
        if (!kick->incoming)
            return false;
        sn_slabs_pass_chunks_to(&kick->current->bins, &kick->incoming->bins);
        sn_slabs_pass_chunks_to(&kick->current->main_blocks, &kick->incoming->main_blocks);
        sn_slabs_pass_chunks_to(&kick->current->small_cubbies, &kick->incoming->small_cubbies);
    }
    return sweep(kick);
}

int sn_kick_open_first_generation(struct kick *kick)
{
    struct kick_generation *gen = create_generation(kick);
    if (!gen || sn_kick_open_facility(gen, 0) != 0) {
        sn_kick_generation_destroy(gen);
        return refusal_of(kick->engine.memory);
    }
    kick->current = gen;
    return 0;
}

bool sn_kick_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct kick *kick = (struct kick *)engine;
    const bool unsettled = sn_spill_settle(engine);
    if (count_outside_spill(engine) > 0)
        return sn_kick_rebuild_step(kick) || unsettled;
    sn_kick_generation_destroy(kick->current);
    sn_kick_generation_destroy(kick->incoming);
    kick->current = kick->incoming = NULL;
    kick->frontier = 0;
    return unsettled;
}
