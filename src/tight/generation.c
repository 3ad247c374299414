#include "tight/generation.h"

enum {
    /* Larger bins spread their reference and slot header thinner, but an insert moves more. */
    LARGEST_MEAN_BIN = 1800,
    TYPICAL_GROUP = 92,
    LONGEST_STRIDE = 8,
    /* Entries for each 100 quotients. Rice's code is best from 48 to 96, and the gap below keeps a
     * table that hovers at one size from resizing to and fro. */
    GROWING_LOAD = 96,
    SHRINKING_LOAD = 40
};

/* 64-bit hashes get two groups, since a shift by 64 is undefined. */
static unsigned most_remainder_bits(const struct tight_shape *shape)
{
    return (unsigned)min_u64(max_u64(bit_length(shape->last_hash), QUOTIENT_BITS), 63) -
           QUOTIENT_BITS;
}

static uint64_t entries_at_load(const struct tight_shape *shape, unsigned remainder_bits,
                                unsigned load)
{
    const uint64_t quotients = (shape->last_hash >> remainder_bits) + 1;
    return quotients / 100 * load + quotients % 100 * load / 100;
}

unsigned sn_tight_fitting(const struct tight_shape *shape, uint64_t entries)
{
    unsigned bits = most_remainder_bits(shape);
    while (bits > 0 && entries > entries_at_load(shape, bits, GROWING_LOAD))
        bits--;
    return bits;
}

/* A pair's field has twice an entry's bits, which the whole sum must fit. */
static struct stride plan_stride(unsigned remainder_bits, unsigned entry_bits)
{
    struct stride stride = {.length =
                                min_u64(LONGEST_STRIDE, SHORT_FIELD_BITS / max_u64(1, entry_bits)),
                            .sum_mask = low_mask(2 * (size_t)entry_bits)};
    while (stride.length * low_mask(remainder_bits) > stride.sum_mask)
        stride.length--;
    stride.length = stride.length < 2 ? 0 : stride.length;
    for (unsigned i = 0; i < stride.length; i++) {
        stride.last_pair = i / 2 * 2 * entry_bits;
        *(i % 2 ? &stride.odds : &stride.evens) |= low_mask(remainder_bits) << stride.last_pair;
        stride.pairs |= UINT64_C(1) << stride.last_pair;
    }
    return stride;
}

static size_t typical_bits(const struct tight_generation *gen)
{
    return gen->groups * (TYPICAL_GROUP * (gen->entry_bits + 1) + (TYPICAL_GROUP - 1));
}

static struct tight_generation plan_generation(const struct tight_shape *shape,
                                               unsigned remainder_bits)
{
    struct tight_generation gen = {remainder_bits,
                                   shape->value_bits,
                                   remainder_bits + shape->value_bits,
                                   remainder_bits + QUOTIENT_BITS,
                                   remainder_bits + QUOTIENT_BITS,
                                   .groups = 1};
    while (2 * gen.groups <= MAX_SUMMED_BYTES && 2 * typical_bits(&gen) <= 8 * LARGEST_MEAN_BIN &&
           gen.bin_shift < 63 && shape->last_hash >> gen.bin_shift > 0) {
        gen.groups *= 2;
        gen.bin_shift++;
    }
    gen.stride = plan_stride(remainder_bits, gen.entry_bits);
    gen.bins = (shape->last_hash >> gen.bin_shift) + 1;
    gen.grow_above =
        remainder_bits > 0 ? entries_at_load(shape, remainder_bits, GROWING_LOAD) : UINT64_MAX;
    if (remainder_bits < most_remainder_bits(shape))
        gen.shrink_below = entries_at_load(shape, remainder_bits, SHRINKING_LOAD);
    return gen;
}

static void bin_moved(void *gen, uint32_t bin, block_ref body)
{
    refer_to_tight_bin(gen, bin, body);
}

static size_t size_of_refs(const struct tight_generation *gen)
{
    return (size_t)gen->bins * gen->bodies.ref_size + FIELD_OVERRUN;
}

struct tight_generation *sn_tight_generation_create(const struct tight_shape *shape,
                                                    unsigned remainder_bits)
{
    const struct tight_generation plan = plan_generation(shape, remainder_bits);
    if (plan.bins >= UINT32_MAX / sizeof(block_ref)) {
        shape->memory->at_limit = false;
        return NULL;
    }
    struct tight_generation *gen = sn_memory_take(shape->memory, sizeof *gen);
    if (!gen)
        return NULL;
    *gen = plan;
    const struct slab_demand demand = {gen->bins, tight_bin_size(gen, typical_bits(gen)),
                                       1U << bit_length(gen->groups * TYPICAL_GROUP) / 2, bin_moved,
                                       .context = gen};
    if (sn_slabs_open(&gen->bodies, shape->memory, &demand) == 0 &&
        (gen->refs = sn_memory_take(shape->memory, size_of_refs(gen))))
        return gen;
    sn_tight_generation_destroy(gen);
    return NULL;
}

void sn_tight_generation_destroy(struct tight_generation *gen)
{
    if (!gen)
        return;
    struct memory *memory = gen->bodies.memory;
    while (gen->refs && is_loose(&gen->bodies) && gen->first_bin < gen->end_bin)
        sn_tight_drop_bin(gen, true);
    sn_slabs_close(&gen->bodies);
    sn_memory_release(memory, gen->refs, size_of_refs(gen));
    sn_memory_release(memory, gen, sizeof *gen);
}

uint8_t *sn_tight_add_bin(struct tight_generation *gen, size_t bits)
{
    const block_ref ref = sn_slabs_take(&gen->bodies, tight_bin_size(gen, bits), gen->end_bin);
    if (!ref)
        return NULL;
    refer_to_tight_bin(gen, gen->end_bin++, ref);
    return memset(block_at(&gen->bodies, ref), 0, tight_bin_size(gen, bits));
}

void sn_tight_drop_bin(struct tight_generation *gen, bool first)
{
    const block_ref ref = ref_of_tight_bin(gen, first ? gen->first_bin : gen->end_bin - 1);
    gen->first_bin += first;
    gen->end_bin -= !first;
    sn_slabs_release(&gen->bodies, ref);
}
