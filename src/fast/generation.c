#include "fast/generation.h"

#include "engine/values.h"

enum {
    /* Entries for each 8 bins. The gap keeps a table that hovers at one size from resizing to and
     * fro. */
    GROWING_LOAD = 91,
    SHRINKING_LOAD = 36,
    /* Long entries get fewer bins on a shelf, so that to rebuild one stays quick. With fewer than
     * this, chance could overfill it. */
    FEWEST_BIN_BITS = 5,
    LARGEST_UNIT = 4 << 10,
    /* A bin has room for all the hashes that are then at home in it. */
    LEAST_SHIFT = 3
};

#define MOST_SHELVES min_u64(UINT32_MAX - 1, SIZE_MAX / 2 / sizeof(struct fast_shelf))

_Static_assert(MOST_SLOTS_IN_BIN *(8 + 8 * LONGEST_VALUE) <= UINT16_MAX, "a stride");

static unsigned hash_bits(const struct fast_shape *shape)
{
    return bit_length(shape->last_hash | 1);
}

/* There are at least two bins, since a shift by 64 is undefined. */
static unsigned most_shift(const struct fast_shape *shape)
{
    return hash_bits(shape) - 1;
}

static uint64_t entries_at_load(const struct fast_shape *shape, unsigned shift, unsigned load)
{
    return ((shape->last_hash >> shift) + 1) * load / 8;
}

unsigned sn_fast_fitting(const struct fast_shape *shape, uint64_t entries)
{
    unsigned shift = most_shift(shape);
    while (shift > LEAST_SHIFT && entries > entries_at_load(shape, shift, GROWING_LOAD))
        shift--;
    return shift;
}

static struct fast_generation plan_generation(const struct fast_shape *shape, unsigned shift)
{
    struct fast_generation gen = {.shift = shift, .value_bits = shape->value_bits};
    gen.rest_size = shift > TAG_BITS ? bytes_for_bits(shift - TAG_BITS) : 0;
    gen.rest_mask = low_mask(8 * gen.rest_size);
    gen.value_size = (uint32_t)bytes_for_bits(shape->value_bits);
    gen.value_mask = low_mask((size_t)8 * gen.value_size);
    gen.entry_size = gen.rest_size + gen.value_size;
    gen.far_reach = (uint32_t)min_u64(2 * CACHE_LINE, GROWING_LOAD / 8 * gen.entry_size);
    gen.slot_size = (uint32_t)(sizeof(uint16_t) + gen.entry_size);
    gen.bin_bits = bit_length(MOST_BINS_ON_SHELF - 1);
    while (gen.bin_bits > FEWEST_BIN_BITS && gen.slot_size << gen.bin_bits > LARGEST_UNIT)
        gen.bin_bits--;
    gen.bin_bits = (uint32_t)min_u64(gen.bin_bits, hash_bits(shape) - shift);
    gen.bin_mask = (uint32_t)low_mask(gen.bin_bits);
    gen.shelf_count =
        (uint32_t)min_u64(shape->last_hash >> shift >> gen.bin_bits, MOST_SHELVES) + 1;
    gen.grow_above = shift > LEAST_SHIFT ? entries_at_load(shape, shift, GROWING_LOAD) : UINT64_MAX;
    gen.shrink_below =
        shift < most_shift(shape) ? entries_at_load(shape, shift, SHRINKING_LOAD) : 0;
    return gen;
}

static size_t generation_size(const struct fast_generation *gen)
{
    return sizeof *gen + (size_t)gen->shelf_count * sizeof(struct fast_shelf);
}

struct fast_generation *sn_fast_generation_create(const struct fast_shape *shape, unsigned shift)
{
    const struct fast_generation plan = plan_generation(shape, shift);
    if (plan.shelf_count > MOST_SHELVES) {
        shape->memory->at_limit = false;
        return NULL;
    }
    struct fast_generation *gen = sn_memory_take(shape->memory, generation_size(&plan));
    if (!gen)
        return NULL;
    *gen = plan;
    if (sn_pool_open(&gen->pool, shape->memory, (size_t)gen->slot_size << gen->bin_bits,
                     gen->shelf_count) == 0)
        return gen;
    sn_fast_generation_destroy(gen);
    return NULL;
}

void sn_fast_generation_destroy(struct fast_generation *gen)
{
    if (!gen)
        return;
    while (!gen->pool.stacks && gen->first_shelf < gen->end_shelf)
        sn_release_shelf(gen, shelves_of(gen)[gen->first_shelf++]);
    sn_stacks_close(gen->pool.stacks);
    sn_memory_release(gen->pool.memory, gen, generation_size(gen));
}

static bool take_shelf(struct fast_generation *gen, uint64_t number, size_t slots,
                       struct fast_shelf *shelf)
{
    uint8_t *block = sn_pool_take(&gen->pool, slots, number);
    if (block)
        *shelf = (struct fast_shelf){block + slots * gen->entry_size,
                                     (uint32_t)low_mask(slots) * 0x10001,
                                     .stride = (uint16_t)(slots * gen->slot_size)};
    return block != NULL;
}

static uint8_t *block_of(const struct fast_generation *gen, const struct fast_shelf *shelf)
{
    return shelf->bins - slots_of(shelf) * gen->entry_size;
}

bool sn_make_shelf(struct fast_generation *gen, uint64_t number, size_t slots,
                   struct fast_shelf *shelf)
{
    if (!take_shelf(gen, number, slots, shelf))
        return false;
    memset(block_of(gen, shelf), 0, slots * gen->pool.unit);
    return true;
}

void sn_release_shelf(struct fast_generation *gen, struct fast_shelf shelf)
{
    uint64_t moved;
    if (sn_pool_release(&gen->pool, block_of(gen, &shelf), slots_of(&shelf), &moved))
        shelves_of(gen)[moved].bins = shelf.bins;
}

bool sn_add_slots(struct fast_generation *gen, uint64_t number)
{
    enum { STEP = 32 };
    const struct fast_shelf old = shelves_of(gen)[number];
    struct fast_shelf shelf;
    if (!take_shelf(gen, number, slots_of(&old) + 1U, &shelf))
        return false;
    /* The new slot's entry comes before a bin's bytes, and its tag after. Whole steps are quicker,
     * and what they copy too much is overwritten or unused. */
    const uint8_t *from = block_of(gen, &old);
    uint8_t *to = block_of(gen, &shelf) + gen->entry_size;
    const uint8_t *end = block_of(gen, &shelf) + ((size_t)shelf.stride << gen->bin_bits);
    for (uint32_t bin = 0; bin <= gen->bin_mask; bin++, to += shelf.stride, from += old.stride) {
        if (LIKELY(end - to >= old.stride + STEP))
            for (size_t at = 0; at < old.stride; at += STEP)
                memcpy(to + at, from + at, STEP);
        else
            memcpy(to, from, old.stride);
        set_tag(to + old.stride, 0, 0);
    }
    shelf.count = old.count;
    shelves_of(gen)[number] = shelf;
    sn_release_shelf(gen, old);
    return true;
}
