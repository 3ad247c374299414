#include "tight/resize.h"

#include "tight/bin.h"

size_t sn_tight_read(const struct engine *engine, uint64_t first, uint64_t last, uint64_t *hashes,
                     uint64_t *values, size_t n)
{
    const struct tight *tight = (const struct tight *)engine;
    last = min_u64(last, tight->resizing.last_hash);
    size_t given = 0;
    for (bool more = tight->current && first <= last; more && given < n;) {
        const struct tight_generation *gen = tight_generation_for(tight, first);
        struct gap_reader at = open_group(gen, first);
        seek_hash(&at, first);
        const uint64_t start = first - offset_in_group(gen, first);
        for (uint64_t gap; at.index < at.end && given < n; pass_gap(&at, gap), given++) {
            gap = peek_gap(&at);
            if (start + at.offset + gap > last)
                return given;
            hashes[given] = start + at.offset + gap;
            if (values)
                values[given] = load_field(at.bits, value_bit_of(&at), gen->value_bits);
        }
        first |= low_mask(gen->group_shift);
        more = first++ < last;
    }
    return given;
}

/* What one of the incoming generation's groups will hold, or one more than it can. */
struct group_load {
    size_t n;
    uint64_t hashes[MOST_IN_TIGHT_GROUP + 1], values[MOST_IN_TIGHT_GROUP + 1];
};

static void load_group(const struct tight *tight, uint64_t first, bool with_values,
                       struct group_load *load)
{
    load->n =
        sn_tight_read(&tight->engine, first, first | low_mask(tight->incoming->group_shift),
                      load->hashes, with_values ? load->values : NULL, MOST_IN_TIGHT_GROUP + 1);
}

static uint64_t gap_before(const struct group_load *load, size_t i, uint64_t first)
{
    return load->hashes[i] - (i > 0 ? load->hashes[i - 1] + 1 : first);
}

/* Moves an entry to the spill, so that a merged group can take the rest. */
NEVER_INLINE void evict(struct tight *tight, uint64_t hash)
{
    struct gap_reader at = open_group(tight->current, hash);
    seek_hash(&at, hash);
    const uint64_t value = load_field(at.bits, value_bit_of(&at), tight->engine.value_bits);
    if (sn_spill_add(&tight->engine, sn_spill_create, unmix(&tight->engine.mixer, hash), &value) ==
        0)
        remove_at(tight->current, at, hash);
}

/* The frontier has not yet passed it, so it is read from the current generation. */
static bool build_bin(struct engine *engine, uint64_t bin)
{
    struct tight *tight = (struct tight *)engine;
    struct tight_generation *to = tight->incoming;
    const uint64_t start = bin << to->bin_shift;
    struct group_load load;
    size_t entries = 0;
    size_t zeros = 0;
    for (uint64_t group = 0; group < to->groups; group++) {
        const uint64_t first = start | group << to->group_shift;
        load_group(tight, first, false, &load);
        if (UNLIKELY(load.n > MOST_IN_TIGHT_GROUP)) {
            evict(tight, load.hashes[0]);
            return false;
        }
        entries += load.n;
        for (size_t i = 0; i < load.n; i++)
            zeros += quotient_of(to, gap_before(&load, i, first));
    }
    uint8_t *counts = sn_tight_add_bin(to, entries * (to->entry_bits + 1) + zeros);
    if (!counts)
        return false;
    uint8_t *bits = counts + 2 * to->groups;
    for (size_t group = 0, index = 0, unary = entries * to->entry_bits; group < to->groups;
         group++) {
        const uint64_t first = start | (uint64_t)group << to->group_shift;
        load_group(tight, first, to->value_bits > 0, &load);
        const size_t unary_before = unary;
        for (size_t i = 0; i < load.n; i++, index++) {
            const uint64_t gap = gap_before(&load, i, first);
            store_remainder(to, bits, index, gap);
            if (to->value_bits > 0)
                store_field(bits, index * to->entry_bits + to->remainder_bits, to->value_bits,
                            load.values[i]);
            unary += quotient_of(to, gap);
            set_bit(bits, unary++);
        }
        counts[group] = (uint8_t)load.n;
        counts[to->groups + group] = (uint8_t)(unary - unary_before - load.n);
    }
    return true;
}

static void unbuild_bin(struct engine *engine, uint64_t bin UNUSED)
{
    sn_tight_drop_bin(((struct tight *)engine)->incoming, false);
}

static void retire_bin(struct engine *engine, uint64_t bin UNUSED)
{
    sn_tight_drop_bin(((struct tight *)engine)->current, true);
}

static void finish_resize(struct engine *engine)
{
    struct tight *tight = (struct tight *)engine;
    sn_tight_generation_destroy(tight->current);
    tight->current = tight->incoming;
    tight->incoming = NULL;
    sn_slabs_drop_passed_chunk(&tight->current->bodies);
}

static bool begin_resize(struct tight *tight)
{
    struct tight_generation *from = tight->current;
    const uint64_t entries = count_outside_spill(&tight->engine);
    const struct tight_shape shape = tight_shape_of(tight);
    if ((entries <= from->grow_above && entries >= from->shrink_below) ||
        !room_for_two_generations(shape.memory))
        return false;
    tight->incoming = sn_tight_generation_create(
        &shape, entries > from->grow_above ? from->remainder_bits - 1 : from->remainder_bits + 1);
    if (!tight->incoming)
        return false;
    sn_slabs_pass_chunks_to(&from->bodies, &tight->incoming->bodies);
    tight->credit = 0;
    return true;
}

bool sn_tight_resize_step(struct tight *tight)
{
    static const struct resize_calls calls = {build_bin, unbuild_bin, retire_bin, finish_resize};
    if (!tight->incoming && !begin_resize(tight))
        return false;
    const struct resize resize = {&tight->engine, &tight->resizing, &tight->credit,
                                  tight->current->bin_shift, tight->incoming->bin_shift};
    return sn_resize(&resize, &calls, 1);
}
