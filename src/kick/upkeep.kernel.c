#include "kick/upkeep.h"

#include "kick/facility.h"
#include "kick/layout.h"

/* Entries of a facility that each update pays for: about three times what growth needs. */
enum { PAID_PER_UPDATE = 96 };

static struct kick_shape shape_of(const struct kick *kick)
{
    const struct engine *engine = &kick->engine;
    return (struct kick_shape){engine->memory, engine->key_bits, engine->value_bits, kick->k};
}

/* ---- Resizing -------------------------------------------------------------------------------- */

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

/* Of a bin that has entries. */
static bool spill_first_entry(struct kick *kick, uint64_t first)
{
    struct router_cursor at = bucket_of_hash(kick->current, first);
    const struct record record = peek_record(&at);
    const struct slot slot = slot_at(&at, slot_number(&at, record));
    const uint64_t key = unmix(&kick->engine.mixer, hash_of(&at, record, slot));
    uint64_t value[LONGEST_VALUE];
    read_slot_value(at.gen, slot, value);
    if (sn_spill_add(&kick->engine, sn_spill_create, key, value) != 0)
        return false;
    sn_facility_remove(kick, &at);
    return true;
}

static void unbuild_facility(struct engine *engine, uint64_t number)
{
    sn_kick_close_facility(((struct kick *)engine)->incoming, (uint32_t)number);
}

static bool build_facility(struct engine *engine, uint64_t number)
{
    struct kick *kick = (struct kick *)engine;
    struct kick_generation *gen = kick->incoming;
    uint32_t entries = 0;
    for (uint64_t bin = 0; bin >> bin_number_bits(gen) == 0; bin++) {
        const uint64_t first = (number << gen->facility_bits | bin << gen->bin_bits)
                               << gen->remainder_bits;
        uint64_t count =
            entries_between(kick->current, first, last_hash_of_span(gen, gen->bin_bits, first));
        for (; count > MOST_RECORDS; count--) /* two crowded bins are being joined */
            if (!spill_first_entry(kick, first))
                return false;
        entries += (uint32_t)count;
    }
    const struct tier_sizes sizes =
        sn_tiers_for(gen, entries, gen->remainder_bits > kick->current->remainder_bits);
    if (sn_kick_open_facility(gen, 1) != 0)
        return false;
    const int error = sn_kick_lay_out(kick, gen, (uint32_t)number, &sizes, kick->current);
    if (error)
        unbuild_facility(engine, number);
    return !error;
}

static void retire_facility(struct engine *engine, uint64_t number)
{
    sn_kick_close_facility(((struct kick *)engine)->current, (uint32_t)number);
}

static void finish_resize(struct engine *engine)
{
    struct kick *kick = (struct kick *)engine;
    sn_kick_generation_destroy(kick->current);
    kick->current = kick->incoming;
    kick->incoming = NULL;
}

static bool begin_resize(struct kick *kick, bool grows)
{
    struct kick_generation *from = kick->current;
    const struct kick_shape shape = shape_of(kick);
    const unsigned bits = shape.key_bits - from->remainder_bits;
    if (!room_for_two_generations(shape.memory))
        return false;
    kick->incoming = sn_kick_generation_create(&shape, grows ? bits + 1 : bits - 1, 0);
    if (!kick->incoming)
        return false;
    sn_slabs_pass_chunks_to(&from->bins, &kick->incoming->bins);
    sn_slabs_pass_chunks_to(&from->blocks[TREES], &kick->incoming->blocks[TREES]);
    sn_slabs_pass_chunks_to(&from->blocks[SMALL], &kick->incoming->blocks[SMALL]);
    kick->credit = 0;
    return true;
}

/* False if there is none to do, or no memory to do it with. A table that was reserved must not
 * shrink while it is filled. */
static bool resize_step(struct kick *kick, bool may_shrink)
{
    static const struct resize_calls calls = {build_facility, unbuild_facility, retire_facility,
                                              finish_resize};
    const uint64_t entries = count_outside_spill(&kick->engine);
    const struct kick_generation *from = kick->current;
    const bool grows = entries > from->grow_above;
    if (!kick->incoming &&
        !((grows || (may_shrink && entries < from->shrink_below)) && begin_resize(kick, grows)))
        return false;
    const struct kick_generation *to = kick->incoming;
    const struct resize resize = {&kick->engine, &kick->resizing, &kick->credit,
                                  (unsigned)from->remainder_bits + from->facility_bits,
                                  (unsigned)to->remainder_bits + to->facility_bits};
    return sn_resize(&resize, &calls, 1);
}

/* ---- Merging and splitting ------------------------------------------------------------------- */

static int rearrange(struct kick *kick, struct kick_generation *gen, uint32_t number)
{
    const struct facility *facility = gen->facilities[number];
    const struct tier_sizes sizes =
        (facility->holes > 0 ? sn_tiers_split : sn_tiers_merged)(gen, facility);
    kick->debt = entries_in(facility);
    return sn_kick_lay_out(kick, gen, number, &sizes, gen);
}

int sn_kick_rearrange(struct kick *kick, uint64_t hash)
{
    struct kick_generation *gen = kick_generation_for(kick, hash);
    return rearrange(kick, gen, facility_of(gen, hash));
}

static const struct facility *facility_for(const struct kick *kick, uint64_t hash)
{
    const struct kick_generation *gen = kick_generation_for(kick, hash);
    return gen->facilities[facility_of(gen, hash)];
}

/* False if there was none. */
static bool pay_debt(struct kick *kick)
{
    const uint32_t debt = kick->debt;
    kick->debt -= (uint32_t)min_u64(debt, PAID_PER_UPDATE);
    return debt > 0;
}

/* A reserved facility is laid out when the inserts leave it nearly full. If they come in order of
 * hash, as a copy's do, it then has all of its entries. */
void sn_kick_after_insert(struct kick *kick, uint64_t hash)
{
    const uint64_t previous = kick->last_updated;
    kick->last_updated = hash;
    if (resize_step(kick, false) || pay_debt(kick))
        return;
    const struct facility *facility = facility_for(kick, hash);
    const struct facility *left = facility_for(kick, previous);
    if (left->filling && left != facility &&
        entries_in(left) >= kick->current->reserved_each * 7 / 8)
        (void)sn_kick_rearrange(kick, previous);
    else if (merge_is_due(facility))
        (void)sn_kick_rearrange(kick, hash);
}

/* Removals that were not each settled may have left holes anywhere. */
static bool split_step(struct kick *kick)
{
    if (split_is_due(facility_for(kick, kick->last_updated)))
        return sn_kick_rearrange(kick, kick->last_updated) == 0;
    struct kick_generation *gen = kick->current;
    if (kick->incoming ||
        gen->holes <= tolerable_holes(gen->facility_count, count_outside_spill(&kick->engine)))
        return false;
    const uint32_t number = kick->next_checked++ % gen->facility_count;
    return !split_is_due(gen->facilities[number]) || rearrange(kick, gen, number) == 0;
}

/* ---- The whole ------------------------------------------------------------------------------- */

bool sn_kick_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct kick *kick = (struct kick *)engine;
    const bool unsettled = sn_spill_settle(engine);
    if (count_outside_spill(engine) > 0)
        return resize_step(kick, true) || pay_debt(kick) || split_step(kick) || unsettled;
    sn_kick_generation_destroy(kick->current);
    sn_kick_generation_destroy(kick->incoming);
    kick->current = kick->incoming = NULL;
    kick->resizing.frontier = 0;
    return unsettled;
}

int sn_kick_reserve(struct engine *engine, uint64_t entries)
{
    struct kick *kick = (struct kick *)engine;
    ASSERT(!kick->current);
    const struct kick_shape shape = shape_of(kick);
    struct kick_generation *gen =
        sn_kick_generation_create(&shape, sn_kick_bucket_bits(&shape, entries), entries);
    if (!gen)
        return refusal_of(shape.memory);
    const uint64_t each = gen->reserved_each + 6 * square_root(gen->reserved_each) + 128;
    while (gen->end_facility < gen->facility_count) {
        if (sn_kick_open_facility(gen, (uint32_t)min_u64(each, most_in_small(gen))) != 0) {
            sn_kick_generation_destroy(gen);
            return refusal_of(shape.memory);
        }
    }
    kick->current = gen;
    return 0;
}
